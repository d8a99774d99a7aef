"""Keeps each constraint's tolerance small beside the constraint itself.

points.py allows a share of a constraint's terms. But with times near 1.7e9, the terms of `finish - start >= 60` are
mostly the date, and 1e-7 of them is five minutes. So each constraint and bound also has an *own size*, which no
shift of the variables changes. It may be missed by no more than a small share of that, and by the rounding of its sum.
"""

from __future__ import annotations

import numpy as np

from ..core.arrays import Flags, Floats, Ints, as_numbers, constant, distinct, first_true
from ..core.cached import cached
from ..core.errors import quote
from ..model.tolerances import ROUNDING
from .facts import Facts, finite_or_zero
from .rounding import relative_error

OWN_SHARE = 1e-4  # So the strict tolerance counts the terms up to 1,000 times the own size.


class OwnSizes:
    """They cost several passes, so they are found only if a point misses a constraint by enough to matter."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._model = facts.model
        self._comm = facts.comm

    def row_fault(self, activity: Floats, magnitude: Floats, counted: Flags | None = None) -> str | None:
        """The first constraint that is missed by too much, of the `counted` ones or of all."""
        model = self._model
        excess = np.maximum(activity - model.row_upper, model.row_lower - activity)
        rows = np.flatnonzero(excess > OWN_SHARE * self._least_entry)
        rows = rows if counted is None else rows[counted[rows]]
        if not rows.size:
            return None
        is_over = activity[rows] > model.row_upper[rows]
        row_bounds = np.where(is_over, model.row_upper[rows], model.row_lower[rows])
        rounding = relative_error(self._facts.row_entries[rows]) * magnitude[rows]
        k = first_true(excess[rows] > self.allowances(rows, row_bounds) + rounding)
        if k is None:
            return None
        name = quote(model.row_names[int(rows[k])])
        return f"constraint {name} has activity {activity[rows[k]]:.15g} against its bound {row_bounds[k]:.15g}"

    def bound_fault(self, x: Floats, outside: Ints) -> str | None:
        """The same for the bounds of the variables that lie `outside` them."""
        model = self._model
        bound = np.clip(x[outside], model.lower[outside], model.upper[outside])
        excess = np.abs(x[outside] - bound) - relative_error(0) * np.abs(bound)
        if not self._comm.any((excess > OWN_SHARE).any()):
            return None
        k = first_true(excess > OWN_SHARE * self._units[outside])
        if k is None:
            return self._comm.first(None)
        j = int(outside[k])
        return self._comm.first(
            f"variable {quote(model.column_names[j])} is {x[j]:.15g}, past its bound {bound[k]:.15g}"
        )

    def allowances(self, rows: Ints, row_bounds: Floats) -> Floats:
        """By how much each of these rows may miss this bound of it. No own size is below the row's largest entry."""
        facts = self._facts
        entry = self._largest_entries[rows]
        by_unit = entry * self._units_of_rows(self._units)[rows]
        as_difference = np.abs(row_bounds - self._fixed_activity[rows])
        as_difference = np.where(as_difference > 0, as_difference, by_unit)
        as_bound = np.minimum(by_unit, ROUNDING / OWN_SHARE * np.abs(row_bounds))
        resting, least_term = self._at_origin
        as_sum = np.maximum(np.abs(row_bounds - resting[rows]), least_term[rows])
        size = np.select([facts.row_entries[rows] == 1, facts.mixed[rows]], [as_bound, as_difference], as_sum)
        return OWN_SHARE * np.fmax(size, np.where(entry > 0, entry, np.inf))

    @cached
    def _least_entry(self) -> float:
        matrix = self._model.matrix
        return self._comm.smallest(float(np.abs(distinct(matrix.value[matrix.span])).min(initial=np.inf)))

    @cached
    def _is_fixed(self) -> Flags:
        """A fixed variable's terms are exact, and count as part of the right-hand side."""
        return self._model.lower == self._model.upper

    @cached
    def _fixed_activity(self) -> Floats:
        return self._facts.row_sums(np.where(self._is_fixed, self._model.lower, 0))[0]

    @cached
    def _largest_entries(self) -> Floats:
        return self._facts.row_maxima(self._facts.entry_sizes, as_numbers(~self._is_fixed))

    @cached
    def _units(self) -> Floats:
        """For each variable, the least amount of it that the model speaks of, but at least 1.

        That is a bound of its own or of a difference, or one of a variable that it is balanced against.
        """
        facts = self._facts
        model = self._model
        row_bounds = _nearer(model.row_lower - self._fixed_activity, model.row_upper - self._fixed_activity)
        is_telling = facts.mixed | (facts.row_entries == 1)
        by_rows = 1 / facts.entry_sizes.column_maxima(np.where(is_telling, 1 / row_bounds, 0))
        units = np.minimum(by_rows, _nearer(model.lower, model.upper))
        balances = np.where(facts.mixed & (row_bounds == np.inf), 1 / self._units_of_rows(units), 0)
        return np.maximum(np.minimum(units, 1 / model.matrix.mapped(np.ones_like).column_maxima(balances)), 1)

    def _units_of_rows(self, units: Floats) -> Floats:
        return 1 / self._facts.row_maxima(self._model.matrix.mapped(np.ones_like), 1 / units)

    @cached
    def _at_origin(self) -> tuple[Floats, Floats]:
        """Each row's activity with every variable at its least value, and the least of those terms that is not 0.

        In `start + length <= due`, the date that `start` must have anyway is no part of the constraint's size.
        """
        facts = self._facts
        model = self._model
        is_bound = facts.row_entries == 1
        low = np.where(facts.upper_packs, model.row_lower, -model.row_upper)
        by_rows = facts.reciprocal_sizes.column_maxima(np.where(is_bound, np.maximum(low, 0), 0))
        origin = np.maximum(by_rows, finite_or_zero(model.lower))
        if not self._comm.any(origin.any()):
            return constant(0, low.size), constant(0, low.size)
        least_term = 1 / facts.row_maxima(facts.reciprocal_sizes, finite_or_zero(1 / origin))
        return facts.row_sums(origin)[0], finite_or_zero(least_term)


def _nearer(low: Floats, high: Floats) -> Floats:
    """The smaller size of two bounds that is not 0, or infinity."""
    return np.minimum(*(np.where(bound == 0, np.inf, np.abs(bound)) for bound in (low, high)))
