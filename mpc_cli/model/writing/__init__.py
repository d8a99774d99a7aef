"""Writes a model as an MPS or LP file, which mpc and HiGHS read back to the same model."""

from __future__ import annotations

import warnings

from ...core.errors import InputError
from ...core.files import packed_for, suffix_of, whole_file
from . import lp, mps
from .common import Contents
from .portability import misreadings

FORMATS = {"mps": mps.lines, "lp": lp.lines}


def format_for(path: str, format: str | None) -> str:
    """The one that is asked for, or else the one that the file's name ends with."""
    format = format or suffix_of(path).lstrip(".")
    if format not in FORMATS:
        raise InputError(f"{path}: a model is written as MPS or LP; end the name with .mps or .lp")
    return format


def text_of(model: Contents, format: str) -> bytes:
    return "".join(f"{line}\n" for line in FORMATS[format](model)).encode()


def write(model: Contents, path: str, format: str | None) -> None:
    format = format_for(path, format)
    text = packed_for(path, text_of(model, format))
    try:
        with whole_file(path) as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    for misreading in misreadings(model, format):
        warnings.warn(f"{path}: {misreading}", stacklevel=3)
