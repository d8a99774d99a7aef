"""Reads arrays from files: NumPy, TIFF, PNG, CSV, and raw scans in the Data Exchange layout of HDF5."""

from __future__ import annotations

import errno
import io
from functools import partial

import numpy as np

from ...core.errors import InputError
from ...formats.source import BLOCK, Source
from ...formats.streams import Watcher
from . import exchange, pictures, tables
from .common import File, Scan

HDF5_MARK = b"\x89HDF\r\n\x1a\n"
HDF5_PLACES = 0, *(512 << k for k in range(12))  # A user's block of such a size may come before the mark.
SHORTAGES = errno.EMFILE, errno.ENFILE, errno.ENOMEM  # These are no fault of the file.
_MARKS = {
    b"\x93NUMPY": "NumPy",
    b"II*\0": "TIFF",
    b"MM\0*": "TIFF",
    b"II+\0": "TIFF",
    b"MM\0+": "TIFF",
    b"\x89PNG": "PNG",
}


def read_array(path: str, watch: Watcher | None = None) -> Scan:
    """The format is told from the content."""
    return Source(path, watch=watch).parse(partial(_read, watch=watch))


def _read(source: Source, watch: Watcher | None) -> Scan:
    blocks = iter(lambda: source.raw.read(BLOCK), b"")
    head = b""
    while len(head) < HDF5_PLACES[-1] + len(HDF5_MARK) and (block := next(blocks, None)):
        head += block
    kind = _kind(head)
    if kind is None:
        return tables.read(source)
    file: File = source.name if source.is_named_file else io.BytesIO(b"".join([head, *blocks]))
    try:
        return _read_binary(kind, file, source.name, watch)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each library has errors of its own.
        if isinstance(error, OSError) and error.errno in SHORTAGES:
            raise
        raise InputError(f"{source.name}: the {kind} file is truncated or corrupt: {error}") from None


def _kind(head: bytes) -> str | None:
    kind = next((kind for mark, kind in _MARKS.items() if head.startswith(mark)), None)
    if kind is None and any(head.startswith(HDF5_MARK, place) for place in HDF5_PLACES):
        return "HDF5"
    return kind


def _read_binary(kind: str, file: File, name: str, watch: Watcher | None) -> Scan:
    if kind == "NumPy":
        return Scan(np.load(file, mmap_mode="r" if isinstance(file, str) else None, allow_pickle=False))
    if kind == "HDF5":
        return exchange.read(file, name, watch)
    if kind == "TIFF":
        return pictures.read_tiff(file, name)
    return pictures.read_png(file, name)
