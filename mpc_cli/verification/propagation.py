"""Finite bounds for unbounded variables, found by passing bounds from one constraint to the next.

If all other terms of a constraint are bounded on one side, then the constraint bounds the remaining one. The objective
counts as one more constraint, since a point that costs more than a `cutoff` cannot beat a bound that is below it.
The bounds only multiply rounding errors, so their order of size is enough. Each is moved well outwards.
"""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats, Ints
from .facts import Facts, finite_or_zero
from .rounding import NEGLIGIBLE

MOST_ROUNDS = 200
MOST_WORK = 2e7  # Visits to entries. A large model gets fewer rounds.
LEAST_ROUNDS = 5
OUTWARDS = 1e-4  # The share of a constraint's magnitude that is given away. Its sum's error is far smaller.


def propagated_bounds(facts: Facts, cost: Floats, cutoff: float) -> tuple[Floats, Floats]:
    """Lower and upper bounds that hold at every feasible point with cost.x <= cutoff."""
    model = facts.model
    comm = facts.comm
    lower = np.array(model.lower)
    upper = np.array(model.upper)
    row, column, entry = _as_upper_bounded_rows(facts, cost)
    limit = np.concatenate([model.row_upper, -model.row_lower, [cutoff]])
    rounds = int(np.clip(MOST_WORK / max(comm.total(row.size), 1), LEAST_ROUNDS, MOST_ROUNDS))
    for _ in range(rounds):
        least = entry * np.where(entry > 0, lower[column], upper[column])  # Each term's least value.
        is_unbounded = ~np.isfinite(least)
        least = finite_or_zero(least)
        unbounded_terms, total, magnitude = (
            comm.sum(np.bincount(row, amounts, limit.size).astype(np.float64))
            for amounts in (is_unbounded, least, np.abs(least))
        )
        room = limit - total + OUTWARDS * (np.abs(limit) + magnitude) + NEGLIGIBLE
        bound = (room[row] + least) / entry
        bound += np.copysign(OUTWARDS * np.abs(bound) + NEGLIGIBLE, entry)
        was_infinite = np.isinf(np.where(entry > 0, upper[column], lower[column]))
        is_new = was_infinite & (unbounded_terms[row] == is_unbounded) & np.isfinite(bound)
        if not comm.any(is_new.any()):
            break
        np.minimum.at(upper, column[is_new & (entry > 0)], bound[is_new & (entry > 0)])
        np.maximum.at(lower, column[is_new & (entry < 0)], bound[is_new & (entry < 0)])
    return lower, upper


def _as_upper_bounded_rows(facts: Facts, cost: Floats) -> tuple[Ints, Ints, Floats]:
    """The entries of the rows that have an upper bound; then, negated, of those with a lower one; then the costs."""
    model = facts.model
    m = model.matrix.m
    row, column, entry = model.matrix.entries()
    has_upper = (model.row_upper < np.inf)[row]
    has_lower = (model.row_lower > -np.inf)[row]
    costly = np.flatnonzero(cost)
    return (
        np.concatenate([row[has_upper], m + row[has_lower], np.full(costly.size, 2 * m)]),
        np.concatenate([column[has_upper], column[has_lower], costly]),
        np.concatenate([entry[has_upper], -entry[has_lower], cost[costly]]),
    )
