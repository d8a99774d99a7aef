"""What multipliers prove, by weak duality.

For any y, let d = c - A.T @ y be the reduced costs. Every feasible x has

    c.x  =  y.(Ax) + d.x  >=  sum of y_i * (the row bound that its sign picks) + sum of d_j * (the bound, likewise).

With c = 0, a positive right side is a contradiction. A reduced cost is never rounded to 0: it is known to lie in an
interval, and the worst of that interval is charged.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, constant, first_true, pick, support
from ..core.cached import cached
from ..core.errors import quote
from .columns import ColumnTerms
from .facts import Facts
from .rounding import relative_error, sum_at_least, sum_at_most
from .verdict import Rejected, require


class Bound(NamedTuple):
    proven: float
    plain: float  # The same sum with no charge for rounding. It proves nothing, but it is the nicer figure.
    radius: float = math.inf  # It holds for the points whose values lie within this.


def objective_bound(facts: Facts, y: Floats, radius: float = math.inf) -> Bound:
    """No feasible point has a better objective."""
    model = facts.model
    cost = -model.cost if model.maximize else model.cost
    y = -y if model.maximize else y
    rows = RowTerms(facts, y).terms
    columns = ColumnTerms(facts, cost, y, radius=radius)
    parts = np.array([sum_at_least(rows), columns.proven(1, rows), model.sense * model.offset])
    plain = model.sense * (float(rows.sum()) + columns.plain) + model.offset
    return Bound(model.sense * sum_at_least(parts), plain, radius)


def lambda_bound(facts: Facts, y: Floats) -> Bound:
    """No smaller factor on the packing bounds has a point."""
    floor = lambda_floor(facts)
    proven, plain, _ = growth(facts, y)
    return Bound(max(floor * (1 - relative_error(1)), proven), max(floor, plain))


def lambda_floor(facts: Facts) -> float:
    """By the definition of goal lambda, a row with two row bounds keeps lambda at or above their ratio."""
    low = facts.model.row_lower
    high = facts.model.row_upper
    ranged = np.isfinite(low) & np.isfinite(high) & (np.sign(low) * np.sign(high) > 0)
    ends = np.abs([low[ranged], high[ranged]])
    return float((ends.min(axis=0) / ends.max(axis=0)).max(initial=0))


def growth(facts: Facts, y: Floats) -> Bound:
    """By what factor the packing bounds must grow; 0 if y shows nothing.

    With the factor f, a feasible point makes (the other terms) - f * (the packing terms' weight) at most 0.
    """
    row_terms = RowTerms(facts, y)
    rows = row_terms.terms
    packs = row_terms.packs
    columns = ColumnTerms(facts, constant(0, facts.model.matrix.n), y)
    weight = -float(rows[packs].sum())
    if not weight > 0:
        return Bound(0.0, 0.0)
    plain = (float(rows[~packs].sum()) + columns.plain) / weight

    # Only a factor below the plain one could refute the bound, so the columns' implied bounds may assume that.
    others = sum_at_least(np.array([sum_at_least(rows[~packs]), columns.proven(max(plain, 1), rows)]))
    proven = others / sum_at_most(-rows[packs]) * (1 - relative_error(1))
    return Bound(max(min(proven, plain), 0.0) if proven < np.inf else 0.0, plain)


def check_contradiction(facts: Facts, y: Floats, at_any_factor: bool, radius: float = math.inf) -> None:
    """Check that y proves that there is no feasible point; if asked, however far the packing bounds stretch."""
    model = facts.model
    if facts.comm.any((model.lower > model.upper).any()) or (model.row_lower > model.row_upper).any():
        return
    rows = RowTerms(facts, y)
    if at_any_factor:
        stretching = rows.packs & (rows.row_bounds != 0)
        require(not stretching.any(), "the certificate uses packing constraints, so a larger lambda defeats it")
    columns = ColumnTerms(facts, constant(0, model.matrix.n), y, radius=radius)
    factor = np.inf if at_any_factor else 1
    total = sum_at_least(np.array([sum_at_least(rows.terms), columns.proven(factor, rows.terms)]))
    require(
        total > 0,
        f"no contradiction follows from the multipliers: their terms sum to {total:.6g}, which must be positive",
    )


class RowTerms:
    """The part of the sum from the `rows` that have a multiplier. A positive one picks the lower bound."""

    def __init__(self, facts: Facts, y: Floats) -> None:
        model = facts.model
        self._facts = facts
        self.rows = support(y)
        self._picks_lower = y[self.rows] > 0
        self.row_bounds = np.where(
            self._picks_lower, pick(model.row_lower, self.rows), pick(model.row_upper, self.rows)
        )
        if (k := first_true(np.isinf(self.row_bounds))) is not None:
            name = quote(model.row_names[int(self.rows[k])])
            raise Rejected(f"the multiplier of constraint {name} has the wrong sign for its bounds")
        self.terms = y[self.rows] * self.row_bounds

    @cached
    def packs(self) -> Flags:
        """Where the row bound that is picked is a packing bound."""
        return np.where(self._picks_lower, self._facts.lower_packs[self.rows], self._facts.upper_packs[self.rows])
