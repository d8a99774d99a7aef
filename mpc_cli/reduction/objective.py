"""How the value of a problem relates to the objective of its model."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats, Sparse, dot, support
from .problem import Problem
from .stage import Stage


class Objective:
    """The model's objective, minimised. Under goal lambda it is the factor on the packing limits."""

    def __init__(self, problem: Problem, stage: Stage) -> None:
        self.offset = stage.offset
        self.weight = stage.weight
        self._problem = problem
        self._origin = stage.origin
        self._fixed_magnitude = stage.fixed_magnitude
        self._is_shifted = stage.comm.any(support(stage.origin).size)

    def at(self, value: float) -> float:
        return self.offset + self.weight * value

    def magnitude(self, x: Floats | Sparse, value: float) -> float:
        """The sum of its terms in absolute value, at a point of the problem that has this value."""
        problem = self._problem
        if problem.level or not (self._is_shifted or (problem.has_costs and problem.has_gains)):
            return self._fixed_magnitude + abs(self.weight * value)
        own = dot(np.abs(problem.cost), np.abs(np.asarray(x) + self._origin))
        return self._fixed_magnitude + problem.comm.total(own)
