"""What multipliers prove, by weak duality.

For any y, let d = c - A.T @ y be the reduced costs. Every feasible x has

    c.x  =  y.(Ax) + d.x  >=  sum of y_i * (the limit that its sign picks) + sum of d_j * (the bound, likewise).

With c = 0, a positive right side is a contradiction. A reduced cost is never rounded to 0: it is known to lie in an
interval, and the worst of that interval is charged.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Ints, constant, support
from ..errors import quote
from . import _columns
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
    rows = row_terms(facts, model.sense * y)
    columns = _ColumnTerms(facts, cost, model.sense * y)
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
    rows = row_terms(facts, y)
    packs = picks_packing_limit(facts, y)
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
    rows = row_terms(facts, y)
    if at_any_factor:
        stretching = picks_packing_limit(facts, y) & (picked_limits(facts, y) != 0)
        require(not stretching.any(), "the certificate uses packing limits, so a larger lambda defeats it")
    columns = _ColumnTerms(facts, constant(0, model.matrix.n), y)
    terms = columns.worst(factor=np.inf if at_any_factor else 1)
    total = sum_at_least(np.array([sum_at_least(rows), columns.total(terms)]))
    require(
        total > 0,
        f"no contradiction follows from the multipliers: their terms sum to {total:.6g}, which must be positive",
    )


def picks_packing_limit(facts: Facts, y: Floats) -> Flags:
    return np.where(y < 0, facts.upper_packs, facts.lower_packs)


def picked_limits(facts: Facts, y: Floats) -> Floats:
    """A positive multiplier picks its row's lower limit, and a negative one the upper."""
    return np.where(y > 0, facts.model.row_lower, np.where(y < 0, facts.model.row_upper, 0))


def row_terms(facts: Facts, y: Floats) -> Floats:
    limits = picked_limits(facts, y)
    missing = np.isinf(limits)
    if missing.any():
        name = quote(facts.model.row_names.first(missing))
        raise Rejected(f"the multiplier of row {name} has the wrong sign for its limits")
    return y * limits


class _ColumnTerms:
    """The columns' part of the sum. One with a lower bound of 0 and a surely positive reduced cost is left out."""

    def __init__(self, facts: Facts, cost: Floats, y: Floats) -> None:
        model = facts.model
        self._facts = facts
        self._cost = cost
        reduced = np.empty(model.matrix.n)
        magnitude = np.empty(model.matrix.n)
        _columns.reduced_costs(model.matrix, cost, np.ascontiguousarray(y), reduced, magnitude)
        overflows = facts.comm.any(not magnitude.max(initial=0) < np.inf)
        require(not overflows, "the multipliers are so large that a reduced cost overflows")

        doubt = (ROUNDING + relative_error(model.matrix.m)) * magnitude
        counts = reduced < doubt
        counts[support(model.lower)] = True
        self._columns: Ints = np.flatnonzero(counts & (magnitude > 0))
        self._reduced = reduced[self._columns]
        entries = model.matrix.start[self._columns + 1] - model.matrix.start[self._columns]
        self._error = relative_error(entries + 1) * magnitude[self._columns]
        self._in_doubt = np.abs(self._reduced) <= doubt[self._columns]

        sure = self._columns[~self._in_doubt]
        terms = reduced[sure] * np.where(reduced[sure] > 0, model.lower[sure], model.upper[sure])
        self.plain = facts.comm.total(float(terms.sum()))

    def worst(self, factor: float) -> Floats:
        """The least that each reduced cost times its column can be. `factor` is that of `ImpliedBounds`."""
        lower = self._facts.model.lower[self._columns]
        upper = self._facts.model.upper[self._columns]
        if self._facts.comm.any(self._in_doubt.any()):
            implied = ImpliedBounds(self._facts, factor)
            lower[self._in_doubt], upper[self._in_doubt] = implied.of(self._columns[self._in_doubt], self._cost)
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
        costly = support(self._cost)
        if comm.total(costly.size) == 0:
            return
        is_fixed = model.lower[costly] == model.upper[costly]
        if comm.total(costly[~is_fixed].size) != 1:
            return
        sole = np.isin(self._columns, costly[~is_fixed]) & self._in_doubt
        fixed_costs = self._cost[costly[is_fixed]] * model.lower[costly[is_fixed]]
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
