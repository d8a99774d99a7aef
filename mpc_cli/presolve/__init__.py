"""From a Model to the engines' Problem by a list of steps, and the way back for points, multipliers and rays."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..core.arrays import Floats, Sparse, compact, constant
from ..core.errors import UnsupportedError
from ..core.matrix import Matrix
from ..core.workers.communicator import SERIAL, Communicator
from ..model.model import Model
from ..model.options import Goal
from ..verify.facts import Facts
from .linked_rules import LinkedRules
from .objective import Objective
from .problem import Problem
from .signed_rules import Side, SignedRules
from .stage import Contradiction, NotPositive, Stage, Step
from .steps import PRESOLVE, RECOGNITION, SHRINKING, SIGNED_PRESOLVE, SIMPLIFICATION
from .steps.level_column import LevelColumn

MOST_ROUNDS = 8
LEAST_GAIN = 0.01  # Another round of shrinking follows only if the last removed this share of the non-zeros.


class Reduction:
    """`problem` is what the engines solve. It `is_positive`, or else its entries have any signs.

    If `farkas` is set, it proves the model infeasible, and `problem` is empty.
    If there is a `ray`, any feasible point of the problem shows the model unbounded.
    `why_not_positive` says why the model is not positive as it is written, and is None if it is.
    """

    def __init__(
        self, model: Model, goal: Goal, comm: Communicator = SERIAL, steps: Sequence[type[Step]] | None = None
    ) -> None:
        self.model = model
        self.goal = goal
        self.farkas: Floats | None = None
        self.ray: Floats | None = None
        self.why_not_positive: str | None = None
        self._steps: list[Step] = []
        stage = Stage.of(model, goal, comm)
        self.is_positive = True
        try:
            stage = self._reduced(stage) if steps is None else self._take_all(steps, stage)
        except Contradiction as contradiction:
            self.farkas = self._multipliers_back(contradiction.y, farkas=True)
            self.problem = _nothing_to_solve(comm)
            self.objective = Objective(self.problem)
            return
        self.problem = (_problem_of if self.is_positive else _signed_problem_of)(stage, has_cost=self.ray is None)
        self.objective = Objective(self.problem, stage)

    @classmethod
    def identity(cls, problem: Problem) -> Reduction:
        """For a problem that our own code has built. It has no model, so its points need no way back."""
        reduction = cls.__new__(cls)
        reduction.goal = Goal.OBJECTIVE
        reduction.farkas = reduction.ray = reduction.why_not_positive = None
        reduction.is_positive = True
        reduction._steps = []
        reduction.problem = problem
        reduction.objective = Objective(problem)
        return reduction

    @property
    def forms(self) -> list[str]:
        """The simplifications that were made."""
        return list(dict.fromkeys(step.form for step in self._steps if step.form))

    @property
    def kind_of_level(self) -> str | None:
        return next((step.kind for step in self._steps if isinstance(step, LevelColumn)), None)

    def _reduced(self, stage: Stage) -> Stage:
        try:
            return self._take_all(RECOGNITION + PRESOLVE, stage)
        except NotPositive as fault:
            self.why_not_positive = str(fault)
        if self.goal == Goal.LAMBDA:
            raise self.needs_positive_model("goal lambda", "use --goal feasible or --goal objective")
        self._steps.clear()
        stage = self._take_all(SIMPLIFICATION, stage)
        if simplifications := len(self._steps):
            with suppress(NotPositive):
                return self._take_all(RECOGNITION + PRESOLVE, stage)
        del self._steps[simplifications:]
        self.is_positive = False
        return self._take_all(SIGNED_PRESOLVE, self._shrunk(stage))

    def _shrunk(self, stage: Stage) -> Stage:
        for _ in range(MOST_ROUNDS):
            before = int(stage.entries.sum(where=stage.is_constrained))
            stage = self._take_all(SHRINKING, stage)
            if stage.entries.sum(where=stage.is_constrained) >= (1 - LEAST_GAIN) * before:
                break
        return stage

    def needs_positive_model(self, feature: str, remedy: str) -> UnsupportedError:
        needs = f"{feature} needs a model that is positive as it is written"
        return UnsupportedError(f"{self.model.source}: {needs}, but {self.why_not_positive}; {remedy}")

    def _take_all(self, kinds: Sequence[type[Step]], stage: Stage) -> Stage:
        for kind in kinds:
            for _ in range(kind.most_repeats):
                applied = kind.apply(stage)
                if applied is None:
                    break
                step, stage = applied
                self._keep(step)
        return stage

    def _keep(self, step: Step) -> None:
        if step.ray is not None:
            ray, level = step.ray
            if self.why_not_positive:  # A slower level keeps clear of its rows, whatever rounding does on the way back.
                level /= 2
            for earlier in reversed(self._steps):
                ray = earlier.restore_ray(ray, level)
            self.ray = ray
        self._steps.append(step)

    def reduce_point(self, x: Floats) -> Floats:
        """The nearest that the problem has to a point of the model."""
        for step in self._steps:
            x = step.reduce_point(x)
        return np.clip(x, self.problem.lower, self.problem.upper)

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


def is_positive(model: Model, comm: Communicator) -> bool:
    """Whether a model is a positive LP as it is written."""
    return Reduction(model, Goal.OBJECTIVE, comm).why_not_positive is None


def _nothing_to_solve(comm: Communicator) -> Problem:
    nothing = np.empty(0)
    A = Matrix(0, np.zeros(1, np.int64), np.empty(0, np.int32), nothing)
    return Problem(A, nothing, nothing, nothing, nothing, comm=comm)


def _problem_of(stage: Stage, has_cost: bool) -> Problem:
    cost = stage.cost if has_cost else constant(0, stage.A.n)
    level = stage.stretching.as_level() if stage.stretching else None
    return Problem(stage.A, cost, stage.upper, compact(stage.low), compact(stage.high), level, stage.comm)


def _signed_problem_of(stage: Stage, has_cost: bool) -> Problem:
    cost = stage.cost if has_cost else constant(0, stage.A.n)
    sides = np.where(stage.written_negated, [[Side.PACKING], [Side.COVERING]], [[Side.COVERING], [Side.PACKING]])
    sides = np.where(stage.written_mixed, Side.BOTH_SIGNS, sides).astype(np.uint8)
    if not Facts(stage.model, stage.comm).has_both_kinds:
        sides[:] = Side.EXACT
    rules = LinkedRules(sides, links=stage.links) if stage.links else SignedRules(sides)
    return Problem(
        stage.A, cost, stage.upper, stage.low, stage.high, comm=stage.comm, lower=compact(stage.lower), rules=rules
    )
