"""What multipliers prove, by weak duality.

For any y, let d = c - A.T @ y be the reduced costs. Every feasible x has

    c.x  =  y.(Ax) + d.x  >=  sum of y_i * (the limit that its sign picks) + sum of d_j * (the bound, likewise).

With c = 0, a positive right side is a contradiction. A reduced cost is never rounded to 0: it is known to lie in an
interval, and the worst of that interval is charged.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Ints, constant, first_true, pick, support
from ..core.cached import cached
from ..errors import quote
from . import _loops
from .facts import Facts
from .implied import ImpliedBounds
from .rounding import ROUNDING, relative_error, sum_at_least, sum_at_most
from .verdict import Rejected, require


class Bound(NamedTuple):
    proven: float
    plain: float  # The same sum with no charge for rounding. It proves nothing, but it is the nicer figure.


def objective_bound(facts: Facts, y: Floats) -> Bound:
    """No feasible point has a better objective."""
    model = facts.model
    cost = -model.cost if model.maximize else model.cost
    y = -y if model.maximize else y
    rows = RowTerms(facts, y).terms
    columns = _ColumnTerms(facts, cost, y)
    terms = columns.worst(factor=1)
    columns.limit_sole_cost(terms, rows)
    parts = np.array([sum_at_least(rows), columns.total(terms), model.sense * model.offset])
    plain = model.sense * (float(rows.sum()) + columns.plain) + model.offset
    return Bound(model.sense * sum_at_least(parts), plain)


def lambda_bound(facts: Facts, y: Floats) -> Bound:
    """No smaller factor on the packing limits has a point."""
    floor = lambda_floor(facts)
    proven, plain = growth(facts, y)
    return Bound(max(floor * (1 - relative_error(1)), proven), max(floor, plain))


def lambda_floor(facts: Facts) -> float:
    """By the definition of goal lambda, a row with two limits keeps lambda at or above their ratio."""
    low = facts.model.row_lower
    high = facts.model.row_upper
    ranged = np.isfinite(low) & np.isfinite(high) & (np.sign(low) * np.sign(high) > 0)
    ends = np.abs([low[ranged], high[ranged]])
    return float((ends.min(axis=0) / ends.max(axis=0)).max(initial=0))


def growth(facts: Facts, y: Floats) -> Bound:
    """By what factor the packing limits must grow; 0 if y shows nothing.

    With the factor f, a feasible point makes (the other terms) - f * (the packing terms' weight) at most 0.
    """
    row_terms = RowTerms(facts, y)
    rows = row_terms.terms
    packs = row_terms.packs
    columns = _ColumnTerms(facts, constant(0, facts.model.matrix.n), y)
    weight = -float(rows[packs].sum())
    if not weight > 0:
        return Bound(0.0, 0.0)
    plain = (float(rows[~packs].sum()) + columns.plain) / weight

    # Only a factor below the plain one could refute the bound, so the columns' implied bounds may assume that.
    terms = columns.worst(factor=max(plain, 1))
    others = sum_at_least(np.array([sum_at_least(rows[~packs]), columns.total(terms)]))
    proven = others / sum_at_most(-rows[packs]) * (1 - relative_error(1))
    return Bound(max(min(proven, plain), 0.0) if proven < np.inf else 0.0, plain)


def check_contradiction(facts: Facts, y: Floats, at_any_factor: bool) -> None:
    """Check that y proves that there is no feasible point; if asked, however far the packing limits stretch."""
    model = facts.model
    if facts.comm.any((model.lower > model.upper).any()) or (model.row_lower > model.row_upper).any():
        return
    rows = RowTerms(facts, y)
    if at_any_factor:
        stretching = rows.packs & (rows.limits != 0)
        require(not stretching.any(), "the certificate uses packing limits, so a larger lambda defeats it")
    columns = _ColumnTerms(facts, constant(0, model.matrix.n), y)
    terms = columns.worst(factor=np.inf if at_any_factor else 1)
    total = sum_at_least(np.array([sum_at_least(rows.terms), columns.total(terms)]))
    require(
        total > 0,
        f"no contradiction follows from the multipliers: their terms sum to {total:.6g}, which must be positive",
    )


class RowTerms:
    """The part of the sum from the `rows` that have a multiplier. A positive one picks the lower limit."""

    def __init__(self, facts: Facts, y: Floats) -> None:
        model = facts.model
        self._facts = facts
        self.rows = support(y)
        self._picks_lower = y[self.rows] > 0
        self.limits = np.where(self._picks_lower, pick(model.row_lower, self.rows), pick(model.row_upper, self.rows))
        if (k := first_true(np.isinf(self.limits))) is not None:
            name = quote(model.row_names[int(self.rows[k])])
            raise Rejected(f"the multiplier of row {name} has the wrong sign for its limits")
        self.terms = y[self.rows] * self.limits

    @cached
    def packs(self) -> Flags:
        """Where the limit that is picked is a packing limit."""
        return np.where(self._picks_lower, self._facts.lower_packs[self.rows], self._facts.upper_packs[self.rows])


class _ColumnTerms:
    """The columns' part of the sum. One with a lower bound of 0 and a surely positive reduced cost is left out."""

    def __init__(self, facts: Facts, cost: Floats, y: Floats) -> None:
        model = facts.model
        self._facts = facts
        self._cost = cost

        # A score is a reduced cost over its magnitude, in single precision. Twice the doubt covers its own rounding.
        doubt = ROUNDING + relative_error(model.matrix.m)
        counts = ~(model.matrix.scores(cost, y) > 2 * doubt)
        counts[support(model.lower)] = True
        columns = np.flatnonzero(counts)
        reduced, magnitude = np.empty((2, columns.size))
        _loops.reduced_costs(model.matrix, columns, cost, np.ascontiguousarray(y), reduced, magnitude)
        overflows = facts.comm.any(not magnitude.max(initial=0) < np.inf)
        require(not overflows, "the multipliers are so large that a reduced cost overflows")

        kept = np.flatnonzero(magnitude > 0)  # The others have no term, so their reduced cost is exactly 0.
        self._columns: Ints = columns[kept]
        self._reduced = reduced[kept]
        self._lower = pick(model.lower, self._columns)
        self._upper = pick(model.upper, self._columns)
        entries = model.matrix.start[self._columns + 1] - model.matrix.start[self._columns]
        self._error = relative_error(entries + 1) * magnitude[kept]
        self._in_doubt = np.abs(self._reduced) <= doubt * magnitude[kept]

        sure = np.flatnonzero(~self._in_doubt)
        picked = np.where(self._reduced[sure] > 0, self._lower[sure], self._upper[sure])
        self.plain = facts.comm.total(float((self._reduced[sure] * picked).sum()))

    def worst(self, factor: float) -> Floats:
        """The least that each reduced cost times its column can be. `factor` is that of `ImpliedBounds`."""
        lower = np.array(self._lower)
        upper = np.array(self._upper)
        doubtful = np.flatnonzero(self._in_doubt)
        if self._facts.comm.any(doubtful.size):
            lower[doubtful], upper[doubtful] = ImpliedBounds(self._facts, factor).of(
                self._columns[doubtful], self._cost
            )
        at_lower = (self._reduced - np.copysign(self._error, lower)) * lower
        at_upper = (self._reduced - np.copysign(self._error, upper)) * upper
        return np.minimum(at_lower, at_upper)

    def limit_sole_cost(self, terms: Floats, rows: Floats) -> None:
        """Lower the charge on the only column with a cost, such as a min-max's t, which may have no bounds at all.

        Let S be the magnitude of all other terms and of the fixed costs. A point at which this column costs over 2 S
        is worse than the bound anyway. And by the sum itself, none is feasible at which it costs less than -2 S.
        """
        model = self._facts.model
        comm = self._facts.comm
        has_cost = self._cost != 0
        is_fixed = model.lower == model.upper
        is_sole = has_cost & ~is_fixed
        if comm.total(int(np.count_nonzero(is_sole))) != 1:
            return
        sole = is_sole[self._columns] & self._in_doubt
        fixed = np.flatnonzero(has_cost & is_fixed)
        fixed_costs = self._cost[fixed] * model.lower[fixed]
        others = comm.total(float(np.abs(terms[~sole]).sum() + np.abs(fixed_costs).sum())) + float(np.abs(rows).sum())
        share = (np.abs(self._reduced[sole]) + self._error[sole]) / np.abs(self._cost[self._columns[sole]])
        charge = np.where(share < 0.25, 2 * others * share, np.inf)
        terms[sole] = np.fmax(terms[sole], -charge)

    def total(self, terms: Floats) -> float:
        """No more than the sum of these terms over all ranks."""
        comm = self._facts.comm
        unbounded = self._columns[~np.isfinite(terms)]
        name = comm.first(self._facts.model.column_names[int(unbounded[0])] if unbounded.size else None)
        if name is not None:
            raise Rejected(f"the multipliers give column {quote(name)} a reduced cost that no bound holds back")
        require(not comm.any(np.abs(terms).sum() == np.inf), "the multipliers are so large that their sum overflows")
        return sum_at_least(np.array(comm.allgather(sum_at_least(terms))))
