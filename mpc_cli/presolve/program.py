"""A linear program as plain arrays, with optional integrality; and the parts that are left when columns are fixed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Ints, constant, pick
from ..core.cached import cached
from ..core.matrix import Matrix
from ..core.names import Names
from ..core.workers.communicator import SERIAL, Communicator
from ..model.model import Model
from ..model.tolerances import LARGEST_SEARCH_VIOLATION
from . import _bounds


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost.x subject to low <= A @ x <= high and lower <= x <= upper, with integer values where `is_integer`.

    Entries may have either sign. The bounds of integer columns are integers. Each rank holds some of the columns,
    but the methods that fix columns or tighten bounds are for one rank only.
    """

    A: Matrix
    cost: Floats
    low: Floats
    high: Floats
    lower: Floats
    upper: Floats
    is_integer: Flags
    tolerance: Floats  # By how much each row may be violated.
    level: int | None = None  # The column that bears the cost and only loosens rows, as a min-max's t does.
    comm: Communicator = SERIAL

    @classmethod
    def relaxation_of(cls, model: Model, cost: Floats, comm: Communicator = SERIAL) -> Program:
        """The model's rows and bounds, with this cost and no integer columns."""
        A = model.matrix
        bounds = model.row_lower, model.row_upper, model.lower, model.upper
        return cls(A, cost, *bounds, np.zeros(A.n, bool), constant(0, A.m), comm=comm)

    def with_backed_signs(self, y: Floats) -> Floats:
        """y, with 0 where its sign picks a bound that the row does not have."""
        return np.where(np.isfinite(np.where(y > 0, self.low, self.high)), y, 0)

    @cached
    def widened_row_bounds(self) -> tuple[Floats, Floats]:
        """low and high, with the tolerance."""
        return self.low - self.tolerance, self.high + self.tolerance

    @cached
    def rest(self) -> Floats:
        """Each column's value when it is not in use: the one within its bounds that is nearest to 0."""
        return np.clip(0.0, self.lower, self.upper)

    @cached
    def pattern(self) -> Matrix:
        """The matrix with 1 for each entry."""
        return self.A.mapped(np.ones_like)

    def meets_rows_of_integer_columns(self, x: Floats) -> bool:
        """HiGHS's tolerance is relative to a row's entries, so with large ones it can miss by whole units."""
        activity = self.A.times(x)
        miss = np.maximum(self.low - activity, activity - self.high)
        has_continuous_column = self.pattern.times((~self.is_integer).astype(np.float64)) > 0
        return bool((has_continuous_column | (miss <= np.maximum(self.tolerance, LARGEST_SEARCH_VIOLATION))).all())

    def is_met_by(self, x: Floats) -> bool:
        """Whether x satisfies the rows."""
        low, high = self.widened_row_bounds
        activity = self.A.times(x)
        return bool(((activity >= low) & (activity <= high)).all())

    def activity_range(self) -> tuple[Floats, Floats]:
        """The least and the greatest activity of each row within the bounds."""
        return self.A.activity_range(self.lower, self.upper)

    def tightened(self, continuous_too: bool = False) -> Program:
        """With upper bounds lowered to what the rows allow, or to all that they need of a column that gains nothing.

        Only those of integer columns are, unless `continuous_too`.
        """
        upper = np.array(self.upper)
        least, most = self.activity_range()
        is_integer = self.is_integer.view(np.uint8)
        _bounds.tighten(
            self.A, self.cost, is_integer, *self.widened_row_bounds, least, most, self.lower, upper, continuous_too
        )
        return replace(self, upper=upper)

    def part(self, columns: Ints, others: Floats) -> Part:
        """These columns, with the rest at their values in `others`. Rows that cannot be violated are dropped."""
        fixed = np.array(others)
        fixed[columns] = 0
        activity = self.A.times(fixed)
        place = np.flatnonzero(columns == self.level)
        free = Program(
            A=self.A.columns(columns),
            cost=pick(self.cost, columns),
            low=self.low - activity,
            high=self.high - activity,
            lower=pick(self.lower, columns),
            upper=pick(self.upper, columns),
            is_integer=self.is_integer[columns],
            tolerance=self.tolerance,
            level=int(place[0]) if place.size else None,
        )
        program, rows = free.without_redundant_rows()
        return Part(program, columns, rows, fixed)

    def unfixed_part(self) -> Part:
        return self.part(np.flatnonzero(self.lower < self.upper), self.lower)

    def without_redundant_rows(self) -> tuple[Program, Ints]:
        """Also returns the rows that are left.

        A row bound that is out of reach only by rounding is moved within reach.
        """
        least, most = self.activity_range()
        wide_low, wide_high = self.widened_row_bounds
        low = np.where((most < self.low) & (most >= wide_low), most, self.low)
        high = np.where((least > self.high) & (least <= wide_high), least, self.high)
        may_lack = least < wide_low
        may_overflow = most > wide_high
        rows = np.flatnonzero(may_lack | may_overflow)
        is_equation = self.low == self.high
        program = replace(
            self,
            A=self.A if rows.size == self.A.m else self.A.rows(rows),
            low=np.where(may_lack | is_equation, low, -np.inf)[rows],
            high=np.where(may_overflow | is_equation, high, np.inf)[rows],
            tolerance=self.tolerance[rows],
        )
        return program, rows

    def relaxed(self) -> Model:
        return Model(
            matrix=self.A,
            cost=self.cost,
            offset=0.0,
            maximize=False,
            row_lower=self.low,
            row_upper=self.high,
            lower=self.lower,
            upper=self.upper,
            row_names=Names.numbered("r", self.A.m),
            column_names=Names.numbered("x", self.A.n),
        )


class Part(NamedTuple):
    """A program over some columns and rows of another."""

    program: Program
    columns: Ints
    rows: Ints
    fixed: Floats  # The other columns' values, with 0 for the part's own.

    def completed(self, values: Floats) -> Floats:
        """The other program's point, for a point of the part."""
        x = self.fixed.copy()
        x[self.columns] = values
        return x
