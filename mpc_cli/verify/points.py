"""Measures a point against the rows and bounds of a model."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Ints, Sparse, pick, support
from ..core.errors import quote
from ..model.options import Goal
from ..model.tolerances import ROUNDING, STRICT, WRITTEN_DIGITS, Tolerances
from . import _loops
from .claims import Point
from .facts import Facts
from .own_sizes import OwnSizes
from .rounding import NEGLIGIBLE, exact_products, relative_error, sum_error
from .verdict import require

MOST_EXCUSED = (
    1e-3  # The last digits of large values never excuse more than this share of the model's largest row bound.
)
LARGEST_TERMS = 1e3  # The terms of a row with both signs count up to so many times the model's own scale.
FARTHEST_BOUND = 10  # A lower bound widens a tolerance only up to so many times the sizes that the rows set.


class Violations(NamedTuple):
    """How a point fares on one group of row bounds or bounds."""

    violation: float = 0.0
    fault: str | None = None  # The worst violation beyond the tolerances.
    strict_fault: str | None = None  # The worst violation beyond the strict tolerances.


def measure_point(facts: Facts, x: Floats, goal: str, tolerances: Tolerances, stated: float | None) -> Point:
    """Under goal lambda, the `stated` objective is the factor on the packing bounds at which x is measured."""
    outside = np.flatnonzero((x < facts.model.lower) | (x > facts.model.upper))
    x = _without_last_digits(facts, x, outside)
    used = support(x)
    point = Sparse(x.size, used, x[used])
    if goal == Goal.LAMBDA:
        require(stated is not None and stated >= 0, "goal lambda needs an objective that is not negative")
        factor = stated or 0.0
        objective = factor
        magnitude = factor
        error = 0.0
    else:
        factor = 1.0
        objective, magnitude, error = _objective(facts, point)
    rows = _Rows(facts, point, goal, tolerances)
    found = [rows.violations(side, factor) for side in (1, -1)]
    found += facts.comm.allgather(_bound_violations(facts, x, outside, tolerances))
    if goal != Goal.LAMBDA:
        found.append(rows.beyond_own_sizes(x, outside, is_strict=not any(part.strict_fault for part in found)))
    return Point(
        objective=objective,
        error=error,
        magnitude=magnitude,
        violation=max(violations.violation for violations in found),
        fault=next((violations.fault for violations in found if violations.fault), None),
        strict_fault=next((violations.strict_fault for violations in found if violations.strict_fault), None),
    )


def _objective(facts: Facts, x: Sparse) -> tuple[float, float, float]:
    """The objective's value, its magnitude and its rounding error."""
    model = facts.model
    cost = pick(model.cost, x.where)
    terms = cost * x.values
    magnitude = facts.comm.total(float(np.abs(terms).sum())) + abs(model.offset)
    require(magnitude < np.inf, "the solution is so large that its objective overflows")
    objective = facts.comm.total(float(terms.sum())) + model.offset
    error = facts.comm.total(sum_error(terms)) + relative_error(facts.comm.size) * magnitude
    if error > ROUNDING * abs(objective):  # The terms cancel, and rounding would decide what is left of them.
        objective = _exact_sum(facts, cost, x.values, model.offset)
        error = relative_error(0) * abs(objective)
        require(math.isfinite(objective), "the solution is so large that its objective overflows")
    return objective, magnitude, error


def _exact_sum(facts: Facts, a: Floats, b: Floats, constant: float) -> float:
    """a.b over all ranks, plus the constant, rounded only at the end."""
    return math.fsum([constant, *(part for parts in facts.comm.allgather(exact_products(a, b)) for part in parts)])


def _without_last_digits(facts: Facts, x: Floats, outside: Ints) -> Floats:
    """Another solver may write -4e-15 for 0. Such a value is read as its bound, if no row moves by more than rounding.

    All else is then measured on the point as it was read, so nothing can be gained by this.
    """
    if not outside.size:
        return x
    model = facts.model
    within = np.clip(x[outside], model.lower[outside], model.upper[outside])
    largest_entry = model.matrix.columns(outside).mapped(np.abs).column_maxima(np.ones(model.matrix.m))
    is_forgiven = np.abs(x[outside] - within) * np.maximum(largest_entry, 1) <= ROUNDING
    x = x.copy()
    x[outside[is_forgiven]] = within[is_forgiven]
    return x


