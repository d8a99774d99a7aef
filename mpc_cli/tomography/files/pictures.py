"""Reads TIFF and PNG files, which must be grey."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.errors import InputError
from .common import File, Scan, library

BUILT_IN_COMPRESSIONS = "NONE", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "LZMA"
BUILT_IN_PREDICTORS = 1, 2  # None, and horizontal differences.
COLOURS = 3


def read_png(file: File, name: str) -> Scan:
    picture = library("imageio.v3", "reading PNG").imread(file, extension=".png", index=0)
    return Scan(_grey(picture, name) if picture.ndim == 3 else picture)


def read_tiff(file: File, name: str) -> Scan:
    """Pages that were appended one by one are each a series of their own. Together they are a stack."""
    with library("tifffile", "reading TIFF").TiffFile(file) as tiff:
        parts = [_series(series, name) for series in tiff.series if not series.keyframe.is_reduced]
    if len(parts) == 1:
        return Scan(parts[0])
    first = parts[0].shape[-2:]
    for part in parts:
        if part.shape[-2:] != first:
            raise InputError(f"{name}: its pages differ in size, {first} and {part.shape[-2:]}, so they are no stack")
    return Scan(np.concatenate([part.reshape(-1, *first) for part in parts]))


def _series(series: Any, name: str) -> np.ndarray:
    page = series.keyframe
    compression = getattr(page.compression, "name", page.compression)
    if compression not in BUILT_IN_COMPRESSIONS or page.predictor not in BUILT_IN_PREDICTORS:
        library("imagecodecs", f"{name}: reading a TIFF file that is compressed with {compression}")
    values: np.ndarray = series.asarray()
    shades = getattr(page.photometric, "name", page.photometric)
    if shades == "MINISWHITE" and values.dtype != bool:  # That is how tifffile stores any array of flags.
        cause = "it is stored as MinIsWhite, so its readings may be its numbers or their inverse"
        raise InputError(f"{name}: {cause}; save it as MinIsBlack")
    if shades == "PALETTE":
        _grey(page.colormap.T, name)
        return values
    if shades not in ("MINISBLACK", "MINISWHITE", "RGB"):
        raise InputError(f"{name}: it is a colour picture ({shades}), but readings must be grey values")
    # Unless told otherwise, tifffile stores an array of three or four slices as planes of colour.
    is_array = series.kind == "shaped" and not series.axes.endswith("S") and values.dtype != np.uint8
    if "S" in series.axes and not is_array:
        return _grey(np.moveaxis(values, series.axes.index("S"), -1), name)
    return values


def _grey(picture: np.ndarray, name: str) -> np.ndarray:
    """The last axis has a grey value or three colours, and perhaps opacity."""
    if picture.shape[-1] >= COLOURS and np.ptp(picture[..., :COLOURS], axis=-1).any():
        raise InputError(f"{name}: it is a colour picture, but readings must be grey values; save the numbers")
    return picture[..., 0]
