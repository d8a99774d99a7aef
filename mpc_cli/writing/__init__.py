"""Writes a model as an MPS or LP file, which mpc and HiGHS read back to the same model."""

from __future__ import annotations

import os
from importlib import import_module

from ..errors import InputError
from . import lp, mps
from .common import Contents

FORMATS = {"mps": mps.lines, "lp": lp.lines}
COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


def format_for(path: str, format: str | None) -> str:
    """The one that is asked for, or else the one that the file's name ends with."""
    stem, suffix = os.path.splitext(path.lower())
    format = format or (os.path.splitext(stem)[1] if suffix in COMPRESSORS else suffix).lstrip(".")
    if format not in FORMATS:
        raise InputError(f"{path}: a model is written as MPS or LP; end the name with .mps or .lp")
    return format


def text_of(model: Contents, format: str) -> bytes:
    return "".join(f"{line}\n" for line in FORMATS[format](model)).encode()


def write(model: Contents, path: str, format: str | None) -> None:
    """An old file stays as it is unless the new one is complete."""
    text = text_of(model, format_for(path, format))
    if compressor := COMPRESSORS.get(os.path.splitext(path.lower())[1]):
        text = import_module(compressor).compress(text)
    target = os.path.realpath(path)
    is_special = os.path.exists(target) and not os.path.isfile(target)
    draft = target if is_special else f"{target}.{os.urandom(4).hex()}.tmp"
    try:
        with open(draft, "wb") as file:
            file.write(text)
        if not is_special:
            os.replace(draft, target)
    except OSError as error:
        if not is_special and os.path.exists(draft):
            os.unlink(draft)
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
