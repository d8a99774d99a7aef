"""Finite bounds for unbounded variables, found by passing bounds from one constraint to the next.

If all other terms of a constraint are bounded on one side, then the constraint bounds the remaining one. The objective
counts as one more constraint, since a point that costs more than a `cutoff` cannot beat a bound that is below it.
The bounds only multiply rounding errors, so their order of size is enough. Each is moved well outwards.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Ints
from ..model.tolerances import FAR
from .facts import Facts, finite_or_zero
from .rounding import NEGLIGIBLE, relative_error

MOST_ROUNDS = 200
MOST_WORK = 2e7  # Visits to entries. A large model gets fewer rounds.
LEAST_ROUNDS = 5
MOST_TOGETHER = 50  # Variables.
OUTWARDS = 1e-4  # The share of a constraint's magnitude that is given away. Its sum's error is far smaller.


def implied_bounds(facts: Facts, cost: Floats, cutoff: float) -> Floats:
    """Lower and upper bounds on every solution that costs at most the cutoff, in place of infinite or far ones."""
    model = facts.model
    lower = np.where(model.lower < -FAR, -np.inf, model.lower)
    upper = np.where(model.upper > FAR, np.inf, model.upper)
    if np.isfinite(lower).all() and np.isfinite(upper).all():
        return np.array([lower, upper])
    return np.array(propagated_bounds(Facts(replace(model, lower=lower, upper=upper)), cost, cutoff))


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
            if comm.size == 1:
                _bound_together(lower, upper, row, column, entry, limit)
            break
        np.minimum.at(upper, column[is_new & (entry > 0)], bound[is_new & (entry > 0)])
        np.maximum.at(lower, column[is_new & (entry < 0)], bound[is_new & (entry < 0)])
    return lower, upper


def _bound_together(lower: Floats, upper: Floats, row: Ints, column: Ints, entry: Floats, limit: Floats) -> None:
    """Bound the few variables that are left, such as a line's intercept and slope. This changes `lower` and `upper`.

    No constraint bounds one of them alone. But where constraints bound combinations B x of them from both sides, and
    B has a left inverse, that bounds x.
    """
    is_left = np.isinf(lower) | np.isinf(upper)
    left = np.flatnonzero(is_left)
    if not 0 < left.size <= MOST_TOGETHER or limit.size * left.size > MOST_WORK / 10:
        return
    is_own = is_left[column]
    others = np.abs(entry) * np.where(is_own, 0, np.maximum(-lower, upper)[column])
    most = np.abs(limit) + np.bincount(row, others, limit.size)
    B = np.zeros((limit.size, left.size))
    B[row[is_own], np.searchsorted(left, column[is_own])] = entry[is_own]
    rows = np.flatnonzero(np.isfinite(most) & B.any(axis=1))
    above = {B[i].tobytes(): most[i] for i in rows}
    below = np.array([above.get((0.0 - B[i]).tobytes(), np.inf) for i in rows])
    size = np.maximum(most[rows], below)
    B, size = B[rows[size < np.inf]], size[size < np.inf]
    scale = np.abs(B).max(axis=0, initial=0)
    if not scale.all():
        return
    B = B / scale
    inverse = np.linalg.pinv(B)
    error = np.abs(np.eye(left.size) - inverse @ B) + relative_error(size.size) * (np.abs(inverse) @ np.abs(B))
    if error.sum(axis=1).max() < 1 / 2:  # Then max(abs(x)) is at most twice max(abs(inverse) @ size).
        bound = 4 * (np.abs(inverse) @ size).max() / scale + NEGLIGIBLE
        lower[left] = np.maximum(lower[left], -bound)
        upper[left] = np.minimum(upper[left], bound)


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
