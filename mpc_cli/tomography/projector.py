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
    `crosses` marks the rays that pass through that circle.
    """

    def __init__(self, cells: int, degrees: Floats, center: float | None = None, empty: Flags | None = None) -> None:
        radius = cells // 2
        self.cells = cells
        self.center = float(radius if center is None else center)
        down, right = (np.mgrid[:cells, :cells] - radius).astype(np.float64)
        inside = down**2 + right**2 <= radius**2
        self.pixels = np.flatnonzero(inside if empty is None else inside & ~empty)
        self.matrix = self._matrix(down.ravel()[self.pixels], right.ravel()[self.pixels], np.deg2rad(degrees))
        self.crosses = np.tile(np.abs(np.arange(cells) - self.center) < radius - 0.5, degrees.size)  # For each ray.
        self.ray_names = Names.joined([Names.numbered(f"angle{k}_cell", cells, 0) for k in range(degrees.size)])
        self.pixel_names = Names.numbered("pixel", cells * cells, 0).take(self.pixels)
        self._padded = (self.pixels // cells + 1) * (cells + 2) + self.pixels % cells + 1  # In an image with a border.

    def _matrix(self, down: Floats, right: Floats, radians: Floats) -> Matrix:
        most_entries = 2 * down.size * radians.size
        start = np.empty(down.size + 1, np.int64)
        row = np.empty(most_entries, np.int32)
        value = np.empty(most_entries)
        _kernels.project(down, right, np.cos(radians), np.sin(radians), self.center, self.cells, start, row, value)
        return Matrix(radians.size * self.cells, start, row[: start[-1]], value[: start[-1]])

    def image(self, x: Floats) -> Floats:
        image = np.zeros((self.cells, self.cells))
        image.ravel()[self.pixels] = x
        return image

    def towards_median(self, x: Floats, limit: float) -> Floats:
        """For each column, its neighbourhood's median over its own value, between 1 / limit and limit."""
        image = np.zeros((self.cells + 2) ** 2)
        out = np.empty(x.size)
        image[self._padded] = x
        _kernels.steer(image, self.cells + 2, self._padded, limit, out)
        return out
