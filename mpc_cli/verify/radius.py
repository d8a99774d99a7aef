"""A certificate with a radius R speaks only of the points whose values all lie within ±R.

Doubles cannot give an unbounded variable a reduced cost of exactly 0. With a radius, a reduced cost that is mere
rounding error is charged as if its variable were bounded by R. Any other is charged at the variable's own bound, so a
forger gains no more than rounding by it. columns.py says what counts as rounding error.
"""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats
from ..model.tolerances import FAR
from .claims import is_finite
from .facts import Facts
from .verdict import require

LEAST_FACTOR = 10  # A radius is at least so many times the `reach`.


def reach(facts: Facts, x: Floats | None) -> float:
    """The largest of the solution's values, and of those that the model's right-hand sides and bounds call for.

    A bound that is far beyond all right-hand sides is taken to stand for infinity.
    """
    by_rows = facts.comm.largest(facts.values_called_for.max(initial=0))
    bounds = facts.bound_sizes(slice(None))
    by_bounds = bounds.max(where=bounds <= FAR * max(by_rows, 1), initial=0)
    by_solution = 0.0 if x is None else np.abs(x).max(initial=0)
    return facts.comm.largest(float(max(by_rows, by_bounds, by_solution))) or 1.0


def check_radius(facts: Facts, radius: float, x: Floats | None, unconditional: bool) -> None:
    require(is_finite(radius), f"the certificate's radius is {radius}, but must be a finite number")
    require(
        not unconditional,
        f"the certificate is not unconditional: it covers only solutions whose values lie within ±{radius:g}",
    )
    has_free_columns = facts.comm.any((facts.model.lower == -np.inf).any())
    require(facts.mixed.any() or has_free_columns, "the model is positive, so its certificate can have no radius")
    least = LEAST_FACTOR * reach(facts, x)
    require(
        radius >= least,
        f"the certificate's radius is {radius:g}, but must be at least {least:g}, "
        f"which is {LEAST_FACTOR} times the largest value that the solution and the model call for",
    )
