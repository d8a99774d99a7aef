"""The limits on a slice's rays: each must lie within a band around its reading."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from ..model.tolerances import SAFETY_FACTOR
from . import scan

NOISE_DEVIATIONS = 3  # The narrowest band is so many standard deviations of the noise,
LEAST_SHARE = 0.022  # and at least this share of the largest reading, as pixels cannot match real edges more closely.
MOST_DEVIATIONS = 8  # Noise explains no band wider than so many standard deviations,
MOST_SHARE = 0.15  # nor do edges, fringes and beam hardening explain one wider than this share.
BLANK_BAND = 1e-12  # For a slice whose readings are all 0.


class Limits:
    """reading - band <= ray <= reading + band: the upper limit exactly, and the lower one within eps.

    A negative reading counts as 0, and a ray without one is free. A ray that misses the image has no lower limit.
    """

    def __init__(self, readings: Floats, crosses: Flags, eps: float) -> None:
        is_known = ~np.isnan(readings)
        self._eps = eps
        self._for_lower = np.where(is_known & crosses, np.maximum(readings, 0), -np.inf)
        self._for_upper = np.where(is_known, np.maximum(readings, 0), np.inf)
        noise = scan.noise_level(readings)
        self.largest_reading = float(np.nanmax(np.abs(readings), initial=0)) or BLANK_BAND / LEAST_SHARE
        self.narrowest = max(NOISE_DEVIATIONS * noise, LEAST_SHARE * self.largest_reading)
        self.widest = max(MOST_DEVIATIONS * noise, MOST_SHARE * self.largest_reading)

    def lower(self, band: float, angles: Ints) -> Floats:
        readings = self._for_lower[angles]
        return np.where(readings > band, readings - band, -np.inf)

    def upper(self, band: float, angles: Ints) -> Floats:
        return self._for_upper[angles] + band

    def needed(self, integrals: Floats) -> Floats:
        """For each angle, the narrowest band that holds these line integrals."""
        over = integrals - self._for_upper
        under = self._for_lower - integrals / (1 - SAFETY_FACTOR * self._eps)
        return np.maximum(over, under).max(axis=1, initial=0)

    def violation(self, integrals: Floats, band: float) -> float:
        """The largest share by which a ray falls short of its lower limit."""
        lower = self._for_lower - band
        is_short = integrals < lower
        return float(np.max(1 - integrals[is_short] / lower[is_short], initial=0))
