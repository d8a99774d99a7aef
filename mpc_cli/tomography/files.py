"""Arrays from and to files: NumPy, TIFF, PNG, CSV, and raw scans in the Data Exchange layout of HDF5."""

from __future__ import annotations

import io
import math
import re
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..errors import InputError, missing_extra, quote
from ..formats._table import number
from ..formats.source import BLOCK, Source

WRITERS = {"npy": "numpy", "tif": "tifffile", "tiff": "tifffile", "png": "imageio"}
DEAD_CELL = (b"", b"nan", b"#n/a")
PNG_WHITE = 65535
_MAGIC = {
    b"\x93NUMPY": "NumPy",
    b"II*\0": "TIFF",
    b"MM\0*": "TIFF",
    b"II+\0": "TIFF",
    b"\x89PNG": "PNG",
    b"\x89HDF": "HDF5",
}


class Scan(NamedTuple):
    readings: np.ndarray
    degrees: Floats | None = None
    notices: tuple[str, ...] = ()


def _library(name: str, feature: str) -> Any:
    if not find_spec(name.partition(".")[0]):
        raise missing_extra(feature, name.partition(".")[0], "tomo")
    return import_module(name)


def read_array(path: str) -> Scan:
    """The format is told from the content."""
    return Source(path).parse(_read)


def _read(source: Source) -> Scan:
    head = source.raw.read(8)
    kind = next((kind for magic, kind in _MAGIC.items() if head.startswith(magic)), None)
    if kind is None:
        return Scan(_read_csv(source), None, source.notices())
    file: str | io.BytesIO = source.name
    if not source.is_named_file:
        file = io.BytesIO(head + b"".join(iter(lambda: source.raw.read(BLOCK), b"")))
    try:
        return _read_binary(kind, file, source.name)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each library has errors of its own.
        raise InputError(f"{source.name}: the {kind} file is truncated or corrupt: {error}") from None


def _read_binary(kind: str, file: str | io.BytesIO, name: str) -> Scan:
    if kind == "NumPy":
        return Scan(np.load(file, mmap_mode="r" if isinstance(file, str) else None, allow_pickle=False))
    if kind == "HDF5":
        with _library("h5py", "reading HDF5").File(file, "r") as archive:
            return _corrected(name, archive)
    if kind == "TIFF":
        return Scan(_library("tifffile", "reading TIFF").imread(file))
    return Scan(_library("imageio.v3", "reading PNG").imread(file, extension=".png", mode="F"))


def _corrected(name: str, archive: Any) -> Scan:
    """-log((data - dark) / (flat - dark)), as slices x angles x cells. Where that has no value, the cell is dead."""
    for needed in ("exchange/data", "exchange/data_white"):
        if needed not in archive or archive[needed].ndim != 3:
            raise InputError(
                f"{name}: has no three-dimensional {needed}, so it is no raw scan in the Data Exchange layout"
            )
    has_dark = "exchange/data_dark" in archive
    dark = np.mean(archive["exchange/data_dark"], axis=0, dtype=np.float32) if has_dark else np.float32(0)
    flat = np.mean(archive["exchange/data_white"], axis=0, dtype=np.float32) - dark
    data = archive["exchange/data"]
    readings = np.empty((data.shape[1], data.shape[0], data.shape[2]), np.float32)
    with np.errstate(all="ignore"):
        for k in range(data.shape[0]):
            readings[:, k] = np.where(flat > 0, -np.log((data[k] - dark) / flat), np.nan)
    degrees = np.asarray(archive["exchange/theta"], np.float64) if "exchange/theta" in archive else None
    if degrees is not None and "rad" in str(archive["exchange/theta"].attrs.get("units", "")).lower():
        degrees = np.rad2deg(degrees)
    return Scan(readings, degrees, () if has_dark else (f"{name}: there is no dark field, so it is taken as 0",))


def _read_csv(source: Source) -> Floats:
    rows: list[list[float]] = []
    all_end_in_separator = True
    for line, text in source.lines():
        if not text.strip(b" \t,;") or text.lstrip().startswith((b"#", b"%", b"sep=")):
            continue
        fields = _fields(text)
        if not rows and _is_title(fields):
            source.notice("a line of text above the numbers is passed over", line)
            continue
        values = _readings(source, line, fields)
        if rows and len(values) != len(rows[0]):
            raise source.error(line, f"this row has {len(values)} fields, but the first has {len(rows[0])}")
        rows.append(values)
        all_end_in_separator = all_end_in_separator and not fields[-1]
    if not rows:
        raise source.error(1, "the file is empty, or holds no numbers")
    if not all_end_in_separator:
        return np.array(rows)
    source.notice("a separator that ends every line adds no cell", count=len(rows))
    return np.array(rows)[:, :-1]


def _fields(text: bytes) -> list[bytes]:
    """Fields are parted by semicolons, and then commas are decimal marks; or else by tabs, commas or blanks."""
    delimiter = next((mark for mark in (b";", b"\t", b",") if mark in text), None)
    return [field.strip(b' "').replace(b",", b".") for field in text.split(delimiter)]


def _is_title(fields: list[bytes]) -> bool:
    """Whether there are words, but no number nor an attempt at one."""
    words = [field for field in fields if field.lower() not in DEAD_CELL]
    return bool(words) and not re.match(rb"[-+.]*\d", words[0]) and all(math.isnan(number(word)) for word in words)


def _readings(source: Source, line: int, fields: list[bytes]) -> list[float]:
    values = [number(field) for field in fields]
    for field, value in zip(fields, values, strict=True):
        if math.isnan(value) and field.lower() not in DEAD_CELL:
            raise source.error(line, f"{quote(field)} is not a number; write NaN, or nothing, for a dead cell")
    return values


def image_kind(path: str) -> str:
    """The format that a path asks for, once it is known that it can be written."""
    kind = path.rpartition(".")[2].lower()
    if kind not in WRITERS:
        raise InputError(f"{path}: an image is written as .npy, .tif or .png; end the name with one of them")
    _library(WRITERS[kind], f"writing .{kind}")
    return kind


def encoded(image: np.ndarray, kind: str) -> tuple[memoryview, float | None]:
    """The file's bytes; and for PNG, which has 16 bits from black at 0, the density that white stands for."""
    file = io.BytesIO()
    white = None
    if kind == "npy":
        np.save(file, image)
    elif kind == "png":
        white = float(image.max()) or 1.0
        import_module("imageio.v3").imwrite(
            file, np.round(image / white * PNG_WHITE).astype(np.uint16), extension=".png"
        )
    else:
        single = image.astype(np.float32)
        single = np.where(single > image, np.nextafter(single, np.float32(0)), single)  # Never over --max-density.
        import_module("tifffile").imwrite(file, single, photometric="minisblack")
    return file.getbuffer(), white
