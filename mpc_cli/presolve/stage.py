"""What the steps of the reduction work on, and what each step must provide."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Ints, Rows, constant, distinct, pick
from ..core.cached import cached
from ..core.matrix import Matrix
from ..core.workers.communicator import Communicator
from ..model.model import Model
from ..model.options import Goal
from ..model.tolerances import CANCELLED
from .links import Links
from .problem import Level


class End(NamedTuple):
    """One end of the level's range. If a row sets it, this multiplier on that row proves so."""

    value: float
    row: int | None = None
    multiplier: float = 0.0

    def proof(self, rows: int) -> Floats:
        y = np.zeros(rows)
        if self.row is not None:
            y[self.row] = self.multiplier
        return y

    def with_row_signs(self, sign: Floats) -> End:
        return self if self.row is None else self._replace(multiplier=self.multiplier * sign[self.row])


class Stretching(NamedTuple):
    """Row i's bound is high + stretch[i] * level if `packs`, and else low - stretch[i] * level.

    A row that is still written negated has it the other way round.
    """

    stretch: Floats
    packs: bool
    lowest: End
    highest: End

    def with_row_signs(self, sign: Floats, packs: bool) -> Stretching:
        return Stretching(self.stretch, packs, self.lowest.with_row_signs(sign), self.highest.with_row_signs(sign))

    def as_level(self) -> Level:
        rows = np.flatnonzero(self.stretch)
        lowest = self.lowest.value
        if not rows.size and lowest == -math.inf:  # Any level will do.
            lowest = 0
        return Level(rows, self.stretch[rows], self.packs, min(lowest, self.highest.value), self.highest.value)


@dataclass(frozen=True, eq=False)
class Stage:
    """The model after some steps: minimise cost.x, or a level, with low <= A @ x <= high and lower <= x <= upper.

    A side of a row that is gone has an infinite row bound. Steps never change the arrays of a stage, which may be the
    model's own. All steps but the last keep the model's rows, in its order.
    """

    model: Model
    goal: Goal
    comm: Communicator
    A: Matrix
    cost: Floats
    lower: Floats
    upper: Floats
    low: Floats
    high: Floats
    positive_entries: Rows  # In each row, over all ranks.
    negative_entries: Rows
    written_mixed: Flags  # The rows that have both signs in the model.
    written_negated: Flags  # The rows that have only negative entries in the model.
    column_name: Callable[[int], str]
    noise: Floats  # What rounding may have done to each row's bounds.
    origin: Floats  # The model's value of each column when it is 0 here.
    offset: float  # The model's objective, minimised, is offset + weight * the value here.
    weight: float = 1.0
    fixed_magnitude: float = 0.0  # That of the objective's terms which the columns here do not change.
    stretching: Stretching | None = None
    links: Links | None = None

    @classmethod
    def of(cls, model: Model, goal: Goal, comm: Communicator) -> Stage:
        positive, negative = map(comm.sum, model.matrix.sign_counts)
        return cls(
            model=model,
            goal=goal,
            comm=comm,
            A=model.matrix,
            cost=-model.cost if model.maximize else model.cost,
            lower=model.lower,
            upper=model.upper,
            low=model.row_lower,
            high=model.row_upper,
            positive_entries=positive,
            negative_entries=negative,
            written_mixed=(positive > 0) & (negative > 0),
            written_negated=(positive == 0) & (negative > 0),
            column_name=model.column_names.__getitem__,
            noise=constant(0, model.matrix.m),
            origin=constant(0, model.matrix.n),
            offset=model.sense * model.offset,
            fixed_magnitude=abs(model.offset),
        )

    @property
    def entries(self) -> Rows:
        return self.positive_entries + self.negative_entries

    @property
    def is_constrained(self) -> Flags:
        return (self.low > -np.inf) | (self.high < np.inf)

    @property
    def low_is_fixed(self) -> Flags:
        """Where the lower bound does not move with the level. Nothing may be concluded from one that does."""
        return self._is_fixed(packing_side=False)

    @property
    def high_is_fixed(self) -> Flags:
        return self._is_fixed(packing_side=True)

    def _is_fixed(self, packing_side: bool) -> Flags:
        if self.stretching and self.stretching.packs == packing_side:
            return self.stretching.stretch == 0
        return np.ones(self.A.m, bool)

    @cached
    def activity_range(self) -> tuple[Floats, Floats]:
        """The least and the greatest activity of each row, within the columns' bounds."""
        least, most = map(self.comm.sum, self.A.activity_range(self.lower, self.upper))
        return least, most

    def greatest_activity(self) -> Floats:
        """Each row's, with all columns at their upper bounds. The entries must be positive."""
        if self.comm.any(distinct(self.upper).min(initial=np.inf) < np.inf):
            return self.comm.sum(self.A.times(self.upper))
        return np.where(self.entries > 0, np.inf, 0)

    def with_columns(self, kept: Ints | slice) -> Stage:
        """Only these columns. The counts of entries are left for the caller to correct."""
        numbers = range(self.A.n)[kept] if isinstance(kept, slice) else kept
        name = self.column_name
        return replace(
            self,
            A=self.A.columns(kept),
            cost=pick(self.cost, kept),
            lower=pick(self.lower, kept),
            upper=pick(self.upper, kept),
            origin=pick(self.origin, kept),
            column_name=lambda j: name(int(numbers[j])),
        )

    def recounted(self) -> Stage:
        """Without the entries of rows that have no bounds, and with the counts of entries made afresh."""
        A = self.A
        if (sum(A.sign_counts) * ~self.is_constrained).any():
            kept = np.flatnonzero(self.is_constrained)
            packed = A.rows(kept)
            A = Matrix(
                A.m,
                packed.start,
                kept.astype(np.int32)[packed.row[: packed.span.stop]],
                packed.value[: packed.span.stop],
            )
        positive, negative = map(self.comm.sum, A.sign_counts)
        return replace(self, A=A, positive_entries=positive, negative_entries=negative)


