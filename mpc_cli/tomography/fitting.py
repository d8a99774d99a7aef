"""Moves an image until its rays lie within their band."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats
from .band import Limits
from .rays import Rays

AIM = 0.85  # A ray that is aimed at the very edge of its band is pushed out again by the next angle.
SEED = 0.05  # A pixel moves in proportion to its value plus this share of the typical density, so that 0 can rise.


def sweep(image: Floats, ceiling: Floats, density: float, rays: Rays, limits: Limits, band: float) -> Iterator[Floats]:
    """Change the image in place, one angle at a time. Yields how far that angle's rays had to move."""
    seed = SEED * density
    for angle in rays.subsets(1):
        integrals = rays.forward(image, angle)
        wanted = np.clip(integrals, limits.lower(AIM * band, angle), limits.upper(AIM * band, angle))
        change = wanted - integrals
        if change.any():
            growth = np.zeros_like(image)
            rays.add_back(change / (integrals + seed * rays.lengths), angle, growth)
            image += growth * (image + seed)
            np.clip(image, 0, ceiling, out=image)
        yield change
