"""From a Model to the engines' Problem by a list of steps, and the way back for points, multipliers and rays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Floats, Sparse, compact, constant
from ..model import Model
from ..options import Goal
from ..workers.communicator import SERIAL, Communicator
from .objective import Objective
from .problem import Problem
from .stage import Contradiction, Stage, Step
from .steps import PRESOLVE, RECOGNITION


class Reduction:
    """Raises UnsupportedError unless the model is a positive LP.

    If `farkas` is set, it proves the model infeasible, and there is nothing more. Otherwise `problem` is to be solved.
    If there is a `ray`, any feasible point of that problem, which then has no objective, shows the model unbounded.
    """

    def __init__(
        self,
        model: Model,
        goal: Goal,
        comm: Communicator = SERIAL,
        steps: Sequence[type[Step]] = RECOGNITION + PRESOLVE,
    ) -> None:
        self.model = model
        self.goal = goal
        self.farkas: Floats | None = None
        self.ray: Floats | None = None
        self._steps: list[Step] = []
        stage = Stage.of(model, goal, comm)
        try:
            for kind in steps:
                stage = self._take(kind, stage)
        except Contradiction as contradiction:
            self.farkas = self._multipliers_back(contradiction.y, farkas=True)
            return
        self.problem = _problem_of(stage, has_cost=self.ray is None)
        self.objective = Objective(self.problem, stage)

    def _take(self, kind: type[Step], stage: Stage) -> Stage:
        applied = kind.apply(stage)
        if applied is None:
            return stage
        step, stage = applied
        if step.ray is not None:
            ray, level = step.ray
            for earlier in reversed(self._steps):
                ray = earlier.restore_ray(ray, level)
            self.ray = ray
        self._steps.append(step)
        return stage

    def reduce_point(self, x: Floats) -> Floats:
        """The nearest that the problem has to a point of the model."""
        for step in self._steps:
            x = step.reduce_point(x)
        return np.clip(x, 0, self.problem.upper)

    def reduce_multipliers(self, y: Floats, farkas: bool = False) -> Floats:
        """The nearest that the problem has to multipliers of the model."""
        y = self._sense(farkas) * y
        for step in self._steps:
            y = step.reduce_multipliers(y)
        return self.problem.with_backed_signs(y)

    def restore_point(self, x: Floats | Sparse, value: float) -> Floats:
        """The model's point for the problem's, whose level, if it has one, is `value`."""
        point = np.array(x)
        for step in reversed(self._steps):
            point = step.restore_point(point, value)
        return point

    def restore_multipliers(self, y: Floats, farkas: bool) -> Floats:
        """The model's certificate for the problem's: of a bound, or of infeasibility."""
        return self._sense(farkas) * self._multipliers_back(np.array(y), farkas)

    def _multipliers_back(self, y: Floats, farkas: bool) -> Floats:
        for step in reversed(self._steps):
            y = step.restore_multipliers(y, farkas)
        return y

    def _sense(self, farkas: bool) -> int:
        """The steps minimise, but the multipliers of a model's bound have the signs of its own sense."""
        return self.model.sense if self.goal == Goal.OBJECTIVE and not farkas else 1


def _problem_of(stage: Stage, has_cost: bool) -> Problem:
    cost = stage.cost if has_cost else constant(0, stage.A.n)
    level = stage.stretching.as_level() if stage.stretching else None
    return Problem(stage.A, cost, stage.upper, compact(stage.low), compact(stage.high), level, stage.comm)


def recognise(model: Model) -> Stage:
    """The positive LP in a model, before presolve. Raises UnsupportedError if there is none."""
    stage = Stage.of(model, Goal.OBJECTIVE, SERIAL)
    for kind in RECOGNITION:
        if applied := kind.apply(stage):
            _, stage = applied
    return stage
