"""The columns' part of the sum in bounds.py: each reduced cost times the bound that its sign picks."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from ..core.arrays import Flags, Floats, Ints, constant, pick, support
from ..core.cached import cached
from ..core.errors import quote
from ..core.matrix import Matrix
from ..model.tolerances import ROUNDING, WRITTEN_DIGITS
from . import _loops
from .definitions import Definitions
from .facts import Facts, finite_or_zero
from .implied import ImpliedBounds
from .propagation import propagated_bounds
from .rounding import NEGLIGIBLE, relative_error, sum_at_least, sum_at_most
from .verdict import Cause, Rejected, require

MOST_EXACT_ENTRIES = 20_000  # Fractions are slow, so they are used on no more entries than this.
SHARE_OF_COSTS = 1e-9
NOTICEABLE_CHARGE = 1e-9  # They are used on a column whose charge exceeds this share of the rows' terms.


def reduced_costs(matrix: Matrix, columns: Ints, cost: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Of these columns; and the sums of their terms in absolute value."""
    reduced, magnitude = np.empty((2, columns.size))
    _loops.reduced_costs(matrix, columns, cost, np.ascontiguousarray(y), reduced, magnitude)
    return reduced, magnitude


def is_rounding_error(
    facts: Facts, columns: Ints, sizes: Floats, magnitude: Floats, contradiction: float | None
) -> Flags:
    """Whether a radius may absorb reduced costs of up to these `sizes`, which are small beside their `magnitude`.

    Multipliers that cancel can make that as large as they like. So the sizes must also be small beside what the
    model's costs call for; or, where there are no costs, beside the sum of the `contradiction`.
    """
    if contradiction is None:
        return sizes <= SHARE_OF_COSTS * facts.followed_costs[columns]
    return (sizes <= WRITTEN_DIGITS * magnitude) & (sizes * facts.least_values[columns] <= ROUNDING * contradiction)


