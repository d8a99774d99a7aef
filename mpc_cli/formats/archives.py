"""Reads the one file that a tar archive holds, as the PACE challenge publishes its instances."""

from __future__ import annotations

import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, cast

from ..core.errors import InputError, quote

BLOCK = 1 << 18


class _Stream:
    """Pieces of bytes as a file that can be read once."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = pieces

    def read(self, _size: int) -> bytes:
        """tarfile keeps what it gets beyond the size that it has asked for."""
        return next(self._pieces, b"")


def check_one_file(source: str, pieces: Iterator[bytes]) -> None:
    """This goes through the whole archive, since a reader may stop before its end."""
    with _opened(source, pieces) as archive:
        files = _files(archive)
        first = next(files, None)
        if first is None:
            raise InputError(f"{source}: is a tar archive that holds no file")
        if (second := next(files, None)) is not None:
            names = f"{quote(first.name)} and {quote(second.name)}"
            raise InputError(f"{source}: is a tar archive with several files, such as {names}; unpack it, and give one")
    for _ in pieces:  # The checksum of a compressed stream comes at its end.
        pass


def content(source: str, pieces: Iterator[bytes]) -> Iterator[bytes]:
    with _opened(source, pieces) as archive:
        file = archive.extractfile(next(_files(archive)))
        while file and (piece := file.read(BLOCK)):
            yield piece


@contextmanager
def _opened(source: str, pieces: Iterator[bytes]) -> Iterator[tarfile.TarFile]:
    try:
        with tarfile.open(fileobj=cast(IO[bytes], _Stream(pieces)), mode="r|", bufsize=BLOCK) as archive:
            yield archive
    except InputError:  # It is a ValueError too, and names its own cause.
        raise
    except (tarfile.TarError, ValueError, RecursionError) as error:
        raise InputError(f"{source}: the tar archive is truncated or corrupt, so copy it again: {error}") from None


def _files(archive: tarfile.TarFile) -> Iterator[tarfile.TarInfo]:
    """macOS adds a file named ._NAME for each file's attributes."""
    return (member for member in archive if member.isfile() and not PurePosixPath(member.name).name.startswith("._"))
