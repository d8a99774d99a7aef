"""Checks a ray: a direction that improves the objective, and that no row bound or bound ever stops."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Flags, Floats, support
from ..core.errors import quote
from ..model.tolerances import ROUNDING
from .exact_rays import has_exact_neighbour
from .facts import Facts
from .rounding import NEGLIGIBLE, relative_error, sum_at_most
from .slacks import Slacks
from .verdict import Rejected, require


def check_ray(facts: Facts, ray: Floats) -> None:
    """The smallest drift towards a row bound reaches it in the end, so a ray gets no tolerance at all."""
    _check_bounds(facts, ray)

    # A max-min's t keeps pace with its rows only to rounding. If so, the ray with t a tiny amount slower is the proof.
    broken = _broken_rows(facts, ray)
    if broken.any():
        slower = np.where(facts.model.cost != 0, ray * (1 - ROUNDING), ray)
        if not _broken_rows(facts, slower).any():
            ray = slower
        elif not has_exact_neighbour(facts, ray, broken):
            raise Rejected(f"the ray violates constraint {quote(facts.model.row_names.first(broken))}")

    moving = support(ray)
    terms = facts.model.sense * facts.model.cost[moving] * ray[moving]
    require(not facts.comm.any(np.abs(terms).sum() == np.inf), "the ray is so large that its objective overflows")
    change = sum_at_most(np.array(facts.comm.allgather(sum_at_most(terms))))
    require(change < 0, "the ray does not improve the objective")


def _check_bounds(facts: Facts, ray: Floats) -> None:
    model = facts.model
    stopped = (ray != 0) & np.isfinite(np.where(ray > 0, model.upper, model.lower))
    name = facts.comm.first(model.column_names.first(stopped) if stopped.any() else None)
    if name is not None:
        raise Rejected(f"the ray violates a bound of variable {quote(name)}")


def _broken_rows(facts: Facts, ray: Floats) -> Flags:
    """The rows that may drift towards a finite bound."""
    model = facts.model
    change, magnitude = facts.row_sums(ray)
    _, touched = facts.row_sums(np.sign(ray))
    error = relative_error(facts.row_entries) * magnitude + np.where(touched > 0, NEGLIGIBLE, 0)

    # A slack that moves along the ray could move a tiny amount faster or slower, and so take up that much of a drift.
    slacks = Slacks(facts)
    taken_up = ROUNDING * slacks.sum_by_row(np.abs(slacks.values * ray[slacks.columns]))
    rises = ~(change + error <= taken_up) & np.isfinite(model.row_upper)
    falls = ~(change - error >= -taken_up) & np.isfinite(model.row_lower)
    return rises | falls | ~np.isfinite(error)
