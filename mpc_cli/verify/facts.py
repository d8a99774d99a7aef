"""What the checks need to know of a model. Nothing here depends on an answer, so it is safe ground for allowances."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core.arrays import Flags, Floats, Ints, Rows, Sparse, clip, constant, distinct, pick, support
from ..core.cached import cached
from ..core.matrix import Matrix
from ..core.workers.communicator import SERIAL, Communicator
from ..model.model import Model
from ..model.tolerances import FAR, ROUNDING
from . import _loops
from .rounding import NEGLIGIBLE

DEFINITIONS_FOLLOWED = 3
ANOTHER_ORDER = 1e4
MOST_WORK_TO_FOLLOW = 2e7  # In visits to entries,
WORK_PER_STEP = 1e4  # with so many for the Python around each step.
# A cap, since a huge bound that stands for infinity must not set the scale.
COARSEST_RESOLUTION = 1e-6


class Facts:
    """With several ranks, `model` is one shard of the columns. Facts about rows cover all shards."""

    def __init__(self, model: Model, comm: Communicator = SERIAL) -> None:
        self.model = model
        self.comm = comm
        positive, negative = model.matrix.sign_counts
        self.positive_entries = comm.sum(positive)
        self.negative_entries = comm.sum(negative)
        self.upper_packs = self.negative_entries == 0  # The rows whose upper bound packs, and whose lower one covers.
        self.lower_packs = ~self.upper_packs & (self.positive_entries == 0)  # The rows that are written negated.
        self.mixed = ~self.upper_packs & ~self.lower_packs

    @cached
    def at_lower_bounds(self) -> tuple[Floats, Floats]:
        """Each row's activity, and its magnitude, with the columns at their lower bounds where those are finite."""
        lower = self.model.lower
        if not self.comm.any(support(lower).size):
            return constant(0, self.model.matrix.m), constant(0, self.model.matrix.m)
        return self.row_sums(finite_or_zero(lower))

    @cached
    def row_entries(self) -> Rows:
        return self.positive_entries + self.negative_entries

    def row_sums(self, x: Floats | Sparse) -> tuple[Floats, Floats]:
        """Each row's activity at x, and its magnitude."""
        activity, magnitude = self.model.matrix.times_with_magnitudes(x)
        return self.comm.sum(activity), self.comm.sum(magnitude)

    @cached
    def has_both_kinds(self) -> bool:
        """Whether the model both packs and covers. If not, its bounds can all be met exactly, and must be."""
        model = self.model
        resting, _ = self.at_lower_bounds
        covers = (self.upper_packs & (model.row_lower > resting)) | (self.lower_packs & (model.row_upper < resting))
        packs = (self.upper_packs & np.isfinite(model.row_upper)) | (self.lower_packs & np.isfinite(model.row_lower))
        return bool(self.mixed.any() or (covers.any() and packs.any()))

    @cached
    def has_negative_values(self) -> bool:
        return self.comm.any(distinct(self.model.lower).min(initial=0) < 0)

    @cached
    def row_bound_sizes(self) -> Floats:
        """Each row's largest finite row bound, in absolute value."""
        return largest_finite(self.model.row_lower, self.model.row_upper)

    def natural_values(self, columns: Ints) -> Floats:
        """For each column, the largest value that its bounds force, or with which it alone reaches a row's bound."""
        model = self.model
        nearest, farthest = np.empty((2, columns.size))
        sizes = self.row_bound_sizes
        _loops.distances(model.matrix, columns, sizes, sizes, constant(0, sizes.size), nearest, farthest)
        return np.maximum(farthest, np.maximum(pick(model.lower, columns), -pick(model.upper, columns)))

    @cached
    def values_called_for(self) -> Floats:
        """The natural values, but not by an entry that is tiny beside the others of both its row and its column."""
        model = self.model
        row, column, size = self.entry_sizes.entries()
        in_rows = self.row_maxima(self.entry_sizes, constant(1, model.matrix.n))
        in_columns = self.entry_sizes.column_maxima(np.ones(model.matrix.m))
        counts = FAR * size >= np.minimum(in_rows[row], in_columns[column])
        values = np.maximum(np.maximum(model.lower, -model.upper), 0)
        np.maximum.at(values, column[counts], self.row_bound_sizes[row[counts]] / size[counts])
        return values

    @cached
    def least_values(self) -> Floats:
        """For each column, the least value with which it alone reaches a row's bound that is not 0; or else 1."""
        nearest, farthest = np.empty((2, self.model.matrix.n))
        sizes = np.where(self.row_bound_sizes > 0, self.row_bound_sizes, np.inf)
        _loops.distances(
            self.model.matrix, np.arange(nearest.size), sizes, sizes, constant(0, sizes.size), nearest, farthest
        )
        return np.where(nearest < np.inf, nearest, 1)

    @cached
    def followed_values(self) -> Floats:
        """The natural values, but a column may balance all others in a difference, or in a row with a bound of 0."""
        counts = self.mixed | (self.row_bound_sizes == 0)
        return self._passed_on(self.first_values, lambda values: self._balancing(counts * self.row_sums(values)[1]))

    @cached
    def chained_values(self) -> Floats:
        """The same, but only for the columns that have no natural value, and by the largest term of each row."""
        is_first = self.first_values > 0

        def step(values: Floats) -> Floats:
            largest = self.row_maxima(self.entry_sizes, values)
            return np.where(is_first, 0, self._balancing(np.where(self.row_bound_sizes == 0, largest, 0)))

        return self._passed_on(self.first_values, step, raising=0)

    @cached
    def first_values(self) -> Floats:
        """The natural values, or those of the bounds that are not far."""
        bounds = self.bound_sizes(slice(None))
        return np.maximum(self.natural_values(np.arange(bounds.size)), np.where(bounds <= FAR, bounds, 0))

    def _balancing(self, in_rows: Floats) -> Floats:
        return self.reciprocal_sizes.column_maxima(in_rows)

    @cached
    def followed_costs(self) -> Floats:
        """For each column, the size of the terms of its reduced cost, under multipliers that the costs call for.

        It is infinite for a column that no cost reaches.
        """
        sizes = self.entry_sizes
        costs = self._passed_on(
            np.abs(self.model.cost), lambda costs: sizes.dots(self.row_maxima(self.reciprocal_sizes, costs))
        )
        return np.where(costs > 0, costs, np.inf)

    def _passed_on(
        self, sizes: Floats, step: Callable[[Floats], Floats], raising: int = DEFINITIONS_FOLLOWED
    ) -> Floats:
        """Columns hand their sizes to their neighbours, along a chain of any length.

        After the `raising` steps, a column takes only a size of another order, and only once. Otherwise a cycle would
        raise them for ever.
        """
        for _ in range(raising):
            sizes = np.maximum(sizes, step(sizes))
        has_taken = np.zeros(sizes.size, bool)
        work = self.comm.total(self.model.matrix.nonzeros) + WORK_PER_STEP
        for _ in range(int(MOST_WORK_TO_FOLLOW / work)):
            offered = step(sizes)
            takes = ~has_taken & (offered > ANOTHER_ORDER * sizes)
            if not self.comm.any(takes.any()):
                break
            sizes = np.where(takes, offered, sizes)
            has_taken |= takes
        return sizes

    @cached
    def entry_sizes(self) -> Matrix:
        return self.model.matrix.mapped(np.abs)

    @cached
    def reciprocal_sizes(self) -> Matrix:
        return self.entry_sizes.mapped(np.reciprocal)

    def row_maxima(self, sizes: Matrix, weight: Floats) -> Floats:
        """For each row, the largest entry of `sizes` times its column's weight."""
        return self.comm.allreduce(np.maximum, sizes.row_maxima(weight)[0])

    def bound_sizes(self, columns: Ints | slice) -> Floats:
        """Each column's largest finite bound, in absolute value. It may be one like 1e9, which stands for infinity."""
        return largest_finite(self.model.lower[columns], self.model.upper[columns])

    @cached
    def integer_columns(self) -> Flags:
        """The columns that must be integer in an integer answer: the marked ones, or else all but a min-max's t."""
        model = self.model
        if model.marked is not None:
            return model.marked
        if model.rules:
            return np.zeros(model.matrix.n, bool)
        is_integer = np.ones(model.matrix.n, bool)
        if self.level_column is not None:
            is_integer[self.level_column] = False
        return is_integer

    @cached
    def level_column(self) -> int | None:
        """The t of a min-max or a max-min: the only column with a cost, fixed ones aside, if it only loosens rows.

        Only the rank that holds it knows it.
        """
        model = self.model
        costly = np.flatnonzero((model.cost != 0) & (model.lower != model.upper))
        if self.comm.total(costly.size) != 1 or not costly.size:
            return None
        t = int(costly[0])
        row, _, entry = model.matrix.columns(costly).entries()
        rises_with_cost = np.sign(entry) == model.sense * np.sign(model.cost[t])
        tightened_side = np.where(rises_with_cost, model.row_upper[row], model.row_lower[row])
        loosened_side = np.where(rises_with_cost, model.row_lower[row], model.row_upper[row])
        is_shared = self.row_entries[row] > 1
        is_loosened = is_shared & self.mixed[row] & np.isfinite(loosened_side)
        return t if is_loosened.any() and not (is_shared & np.isfinite(tightened_side)).any() else None

    @cached
    def level_rows(self) -> Flags:
        """The rows in which that t has an entry."""
        matrix = self.model.matrix
        return self.comm.sum(np.zeros(matrix.m) if self.level_column is None else matrix.column(self.level_column)) != 0

    @cached
    def largest_row_bound(self) -> float:
        """The largest finite row bound of any row; or infinity if all are 0, since the rows then set no scale."""
        return float(self.row_bound_sizes.max(initial=0)) or np.inf

    @cached
    def scale(self) -> float:
        """The largest row bound. If all are 0, as in a circulation, it is the largest bound that is not far."""
        if self.largest_row_bound < np.inf:
            return self.largest_row_bound
        sizes = self.bound_sizes(slice(None))
        least = self.comm.smallest(sizes.min(where=sizes > 0, initial=np.inf))
        return self.comm.largest(sizes.max(where=sizes <= FAR * least, initial=0)) or np.inf

    @cached
    def objective_unit(self) -> float:
        """A size for an objective near 0, which neither a point nor a far bound can raise.

        It is the least that any column costs when it fills one of its rows, or at a value of 1 if their bounds are
        all 0. The objective's constant counts as one more such cost.
        """
        model = self.model
        costly = support(model.cost)
        sizes = np.where(self.row_bound_sizes > 0, self.row_bound_sizes, np.inf)
        nearest, farthest = np.empty((2, costly.size))
        _loops.distances(model.matrix, costly, sizes, sizes, constant(0, sizes.size), nearest, farthest)
        costs = np.abs(model.cost[costly]) * np.where(nearest < np.inf, nearest, 1)
        return self.comm.smallest(float(costs.min(initial=abs(model.offset) or np.inf)))

    @cached
    def integer_rows(self) -> Flags:
        """The rows with only integer columns and integer entries, whose activity is an integer."""
        matrix = self.model.matrix
        of_other_columns = matrix.times_with_magnitudes((~self.integer_columns).astype(np.float64))[1]
        of_fractions = matrix.mapped(lambda entries: 1.0 * (entries != np.round(entries))).times(constant(1, matrix.n))
        return (of_other_columns == 0) & (of_fractions == 0)

    @cached
    def resolution(self) -> float:
        """A difference in the objective that is mere rounding even when the optimum is 0, and sets no scale.

        It is the allowance for rounding, of the least that any column costs when it fills one of its rows or bounds.
        A total has neither, so the row that defines it is measured by its other columns.
        """
        model = self.model
        row_sizes = np.where(self.row_bound_sizes > 0, self.row_bound_sizes, self.at_lower_bounds[1])
        row, column, value = model.matrix.entries()
        for _ in range(DEFINITIONS_FOLLOWED):
            by_rows = _least_positive(column, np.abs(row_sizes[row] / value), model.matrix.n)
            values = np.minimum(by_rows, np.where((sizes := self.bound_sizes(slice(None))) > 0, sizes, np.inf))
            costly = support(model.cost)
            least = self.comm.smallest(np.abs(model.cost[costly] * values[costly]).min(initial=np.inf))
            if least < np.inf:
                return clip(ROUNDING * least, NEGLIGIBLE, COARSEST_RESOLUTION)
            by_columns = _least_positive(row, np.abs(value * values[column]), model.matrix.m)
            row_sizes = np.where(row_sizes > 0, row_sizes, finite_or_zero(self.comm.allreduce(np.minimum, by_columns)))
        return NEGLIGIBLE


def _least_positive(groups: Ints | Rows, amounts: Floats, count: int) -> Floats:
    """The least positive amount in each group, or infinity if it has none."""
    least = np.full(count, np.inf)
    np.minimum.at(least, groups, np.where(amounts > 0, amounts, np.inf))
    return least


def finite_or_zero(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0)


def largest_finite(low: Floats, high: Floats) -> Floats:
    return np.maximum(np.abs(finite_or_zero(low)), np.abs(finite_or_zero(high)))
