"""Writes a file whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import IO

from .system import system

COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
PRIVATE = 0o600
USUAL = 0o666  # The umask takes its part from this.


def suffix_of(path: str) -> str:
    """The end of the name that tells its format, as .mps does in model.MPS.gz."""
    stem, suffix = os.path.splitext(path.lower())
    return os.path.splitext(stem)[1] if suffix in COMPRESSORS else suffix


def packed_for(path: str, data: bytes) -> bytes:
    """Compressed, if the name asks for that."""
    compressor = COMPRESSORS.get(os.path.splitext(path.lower())[1])
    return import_module(compressor).compress(data) if compressor else data


@contextmanager
def whole_file(path: str) -> Iterator[IO[bytes]]:
    """What the block writes takes the place of the old file only if the block ends well.

    The new file keeps the permissions of the old one. A pipe or a device is written directly.
    """
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    replaces = os.path.exists(target)
    if replaces:
        open(target, "ab").close()  # A file that may not be written may not be replaced either.
    draft = _draft_beside(target)
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, PRIVATE if replaces else USUAL)) as file:
            if replaces:
                system.copy_permissions(target, draft)
            yield file
        os.replace(draft, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)


def check_writable(path: str) -> None:
    """Raises the OSError that `whole_file` would meet in this folder."""
    draft = _draft_beside(os.path.realpath(path))
    try:
        open(draft, "xb").close()
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)


def _draft_beside(target: str) -> str:
    return os.path.join(os.path.dirname(target), f".mpc-{os.urandom(6).hex()}.tmp")