class _Rows:
    """The rows at one point."""

    def __init__(self, facts: Facts, x: Sparse, goal: str, tolerances: Tolerances) -> None:
        self._facts = facts
        self._x = x
        self._goal = goal
        self._tolerances = tolerances
        self._activity, self._magnitude = facts.row_sums(x)
        require(
            self._magnitude.max(initial=0) < np.inf, "the solution is so large that a constraint's activity overflows"
        )

    def violations(self, side: int, factor: float) -> Violations:
        """Against the upper bounds if side is 1, and the lower ones if -1. Packing row bounds are times the factor."""
        facts = self._facts
        row_bounds = facts.model.row_upper if side > 0 else facts.model.row_lower
        packs = facts.upper_packs if side > 0 else facts.lower_packs
        if factor != 1:
            row_bounds = np.multiply(row_bounds, factor, out=row_bounds.copy(), where=packs & np.isfinite(row_bounds))
        doubtful = np.empty(row_bounds.size, np.uint8)
        error = relative_error(facts.comm.total(self._x.where.size))  # No row has more terms than that.
        _loops.flag_doubtful_rows(self._activity, self._magnitude, row_bounds, side, error, ROUNDING, doubtful)
        rows = np.flatnonzero(doubtful.view(bool))
        if not rows.size:
            return Violations()
        rate = relative_error(facts.row_entries[rows])
        excess = side * (self._activity[rows] - row_bounds[rows])

        # Rounding is allowed for in proportion to the row's magnitude, but only as far as the model accounts for that.
        # Otherwise huge values that cancel could hide any excess.
        natural, extreme = self._accounted_magnitudes(rows, np.abs(row_bounds[rows]))
        most_excused = MOST_EXCUSED * np.maximum(natural, facts.largest_row_bound)
        error_of_sum = rate * self._magnitude[rows]
        coarse = np.flatnonzero(2 * error_of_sum > most_excused)
        if coarse.size:
            excess[coarse] = side * self._exact_excess(rows[coarse], row_bounds)
            error_of_sum[coarse] = relative_error(0) * np.abs(excess[coarse])
        beyond_sums = excess + error_of_sum - ROUNDING * natural - NEGLIGIBLE
        beyond_rounding = beyond_sums - self._excused(rows, beyond_sums, extreme, most_excused)
        if (beyond_rounding <= 0).all():
            return Violations()

        farthest = FARTHEST_BOUND * np.maximum(natural, facts.largest_row_bound)
        size = self._sizes(rows, row_bounds[rows], farthest)
        relative = excess / np.where(size > 0, size, np.maximum(self._magnitude[rows], excess))
        loose_size = np.where(facts.mixed[rows], np.minimum(extreme, farthest), size)
        strict_size = np.minimum(
            size, np.where(facts.mixed[rows], np.maximum(natural, LARGEST_TERMS * facts.scale), natural)
        )

        def fault(tolerances: Tolerances) -> str | None:
            allowed = self._shares(rows, packs[rows], tolerances) * (strict_size if tolerances.strict else loose_size)
            if not tolerances.strict:  # A strict point is always a loose one.
                allowed = np.maximum(allowed, self._shares(rows, packs[rows], tolerances.made_strict()) * strict_size)
            broken = ~(beyond_rounding <= allowed)
            if not broken.any():
                return None
            i = int(rows[broken][relative[broken].argmax()])
            name = quote(facts.model.row_names[i])
            return f"constraint {name} has activity {self._activity[i]:.10g} against its bound {row_bounds[i]:.10g}"

        violation = float(relative.max(where=beyond_rounding > 0, initial=0))
        return Violations(violation, fault(self._tolerances), fault(self._tolerances.made_strict()))

    def beyond_own_sizes(self, x: Floats, outside: Ints, is_strict: bool) -> Violations:
        """`is_strict` says whether the point is so by all else. In a loose point, only differences are held to this."""
        facts = self._facts
        own = OwnSizes(facts)
        strict_fault = None
        if is_strict:
            strict_fault = own.row_fault(self._activity, self._magnitude) or own.bound_fault(x, outside)
        if self._tolerances.strict or not facts.mixed.any():
            return Violations(0.0, strict_fault if self._tolerances.strict else None, strict_fault)
        is_difference = facts.mixed & (facts.model.row_lower != facts.model.row_upper)
        return Violations(0.0, own.row_fault(self._activity, self._magnitude, is_difference), strict_fault)

    def _exact_excess(self, rows: Ints, row_bounds: Floats) -> Floats:
        """Each of these rows' activity less its bound, for terms so huge that a plain sum would hide the difference."""
        by_row = self._facts.model.matrix.columns(self._x.where).rows(rows).transposed
        excess = np.empty(rows.size)
        for k, row_bound in enumerate(row_bounds[rows].tolist()):
            columns, _, entries = by_row.columns(slice(k, k + 1)).entries()
            excess[k] = _exact_sum(self._facts, entries, self._x.values[columns], -row_bound)
        return excess

    def _accounted_magnitudes(self, rows: Ints, row_bound_sizes: Floats) -> tuple[Floats, Floats]:
        """The rows' magnitudes, capped by what the model's row bounds suggest; and by what its bounds allow as well."""
        facts = self._facts
        if not facts.has_negative_values and not facts.mixed[rows].any():  # No terms can cancel.
            return row_bound_sizes, row_bound_sizes
        magnitude = self._magnitude[rows]
        natural = self._magnitude_with(facts.natural_values(self._x.where))[rows]
        extreme = natural
        if (natural < magnitude).any():  # The bounds count twice, for the columns that balance them.
            extreme = natural + 2 * self._magnitude_with(facts.bound_sizes(self._x.where))[rows]
        return (
            np.maximum(row_bound_sizes, np.minimum(magnitude, natural)),
            np.maximum(row_bound_sizes, np.minimum(magnitude, extreme)),
        )

    def _excused(self, rows: Ints, excess: Floats, extreme: Floats, most_excused: Floats) -> Floats:
        """What the last digits of the values account for.

        A total can be as large as the columns that it adds up, and a chain of growth far larger than any bound of the
        model. No cap takes the rounding of such a sum away.
        """
        rate = 2 * relative_error(self._facts.row_entries[rows])
        excused = np.minimum((WRITTEN_DIGITS + rate) * extreme, most_excused)
        magnitude = self._magnitude[rows]
        excused = np.maximum(excused, np.minimum(rate * magnitude, STRICT * self._facts.row_bound_sizes[rows]))
        is_balance = self._facts.mixed[rows] | (self._facts.row_bound_sizes[rows] == 0)
        if (excess <= excused).all() or not (is_balance & ((WRITTEN_DIGITS + rate) * magnitude > excused)).any():
            return excused
        followed = np.minimum(magnitude, self._magnitude_with(self._facts.followed_values[self._x.where])[rows])
        return np.maximum(excused, np.clip(most_excused, rate * followed, (WRITTEN_DIGITS + rate) * followed))

    def _magnitude_with(self, values: Floats) -> Floats:
        """The rows' magnitudes, with these values in place of the point's non-zeros."""
        _, magnitude = self._facts.row_sums(replace(self._x, values=values))
        return magnitude

    def _sizes(self, rows: Ints, row_bounds: Floats, farthest: Floats) -> Floats:
        """What a violation is a share of: the row bound, or its distance from the lower bounds if that is more."""
        resting = self._facts.at_lower_bounds[0][rows]
        one_signed = np.maximum(np.abs(row_bounds), np.minimum(np.abs(row_bounds - resting), farthest))
        return np.where(self._facts.mixed[rows], self._magnitude[rows], one_signed)

    def _shares(self, rows: Ints, packs: Flags, tolerances: Tolerances) -> Floats:
        """The share of its size by which each row may be violated.

        An equation with both signs is an inequality and its slack. Other rows with both signs are held to the strict
        tolerance, and those of a min-max or a max-min exactly.
        """
        model = self._facts.model
        rows_give = self._goal != Goal.LAMBDA and self._facts.has_both_kinds
        one_signed = np.where(packs, tolerances.packing, tolerances.covering) if rows_give else 0.0
        mixed = np.where(model.row_lower[rows] == model.row_upper[rows], tolerances.inexact, self._signed_share(rows))
        return np.where(self._facts.mixed[rows], mixed, one_signed)

    def _signed_share(self, rows: Ints) -> Floats | float:
        facts = self._facts
        if not facts.mixed[rows].any():
            return 0.0
        return np.where(facts.level_rows[rows], 0.0, self._tolerances.made_strict().inexact)