class ColumnTerms:
    """A column with a lower bound of 0 and a surely positive reduced cost is left out.

    With a `spread`, each multiplier is only known to lie within that distance of y. radius.py explains the `radius`.
    """

    def __init__(
        self, facts: Facts, cost: Floats, y: Floats, spread: Floats | None = None, radius: float = math.inf
    ) -> None:
        model = facts.model
        self._facts = facts
        self._cost = cost
        self._y = y
        self._radius = radius

        # A score is a reduced cost over its magnitude, in single precision. Twice the doubt covers its own rounding.
        doubt = ROUNDING + relative_error(model.matrix.m)
        counts = ~(model.matrix.scores(cost, y) > 2 * doubt)
        counts[support(model.lower)] = True
        by_spread = constant(0, cost.size) if spread is None else _reach_of(spread, facts)
        counts[support(by_spread)] = True
        columns = np.flatnonzero(counts)
        reduced, magnitude = reduced_costs(model.matrix, columns, cost, y)
        overflows = facts.comm.any(not magnitude.max(initial=0) < np.inf)
        require(not overflows, "the multipliers are so large that a reduced cost overflows")

        kept = np.flatnonzero(magnitude + pick(by_spread, columns) > 0)  # The others' reduced cost is exactly 0.
        self._columns: Ints = columns[kept]
        self._reduced = reduced[kept]
        self._lower = pick(model.lower, self._columns)
        self._upper = pick(model.upper, self._columns)
        self._entries = model.matrix.start[self._columns + 1] - model.matrix.start[self._columns]
        self._by_spread = pick(by_spread, self._columns)
        self._magnitude = magnitude[kept]
        self._error = relative_error(self._entries + 1) * magnitude[kept] + self._by_spread
        self._in_doubt = np.abs(self._reduced) <= doubt * magnitude[kept] + self._by_spread

        sure = np.flatnonzero(~self._in_doubt)
        picked = np.where(self._reduced[sure] > 0, self._lower[sure], self._upper[sure])
        self.plain = facts.comm.total(float((self._reduced[sure] * picked).sum()))

    def proven(self, factor: float, rows: Floats) -> float:
        """No more than the columns' part, at a point that matters. `rows` are the rows' terms.

        `factor` is the most by which the packing bounds may stretch.
        """
        terms = self._worst(factor, rows)
        if self._radius < math.inf:
            self._settle(terms, rows)
            return self._total(terms)
        is_free = (self._lower == -np.inf) & (self._upper == np.inf)
        unbounded = self._columns[(is_free | ~np.isfinite(terms)) & self._in_doubt]
        unbounded = unbounded[~self._sole_cost[unbounded]]
        self._settle(terms, rows)
        is_open = ~np.isfinite(terms)
        if (
            factor == 1
            and self._facts.comm.any(is_open.any())
            and not self._facts.comm.any((is_open & ~self._in_doubt).any())
        ):
            with suppress(Rejected):
                return self._with_propagation(terms, rows)
        if not unbounded.size or self._facts.comm.size > 1:
            return self._total(terms)
        if not np.isfinite(terms).all():
            return self._with_definitions(unbounded, factor, rows)
        with suppress(Rejected):
            return max(self._total(terms), self._with_definitions(unbounded, factor, rows))
        return self._total(terms)

    def _with_propagation(self, terms: Floats, rows: Floats) -> float:
        """The same, with the bounds that constraints pass on to each other in place of infinite ones.

        They hold where the cost is below a cutoff. That lies above the whole sum, so other points cannot refute it.
        """
        others = self._facts.comm.total(float(np.abs(finite_or_zero(terms)).sum()))
        cutoff = 2 * (float(np.abs(rows).sum()) + others)
        lower, upper = propagated_bounds(self._facts, self._cost, cutoff)
        within = np.minimum(self._at_ends(lower[self._columns], upper[self._columns]), 0)
        return self._total(np.where(np.isfinite(terms), terms, within))

    def _with_definitions(self, unbounded: Ints, factor: float, rows: Floats) -> float:
        """The same for multipliers near y, under which the columns that rows define have no term at all."""
        facts = self._facts
        model = facts.model
        candidates = (model.lower == -np.inf) & (model.upper == np.inf)
        candidates[self._columns] = False  # These have a term, which is finite unless they are among the unheld.
        candidates[unbounded] = True
        is_equation = model.row_lower == model.row_upper
        definitions = Definitions(facts, candidates & ~self._sole_cost, usable=is_equation | (self._y != 0))
        sizes = np.zeros(candidates.size)
        sizes[self._columns] = np.abs(self._reduced) + self._error
        spread = definitions.multiplier_changes(sizes)
        keeps_sign = spread <= np.where(is_equation, np.finfo(float).max, np.abs(self._y))
        require(
            keeps_sign.all(),
            "a variable is unbounded, and rounding leaves the sign of its reduced cost in doubt",
            Cause.UNBOUNDED_VARIABLE,
        )
        changed = support(spread)
        row_bounds = np.abs(np.where(self._y > 0, model.row_lower, model.row_upper)[changed])
        stretched = np.where(facts.mixed[changed] | (row_bounds == 0), row_bounds, row_bounds * max(factor, 1))
        charge = sum_at_most(spread[changed] * stretched)

        near = ColumnTerms(facts, self._cost, self._y, spread)
        terms = near._worst(factor, rows)
        terms[np.isin(near._columns, definitions.columns)] = 0
        near._settle(terms, np.append(rows, charge))
        return sum_at_least(np.array([near._total(terms), -charge]))

    def _worst(self, factor: float, rows: Floats) -> Floats:
        """The least that each reduced cost times its column can be."""
        lower = np.array(self._lower)
        upper = np.array(self._upper)
        doubtful = np.flatnonzero(self._in_doubt)
        if self._facts.comm.any(doubtful.size):
            lower[doubtful], upper[doubtful] = ImpliedBounds(self._facts, factor).of(
                self._columns[doubtful], self._cost
            )
        if self._radius < math.inf:
            contradiction = None if self._facts.comm.any(self._cost.any()) else float(rows.sum()) + self.plain
            sizes = np.abs(self._reduced) + self._error
            absorbed = self._in_doubt & is_rounding_error(
                self._facts, self._columns, sizes, self._magnitude, contradiction
            )
            lower[absorbed] = np.maximum(lower[absorbed], -self._radius)
            upper[absorbed] = np.minimum(upper[absorbed], self._radius)
        return self._at_ends(lower, upper)

    def _at_ends(self, lower: Floats, upper: Floats) -> Floats:
        at_lower = (self._reduced - np.copysign(self._error, lower)) * lower
        at_upper = (self._reduced - np.copysign(self._error, upper)) * upper
        return np.minimum(at_lower, at_upper)

    def _settle(self, terms: Floats, rows: Floats) -> None:
        """Lower the charge on columns whose reduced cost is in doubt, where there is a further argument."""
        is_sole = self._sole_cost
        is_costly = ~(terms >= -NOTICEABLE_CHARGE * np.abs(rows).sum())
        costly = np.flatnonzero(is_costly & self._in_doubt & (self._by_spread == 0) & ~is_sole[self._columns])
        if self._entries[costly].sum() <= MOST_EXACT_ENTRIES:
            terms[costly] = np.fmax(terms[costly], [self._exact_term(k) for k in costly.tolist()])
        if self._facts.comm.any(is_sole.any()):
            self._limit_sole_cost(is_sole[self._columns] & self._in_doubt, terms, rows)

    def _exact_term(self, k: int) -> float:
        """The k-th term, from its exact reduced cost. At a far bound, even the error of a plain sum would count."""
        from fractions import Fraction

        column = int(self._columns[k])
        row, _, entry = self._facts.model.matrix.columns(slice(column, column + 1)).entries()
        products = (Fraction(a) * Fraction(multiplier) for a, multiplier in zip(entry, self._y[row], strict=True))
        reduced = Fraction(self._cost[column]) - sum(products)
        bound = float(self._lower[k] if reduced > 0 else self._upper[k])
        if reduced == 0 or bound == 0:
            return 0.0
        return (float(reduced) - math.copysign(NEGLIGIBLE, bound)) * bound if math.isfinite(bound) else -math.inf

    @cached
    def _sole_cost(self) -> Flags:
        """The only column with a cost, fixed ones aside, if there is just one."""
        model = self._facts.model
        is_costly = (self._cost != 0) & (model.lower != model.upper)
        return is_costly & (self._facts.comm.total(int(np.count_nonzero(is_costly))) == 1)

    def _limit_sole_cost(self, sole: Flags, terms: Floats, rows: Floats) -> None:
        """Lower the charge on the only column with a cost, such as a min-max's t, which may have no bounds at all.

        Let S be the magnitude of all other terms and of the fixed costs. A point at which this column costs over 2 S
        is worse than the bound anyway. And by the sum itself, none is feasible at which it costs less than -2 S.
        """
        model = self._facts.model
        comm = self._facts.comm
        fixed = np.flatnonzero((self._cost != 0) & (model.lower == model.upper))
        fixed_costs = self._cost[fixed] * model.lower[fixed]
        others = comm.total(float(np.abs(terms[~sole]).sum() + np.abs(fixed_costs).sum())) + float(np.abs(rows).sum())
        share = (np.abs(self._reduced[sole]) + self._error[sole]) / np.abs(self._cost[self._columns[sole]])
        charge = np.where(share < 0.25, 2 * others * share, np.inf)
        terms[sole] = np.fmax(terms[sole], -charge)

    def _total(self, terms: Floats) -> float:
        """No more than the sum of these terms over all ranks."""
        comm = self._facts.comm
        unbounded = self._columns[~np.isfinite(terms)]
        name = comm.first(self._facts.model.column_names[int(unbounded[0])] if unbounded.size else None)
        if name is not None:
            raise Rejected(
                f"the multipliers give variable {quote(name)} a reduced cost in whose direction it is unbounded",
                Cause.UNBOUNDED_VARIABLE,
            )
        require(not comm.any(np.abs(terms).sum() == np.inf), "the multipliers are so large that their sum overflows")
        return sum_at_least(np.array(comm.allgather(sum_at_least(terms))))


def _reach_of(spread: Floats, facts: Facts) -> Floats:
    """By at most how much a spread moves each reduced cost. It is doubled against rounding, and cannot underflow."""
    matrix = facts.model.matrix
    is_reached = matrix.mapped(np.ones_like).dots(np.sign(spread)) > 0
    return np.where(is_reached, 2 * matrix.mapped(np.abs).dots(spread) + NEGLIGIBLE, 0)
