"""Checks that a sinogram, its angles and a mask fit together; and what the readings say of noise and of the axis."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arrays import TINY, Flags, Floats
from ..core.errors import InputError
from ..model.model import as_vector

UNITS = "degrees", "radians"
LEAST_CELLS = 4
EVEN_SUMS = 0.02  # Sums whose standard deviation is below this share of their mean are all the same mass.
UNEVEN_SUMS = 0.2
LEAST_SIGNAL = 5  # The largest reading must be so many times the most negative, or the scan may be only noise.
MEDIAN_BEND = 0.6745 * 6**0.5  # The median size of a second difference of standard normal noise.
MOST_DEAD_CELLS = 0.02  # The share with which a projection still shows its centre of mass.
LEAST_PROJECTIONS = 6  # The axis is estimated only from so many, over at least so many degrees.
LEAST_DEGREES = 100


def checked_sinogram(sinogram: Any) -> np.ndarray:
    readings = np.asarray(sinogram)
    if readings.dtype.kind not in "fiub":
        raise InputError(f"the sinogram must hold real numbers, not {readings.dtype}")
    if readings.ndim not in (2, 3) or not readings.size or readings.shape[-1] < LEAST_CELLS:
        wanted = f"angles x cells, or slices x angles x cells, with at least {LEAST_CELLS} cells"
        raise InputError(f"the sinogram has the shape {readings.shape}, but must be {wanted}")
    return readings


def checked_angles(angles: Any, shape: tuple[int, ...], unit: str | None = None) -> Floats:
    """Degrees, one for each row of a sinogram of this shape; by default spread evenly over 180."""
    if unit not in (None, *UNITS):
        raise InputError(f"unit is {unit!r}, but must be {' or '.join(map(repr, UNITS))}")
    count = shape[-2]
    if angles is None:
        return np.arange(count, dtype=np.float64) * (180 / count)
    degrees = as_vector(np.atleast_1d(angles), np.size(angles), "the angles")
    if degrees.size != count:
        hint = "give one angle for each row"
        if degrees.size == shape[-1]:
            hint = "it looks transposed: rows must be angles, and columns detector cells"
        elif len(shape) == 3 and degrees.size == shape[0]:
            hint = "its axes look swapped: a stack must be slices x angles x cells"
        raise InputError(
            f"the count of angles is {degrees.size}, but the sinogram of shape {shape} has {count} rows; {hint}"
        )
    if not np.isfinite(degrees).all():
        raise InputError(f"angle {np.isfinite(degrees).argmin() + 1} is not a finite number")
    if unit is None and count > 2 and np.abs(degrees).max() <= 2 * np.pi + 0.01:
        cause = f"the angles span only {np.ptp(degrees):.3g}, so they look like radians"
        raise InputError(f"{cause}; say which they are with --radians or --degrees")
    return np.rad2deg(degrees) if unit == "radians" else degrees


def assumed_angles(given: Any, degrees: Floats) -> tuple[str, ...]:
    if given is not None:
        return ()
    spread = f"{degrees.size} are assumed, from 0 to {degrees[-1]:.6g} degrees in steps of {180 / degrees.size:.6g}"
    return (f"no angles were given, so {spread}; see --angles",)


def checked_mask(mask: Any, cells: int) -> Flags | None:
    if mask is not None and np.shape(mask) != (cells, cells):
        raise InputError(f"the mask has the shape {np.shape(mask)}, but the image {(cells, cells)}")
    return None if mask is None else np.asarray(mask) != 0


def middle_slice(stack: np.ndarray) -> Floats:
    """The usable slice nearest to the middle, once it is known that there is one."""
    if not any((readings > 0).any() for readings in stack) and (stack < 0).any():  # All zeros show an empty scanner.
        remedy = "each must be a ray's attenuation, which is minus the logarithm of the share that got through"
        raise InputError(f"the sinogram has negative readings and no positive reading; {remedy}")
    for k in np.argsort(np.abs(np.arange(len(stack)) - len(stack) // 2), kind="stable"):
        if np.isfinite(stack[k]).any():
            return usable(stack[k])
    raise InputError("the sinogram has no usable reading: every value is NaN or infinite")


def usable(readings: np.ndarray) -> Floats:
    """One slice in double precision, with NaN where there is no reading.

    A row of zeros among rows that see the object is a lost projection: every angle sees the same total mass.
    """
    readings = np.where(np.isfinite(readings), readings, np.nan).astype(np.float64)
    blank = ~np.nan_to_num(readings).any(axis=1)
    if not blank.all():
        readings[blank] = np.nan
    return readings


def refuse_transposed(readings: Floats) -> None:
    """Each projection sums to the object's mass. If the columns do that and the rows do not, they are swapped."""
    readings = np.nan_to_num(readings)
    by_row, by_column = (np.std(sums) / max(abs(np.mean(sums)), TINY) for sums in (readings.sum(1), readings.sum(0)))
    if by_row > UNEVEN_SUMS and by_column < EVEN_SUMS and readings.max() > -LEAST_SIGNAL * readings.min():
        raise InputError("the sinogram looks transposed: rows must be angles, and columns detector cells")


def noise_level(readings: Floats) -> float:
    """The standard deviation of the noise, from the median second difference along the detector, which edges spare."""
    bends = np.abs(np.diff(readings, 2, axis=1))
    bends = bends[bends > 0]
    return float(np.median(bends)) / MEDIAN_BEND if bends.size else 0.0


def apparent_center(readings: Floats, degrees: Floats) -> float | None:
    """The centre of mass of a projection swings about the axis. None if the angles cannot tell."""
    mass = np.nan_to_num(readings)
    seen = (mass.sum(axis=1) > 0) & (np.isnan(readings).mean(axis=1) < MOST_DEAD_CELLS)
    if seen.sum() < LEAST_PROJECTIONS or np.ptp(degrees[seen]) < LEAST_DEGREES:
        return None
    centres = mass[seen] @ np.arange(mass.shape[1]) / mass[seen].sum(axis=1)
    radians = np.deg2rad(degrees[seen])
    sinusoid = np.c_[np.ones(radians.size), np.cos(radians), np.sin(radians)]
    (axis, _, _), *_ = np.linalg.lstsq(sinusoid, centres)
    return float(axis)
