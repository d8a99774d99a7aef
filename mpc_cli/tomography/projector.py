"""The geometry of a parallel-beam scan, as scikit-image's `radon` and `iradon` have it."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Flags, Floats
from ..core.matrix import Matrix
from ..core.names import Names
from . import _kernels


class Projector:
    """The image is cells x cells, and turns about pixel (cells // 2, cells // 2), which projects onto cell `center`.

    The columns are the pixels inside the inscribed circle that are not known to be `empty`; a pixel is one cell wide.
    """

    def __init__(self, cells: int, degrees: Floats, center: float | None = None, empty: Flags | None = None) -> None:
        self.cells, self.center = cells, float(cells // 2 if center is None else center)
        down, right = (np.mgrid[:cells, :cells] - cells // 2).astype(np.float64)
        inside = down**2 + right**2 <= (cells // 2) ** 2
        self.pixels = np.flatnonzero(inside if empty is None else inside & ~empty)
        radians, room = np.deg2rad(degrees), 2 * self.pixels.size * degrees.size
        start, row, value = np.empty(self.pixels.size + 1, np.int64), np.empty(room, np.int32), np.empty(room)
        offsets = down.ravel()[self.pixels], right.ravel()[self.pixels]
        _kernels.project(*offsets, np.cos(radians), np.sin(radians), self.center, cells, start, row, value)
        self.matrix = Matrix(degrees.size * cells, start, row[: start[-1]], value[: start[-1]])
        self.crosses = np.tile(np.abs(np.arange(cells) - self.center) < cells // 2 - 0.5, degrees.size)  # the circle
        self.ray_names = Names.joined([Names.numbered(f"angle{k}_cell", cells, 0) for k in range(degrees.size)])
        self.pixel_names = Names.numbered("pixel", cells * cells, 0).take(self.pixels)
        self._padded = (self.pixels // cells + 1) * (cells + 2) + self.pixels % cells + 1

    def image(self, x: Floats) -> Floats:
        image = np.zeros((self.cells, self.cells))
        image.ravel()[self.pixels] = x
        return image

    def towards_median(self, x: Floats, limit: float) -> Floats:
        """For each column, its neighbourhood's median over its own value, between 1 / limit and limit."""
        image, out = np.zeros((self.cells + 2) ** 2), np.empty(x.size)
        image[self._padded] = x
        _kernels.steer(image, self.cells + 2, self._padded, limit, out)
        return out
