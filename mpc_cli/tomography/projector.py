"""The ray-by-pixel matrix of some angles, written out."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.matrix import Matrix
from ..core.names import Names
from . import _kernels
from .rays import Rays

BLOCK = 2_000_000  # The pixels times angles that are written between two looks at the clock.


class Projector:
    """The columns are the free pixels. The rows are the rays of `angles`, which are positions in the scan."""

    def __init__(self, rays: Rays, angles: Ints, between_blocks: Callable[[], None] = lambda: None) -> None:
        cells = rays.cells
        self.cells = cells
        self.angles = angles
        self.pixels = np.flatnonzero(rays.free)
        self.matrix = self._matrix(rays, between_blocks)
        self.ray_names = Names.joined([Names.numbered(f"angle{k}_cell", cells, 0) for k in angles])
        self.pixel_names = Names.numbered("pixel", cells * cells, 0).take(self.pixels)
        self._padded = (self.pixels // cells + 1) * (cells + 2) + self.pixels % cells + 1  # In an image with a border.

    def _matrix(self, rays: Rays, between_blocks: Callable[[], None]) -> Matrix:
        down, right = np.array(np.divmod(self.pixels, self.cells), np.float64) - self.cells // 2
        cosine = rays.cosine[self.angles]
        sine = rays.sine[self.angles]
        most_entries = 2 * self.pixels.size * self.angles.size
        start = np.zeros(self.pixels.size + 1, np.int64)
        row = np.empty(most_entries, np.int32)
        value = np.empty(most_entries)
        width = BLOCK // self.angles.size + 1
        for first in range(0, self.pixels.size, width):
            between_blocks()
            block = slice(first, first + width)
            _kernels.project(
                down[block], right[block], cosine, sine, rays.center, self.cells, start[first:], row, value
            )
        return Matrix(self.angles.size * self.cells, start, row[: start[-1]], value[: start[-1]])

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