def _bound_violations(facts: Facts, x: Floats, columns: Ints, tolerances: Tolerances) -> Violations:
    """These columns may be outside their bounds. Each bound holds to its own rounding, whatever the other is."""
    model = facts.model
    if not columns.size:
        return Violations()
    values = x[columns]
    lower = model.lower[columns]
    bound = np.clip(values, lower, model.upper[columns])
    below = values < lower
    bound[below] = lower[below]
    from_lower = np.where(np.isfinite(lower), bound - lower, 0)  # The paper's engines measure a column from there.
    width = np.maximum(np.abs(bound), np.minimum(from_lower, FARTHEST_BOUND * facts.natural_values(columns)))
    excess = np.abs(values - bound)
    beyond_rounding = excess - ROUNDING * np.abs(bound)
    relative = excess / np.where(below | (width == 0), np.maximum(np.abs(values), np.abs(bound)), width)

    def fault(tolerances: Tolerances) -> str | None:
        size = np.abs(bound) if tolerances.strict else width
        broken = ~(beyond_rounding <= np.where(below, 0, tolerances.upper_bounds * size))
        if not broken.any():
            return None
        k = np.flatnonzero(broken)[relative[broken].argmax()]
        return (
            f"variable {quote(model.column_names[int(columns[k])])} is {values[k]:.10g}, past its bound {bound[k]:.10g}"
        )

    violation = float(relative.max(where=beyond_rounding > 0, initial=0))
    return Violations(violation, fault(tolerances), fault(tolerances.made_strict()))
