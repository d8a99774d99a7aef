"""Checks a ray: a direction that improves the objective, and that no row bound or bound ever stops."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Flags, Floats, support
from ..errors import quote
from ..tolerances import ROUNDING
from .definitions import Definitions
from .facts import Facts
from .rounding import NEGLIGIBLE, relative_error, sum_at_most
from .slacks import Slacks
from .verdict import Rejected, require


def check_ray(facts: Facts, ray: Floats) -> None:
    """The smallest drift towards a row bound reaches it in the end, so a ray gets no tolerance at all."""
    _check_bounds(facts, ray)

    # A max-min's t keeps pace with its rows only to rounding. If so, the ray with t a tiny amount slower is the proof.
    spread = np.zeros(ray.size)
    broken = _broken_rows(facts, ray)
    if broken.any():
        slower = np.where(facts.model.cost != 0, ray * (1 - ROUNDING), ray)
        if not _broken_rows(facts, slower).any():
            ray = slower
            broken[:] = False
    if broken.any() and facts.comm.size == 1:
        spread, broken = _with_definitions(facts, ray)
    if broken.any():
        raise Rejected(f"the ray violates constraint {quote(facts.model.row_names.first(broken))}")

    moving = support(ray)
    cost = facts.model.sense * facts.model.cost
    terms = np.append(cost[moving] * ray[moving], (np.abs(cost) * spread)[spread > 0])
    require(not facts.comm.any(np.abs(terms).sum() == np.inf), "the ray is so large that its objective overflows")
    change = sum_at_most(np.array(facts.comm.allgather(sum_at_most(terms))))
    require(change < 0, "the ray does not improve the objective")


def _check_bounds(facts: Facts, ray: Floats) -> None:
    model = facts.model
    stopped = (ray != 0) & np.isfinite(np.where(ray > 0, model.upper, model.lower))
    name = facts.comm.first(model.column_names.first(stopped) if stopped.any() else None)
    if name is not None:
        raise Rejected(f"the ray violates a bound of variable {quote(name)}")


def _with_definitions(facts: Facts, ray: Floats) -> tuple[Floats, Flags]:
    """Let the columns that equations define take up those equations' drift.

    Such a column moves along the ray, so its bounds allow it a little more or less. Returns how far each may have to
    move, and the rows that are violated even so.
    """
    change, error = _drift(facts, ray)
    is_equation = np.isfinite(facts.model.row_upper - facts.model.row_lower)  # To a ray, a range is one too.
    is_unbounded = _unbounded_columns(facts, ray, is_equation)
    definitions = Definitions(
        facts, is_unbounded | _fastest_of_their_rows(facts, ray, is_equation, is_unbounded), is_equation
    )
    spread = definitions.ray_changes(np.abs(change) + error)
    require((spread <= np.abs(ray)).all(), "the ray violates an equation by more than its variables can correct")
    broken = _broken_rows(facts, ray, spread)
    broken[definitions.rows] = False
    return spread, broken


def _unbounded_columns(facts: Facts, ray: Floats, is_equation: Flags) -> Flags:
    """The moving columns that are free, and are not alone in a row but for fixed ones.

    One that is in several rows leaves an equation to one that is in no other.
    """
    model = facts.model
    pattern = model.matrix.mapped(np.ones_like)
    is_own_row = pattern.times((model.lower != model.upper).astype(np.float64)) == 1
    is_unbounded = (model.lower == -np.inf) & (model.upper == np.inf) & ~pattern.touching(is_own_row) & (ray != 0)
    is_single = is_unbounded & (pattern.lengths() == 1)
    is_left = is_equation & (pattern.times(is_single.astype(np.float64)) == 0)
    return is_single | (is_unbounded & pattern.touching(is_left))


def _fastest_of_their_rows(facts: Facts, ray: Floats, is_equation: Flags, is_unbounded: Flags) -> Flags:
    """For each equation that has no free column to take up its drift, a moving one that is in no other such."""
    matrix = facts.model.matrix
    is_left = is_equation & (facts.row_sums(is_unbounded.astype(np.float64))[1] == 0)
    equations = matrix.mapped(np.ones_like).dots(is_left.astype(np.float64))
    _, fastest = matrix.mapped(np.abs).row_maxima(np.abs(ray) * (equations == 1))
    chosen = np.zeros(matrix.n, bool)
    chosen[fastest[is_left & (fastest >= 0)]] = True
    return chosen


def _drift(facts: Facts, ray: Floats, spread: Floats | None = None) -> tuple[Floats, Floats]:
    """Each row's change along the ray, and its error. With a spread, the ray is only known to within that."""
    change, magnitude = facts.row_sums(ray)
    _, touched = facts.row_sums(np.sign(ray))
    error = relative_error(facts.row_entries) * magnitude
    if spread is not None:
        touched = touched + facts.row_sums(np.sign(spread))[1]
        error += 2 * facts.row_sums(spread)[1]
    return change, error + np.where(touched > 0, NEGLIGIBLE, 0)


def _broken_rows(facts: Facts, ray: Floats, spread: Floats | None = None) -> Flags:
    """The rows that may drift towards a finite row bound."""
    model = facts.model
    change, error = _drift(facts, ray, spread)

    # A slack that moves along the ray could move a tiny amount faster or slower, and so take up that much of a drift.
    slacks = Slacks(facts)
    taken_up = ROUNDING * slacks.sum_by_row(np.abs(slacks.values * ray[slacks.columns]))
    rises = ~(change + error <= taken_up) & np.isfinite(model.row_upper)
    falls = ~(change - error >= -taken_up) & np.isfinite(model.row_lower)
    return rises | falls | ~np.isfinite(error)
