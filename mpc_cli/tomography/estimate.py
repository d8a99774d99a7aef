"""A first image: least squares on the readings, with a penalty on the image's total variation.

Few angles leave many images that fit. The penalty picks one that is flat between sharp edges, as most objects are.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.arrays import TINY, Floats, clip
from .rays import Rays

ANGLES_PER_STEP = 3  # Fewer fit the noise of the last ones; more need more sweeps.
SMOOTHING = 0.003  # The penalty's weight in a sweep, as a share of the object's typical density.
SMOOTHING_STEPS = 3  # Each sweep's steps go on from those of the sweep before, so few are needed.
DUAL_STEP = 0.24  # Projected gradient on the penalty's dual converges for steps below 1/4.
MOST_MOMENTUM = 0.7  # With more, the sweeps' own errors build up.
SETTLED = 0.004  # The estimate is done when a sweep changes it by less than this share,
MOST_STEPS = 800  # or after about so many steps: with many angles, one sweep does the work of several.
SWEEP_LIMITS = 6, 40


class Estimate:
    """`image` is None until a sweep has seen every angle. Its pixels lie between 0 and `ceiling`."""

    def __init__(self, rays: Rays, readings: Floats, ceiling: Floats) -> None:
        self._rays = rays
        self._ceiling = ceiling
        self._readings = np.nan_to_num(readings)
        self._step = np.where(rays.crosses & ~np.isnan(readings), 1 / rays.lengths, 0)
        self._dual = np.zeros((2, rays.cells, rays.cells))
        self._weight = SMOOTHING * typical_density(readings)
        self.image: Floats | None = None

    def steps(self) -> Iterator[Floats]:
        """Yields, after each step, how far the rays of its angles were from their readings."""
        previous = image = np.zeros_like(self._ceiling)
        sweeps = clip(MOST_STEPS * ANGLES_PER_STEP / self._rays.degrees.size, *SWEEP_LIMITS)
        for sweep in range(round(sweeps)):
            momentum = min(MOST_MOMENTUM, sweep / (sweep + 3))
            trial = image + momentum * (image - previous)
            yield from self._sweep(trial)
            previous = image
            image = self.image = np.clip(self._smoothed(trial), 0, self._ceiling)
            if np.square(image - previous).sum() <= SETTLED**2 * np.square(image).sum():
                return

    def _sweep(self, image: Floats) -> Iterator[Floats]:
        """Spread each ray's shortfall evenly along it, for a few angles at a time."""
        for angles in self._rays.subsets(ANGLES_PER_STEP):
            shortfall = self._readings[angles] - self._rays.forward(image, angles)
            self._rays.add_back(shortfall * self._step[angles] / angles.size, angles, image)
            np.clip(image, 0, self._ceiling, out=image)
            yield np.where(self._step[angles] > 0, shortfall, 0)

    def _smoothed(self, image: Floats) -> Floats:
        """Towards the u that minimises |u - image|^2 / 2 + weight * (the sum of the lengths of u's gradients)."""
        down, right = self._dual
        for _ in range(SMOOTHING_STEPS):
            smooth = self._with_divergence(image)
            down[:-1] += DUAL_STEP * np.diff(smooth, axis=0)
            right[:, :-1] += DUAL_STEP * np.diff(smooth, axis=1)
            self._dual /= np.maximum(np.hypot(down, right) / self._weight, 1)
        return self._with_divergence(image)

    def _with_divergence(self, image: Floats) -> Floats:
        down, right = self._dual
        result: Floats = image + down + right
        result[1:] -= down[:-1]
        result[:, 1:] -= right[:, :-1]
        return result


def typical_density(readings: Floats) -> float:
    """That of a square with the scan's mass, whose side gives the largest reading."""
    seen = np.maximum(np.nan_to_num(readings), 0)
    largest = float(seen.max())
    return largest * (largest / float(seen.sum(axis=1).mean())) if largest else TINY
