"""How the value of a problem relates to the objective of its model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Sparse, constant, dot, support
from ..model.options import Goal
from .problem import Problem
from .rules import Measure
from .stage import Stage


class Point(NamedTuple):
    """A point of a problem, with its measurements."""

    x: Floats | Sparse
    measure: Measure
    magnitude: float  # The sum of the objective's terms in absolute value.


class Objective:
    """The model's objective, minimised. Under goal lambda it is the factor on the packing bounds."""

    def __init__(self, problem: Problem, stage: Stage | None = None) -> None:
        """`stage` is the last of the reduction. With none, the problem is the model."""
        self.offset = stage.offset if stage else 0.0
        self.weight = stage.weight if stage else 1.0
        self.sense = stage.model.sense if stage and stage.goal == Goal.OBJECTIVE else 1  # Of the model's own objective.
        self._problem = problem
        self._origin = stage.origin if stage else constant(0, problem.A.n)
        self._fixed_magnitude = stage.fixed_magnitude if stage else 0.0
        self._is_shifted = problem.comm.any(support(self._origin).size)

    def measured(self, x: Floats | Sparse) -> Point:
        measure = self._problem.measure(x)
        return Point(x, measure, self._magnitude(x, measure.value))

    def at(self, value: float) -> float:
        return self.offset + self.weight * value

    def _magnitude(self, x: Floats | Sparse, value: float) -> float:
        """The sum of its terms in absolute value, at a point of the problem that has this value."""
        problem = self._problem
        may_be_negative = self._is_shifted or not problem.is_positive
        if problem.level or not (may_be_negative or (problem.has_costs and problem.has_gains)):
            return self._fixed_magnitude + abs(self.weight * value)
        own = dot(np.abs(problem.cost), np.abs(np.asarray(x) + self._origin))
        return self._fixed_magnitude + problem.comm.total(own)
