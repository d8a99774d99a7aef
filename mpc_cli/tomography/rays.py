"""The geometry of a parallel-beam scan, as scikit-image's `radon` has it; and products with its matrix."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from ..core.workers import pool
from . import _rays

GOLDEN = (5**0.5 - 1) / 2
SHORTEST = 1 / 8  # No ray counts as shorter than this share of the detector, or the rim would get huge steps.
LEAST_SHARED = 100_000  # The pixels times angles that are worth handing to another thread.


class Rays:
    """The image is cells x cells, and turns about pixel (cells // 2, cells // 2), which projects onto cell `center`.

    Only the `free` pixels can hold anything: those inside the inscribed circle that are not known to be `empty`.
    A pixel is one cell wide. `crosses` marks the cells whose rays pass through that circle, and `lengths` says how far.
    """

    def __init__(self, cells: int, degrees: Floats, center: float | None = None, empty: Flags | None = None) -> None:
        radius = cells // 2
        self.cells = cells
        self.degrees = degrees
        self.center = float(radius if center is None else center)
        down, right = np.ogrid[-radius : cells - radius, -radius : cells - radius]
        inside = down**2 + right**2 <= radius**2
        self.free: Flags = inside if empty is None else inside & ~empty
        self.crosses: Flags = np.abs(np.arange(cells) - self.center) < radius - 0.5
        chords = 2 * np.sqrt(np.maximum(radius**2 - (np.arange(cells) - self.center) ** 2, 0))
        self.lengths: Floats = np.maximum(chords, max(SHORTEST * cells, 2))
        self.cosine = np.cos(np.deg2rad(degrees))
        self.sine = np.sin(np.deg2rad(degrees))
        first = inside.argmax(axis=1)
        self._spans = np.column_stack([first, first + inside.sum(axis=1)]).astype(np.int64)
        self._padding = radius + 2

    def subsets(self, size: int) -> list[Ints]:
        """All angles, in sets of about this size. Each set's lie far apart, and far from those of the set before."""
        by_direction = np.argsort(self.degrees % 180, kind="stable")
        count = max(self.degrees.size // size, 1)
        return [by_direction[first::count] for first in np.argsort(np.arange(count) * GOLDEN % 1)]

    def forward(self, image: Floats, angles: Ints) -> Floats:
        """The line integrals at these angles."""
        rays = np.zeros((angles.size, self.cells + 2 * self._padding))
        self._run(_rays.Forward, image, rays, angles, count=angles.size)
        return rays[:, self._padding : -self._padding]

    def add_back(self, rays: Floats, angles: Ints, image: Floats) -> None:
        """Add the product with the transpose to the image."""
        padded = np.zeros((angles.size, self.cells + 2 * self._padding))
        padded[:, self._padding : -self._padding] = rays
        self._run(_rays.Back, image, padded, angles, count=self.cells)

    def _run(self, kernel: type[_rays.RayKernel], image: Floats, rays: Floats, angles: Ints, count: int) -> None:
        """The kernel's `count` angles or rows are shared among the threads."""
        pieces = min(pool.size(), count, 1 + image.size * angles.size // LEAST_SHARED)
        cosine = self.cosine[angles]
        sine = self.sine[angles]
        axis = self.center + self._padding
        pool.run(
            [
                kernel(image=image, rays=rays, cosine=cosine, sine=sine, spans=self._spans, axis=axis, first=a, stop=b)
                for a, b in pairwise(count * k // pieces for k in range(pieces + 1))
            ]
        )
