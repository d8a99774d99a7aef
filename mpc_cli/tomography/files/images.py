"""Writes a reconstruction as NumPy, TIFF or PNG."""

from __future__ import annotations

import io
from importlib import import_module

import numpy as np

from ...core.errors import InputError
from .common import library

WRITERS = {"npy": "numpy", "tif": "tifffile", "tiff": "tifffile", "png": "imageio"}
PNG_WHITE = 65535


def image_kind(path: str) -> str:
    """The format that a path asks for, once it is known that it can be written."""
    kind = path.rpartition(".")[2].lower()
    if kind not in WRITERS:
        raise InputError(f"{path}: an image is written as .npy, .tif or .png; end the name with one of them")
    library(WRITERS[kind], f"writing .{kind}")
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
