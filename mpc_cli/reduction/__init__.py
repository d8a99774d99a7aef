"""From a Model to the engines' Problem by a list of steps, and the way back for points, multipliers and rays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from ..core.arrays import Floats, Sparse, compact, constant
from ..core.matrix import Matrix
from ..errors import UnsupportedError
from ..model import Model
from ..options import Goal
from ..workers.communicator import SERIAL, Communicator
from .objective import Objective
from .problem import Problem
from .stage import Contradiction, NotPositive, Proof, Stage, Step
from .steps import PRESOLVE, RECOGNITION
from .steps.level_column import LevelColumn

MARGIN = 1e-10  # Of a reduced cost's magnitude. Writing a multiplier moves it by a thousandth of that.
MARGIN_IN_STEPS = 0.1  # The steps keep this share of it.


class Reduction:
    """Raises UnsupportedError unless the model is a positive LP.

    If `farkas` is set, it proves the model infeasible, and `problem` is empty. Otherwise that is to be solved.
    If there is a `ray`, any feasible point of that problem, which then has no objective, shows the model unbounded.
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
        try:
            stage = self._take_all(PRESOLVE, self._recognised(stage)) if steps is None else self._take_all(steps, stage)
        except Contradiction as contradiction:
            self.farkas = self._multipliers_back(contradiction.y, Proof(farkas=True))
            self.problem = _nothing_to_solve(comm)
            self.objective = Objective(self.problem)
            return
        self.problem = _problem_of(stage, has_cost=self.ray is None)
        self.objective = Objective(self.problem, stage)

    @classmethod
    def identity(cls, problem: Problem) -> Reduction:
        """For a problem that our own code has built. It has no model, so its points need no way back."""
        reduction = cls.__new__(cls)
        reduction.goal = Goal.OBJECTIVE
        reduction.farkas = reduction.ray = reduction.why_not_positive = None
        reduction._steps = []
        reduction.problem = problem
        reduction.objective = Objective(problem)
        return reduction

    @property
    def forms(self) -> list[str]:
        """The reformulations that were found."""
        return list(dict.fromkeys(step.form for step in self._steps if step.form))

    @property
    def kind_of_level(self) -> str | None:
        return next((step.kind for step in self._steps if isinstance(step, LevelColumn)), None)

    def _recognised(self, stage: Stage) -> Stage:
        try:
            return self._take_all(RECOGNITION, stage)
        except NotPositive as refusal:
            self.why_not_positive = refusal.fault
        if stage.comm.size > 1:
            raise self.needs_positive_model(
                "sharing the variables among ranks", "solve it in one process with --engine auto"
            )
        if self.goal != Goal.LAMBDA:
            return self._read_otherwise(stage)
        with suppress(Contradiction):  # It would be one of the row bounds as they stand, and say nothing of lambda.
            self._read_otherwise(stage)  # A model of no known form is refused as that.
        raise self.needs_positive_model("goal lambda", "use --goal feasible or --goal objective")

    def _read_otherwise(self, stage: Stage) -> Stage:
        from .forms import READINGS

        refusals = []
        for reading in READINGS:
            self._steps.clear()
            try:
                return self._take_all(reading, stage)
            except NotPositive as refusal:
                refusals.append(refusal)
        raise refusals[0]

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

    def restore_multipliers(self, y: Floats, farkas: bool, with_margin: bool = False) -> Floats:
        """The model's certificate for the problem's: of a bound, or of infeasibility. `Proof` explains the margin."""
        margin = MARGIN if with_margin else 0.0
        y = y - margin * np.abs(y) if margin else np.array(y)  # All entries are positive, so all reduced costs rise.
        return self._sense(farkas) * self._multipliers_back(y, Proof(farkas, MARGIN_IN_STEPS * margin))

    def certificates(self, y: Floats, farkas: bool) -> Iterator[Floats]:
        """The plain one, and for a reformulated model one with a margin too."""
        yield self.restore_multipliers(y, farkas)
        if self.why_not_positive:
            yield self.restore_multipliers(y, farkas, with_margin=True)

    def _multipliers_back(self, y: Floats, proof: Proof) -> Floats:
        for step in reversed(self._steps):
            y = step.restore_multipliers(y, proof)
        return y

    def _sense(self, farkas: bool) -> int:
        """The steps minimise, but the multipliers of a model's bound have the signs of its own sense."""
        return self.model.sense if self.goal == Goal.OBJECTIVE and not farkas else 1


def _nothing_to_solve(comm: Communicator) -> Problem:
    nothing = np.empty(0)
    A = Matrix(0, np.zeros(1, np.int64), np.empty(0, np.int32), nothing)
    return Problem(A, nothing, nothing, nothing, nothing, comm=comm)


def _problem_of(stage: Stage, has_cost: bool) -> Problem:
    cost = stage.cost if has_cost else constant(0, stage.A.n)
    level = stage.stretching.as_level() if stage.stretching else None
    return Problem(stage.A, cost, stage.upper, compact(stage.low), compact(stage.high), level, stage.comm)