class NotPositive(Exception):
    """A step has found that the stage is no positive LP. The message says why."""


class Contradiction(Exception):
    """A step has found that there is no feasible point. y proves so, on the stage that the step was given."""

    def __init__(self, y: Floats) -> None:
        self.y = y

    @classmethod
    def of_row(cls, stage: Stage, row: int, multiplier: float) -> Contradiction:
        return cls(End(0, row, multiplier).proof(stage.A.m))


class Ray(NamedTuple):
    columns: Floats
    level: float


class Step(ABC):
    """One change to the model. The `reduce_` methods go from the stage before it to the next, and `restore_` back.

    The defaults are those of a step that changes neither points nor multipliers. A `restore_` method may change the
    array that it is given. A step keeps only what its way back needs, so that the stages between can be freed.
    """

    ray: Ray | None = None  # One that the step has found, on the stage before it.
    form: str | None = None  # What `mpc info` calls the form of model that it has found.
    most_repeats = 1  # It is taken again for as long as it applies, up to so many times.

    @classmethod
    @abstractmethod
    def apply(cls, stage: Stage) -> Applied | None:
        """The step and the stage after it; or None, with nothing copied, if it does not apply.

        All ranks must agree on which. May raise Contradiction, NotPositive or UnsupportedError.
        """

    def reduce_point(self, x: Floats) -> Floats:
        return x

    def reduce_multipliers(self, y: Floats) -> Floats:
        return y

    def restore_point(self, x: Floats, level: float) -> Floats:
        return x

    def restore_ray(self, ray: Floats, level: float) -> Floats:
        return ray

    def restore_multipliers(self, y: Floats, farkas: bool) -> Floats:
        return y


Applied = tuple[Step, Stage]


class ColumnRemoval(Step):
    """A step that takes columns out. They come back as 0, unless a subclass sets them."""

    def __init__(self, kept: Ints | slice, width: int) -> None:
        self._kept = kept
        self._width = width

    def reduce_point(self, x: Floats) -> Floats:
        return x[self._kept]

    def widened(self, x: Floats) -> Floats:
        if x.size == self._width:
            return x
        whole = np.zeros(self._width)
        whole[self._kept] = x
        return whole


def all_but(gone: Ints, size: int) -> Ints | slice:
    """The other positions; as a slice if they are a run, so that nothing need be copied."""
    kept = np.ones(size, bool)
    kept[gone] = False
    first = int(kept.argmax()) if size else 0
    run = slice(first, first + size - gone.size)
    return run if kept[run].all() else np.flatnonzero(kept)


def difference(a: Floats, b: Floats, magnitude_of_b: Floats | None = None) -> Floats:
    """a - b, with 0 where they cancel to rounding."""
    result = a - b
    magnitude = np.abs(b) if magnitude_of_b is None else magnitude_of_b
    return np.where(np.isfinite(result) & (np.abs(result) <= CANCELLED * magnitude), 0, result)
