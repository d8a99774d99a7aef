"""An engine is an iterator of proposals.

It knows nothing of files, names, clocks or terminals, and nothing that it says is believed: the solve measures each
proposal. So a bug here costs time, never a wrong answer. An engine must yield now and then, even with nothing to
propose, since that is when the solve looks at the clock.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType

import numpy as np

from ..core.arrays import Floats
from ..model.options import PAPER_ENGINES, Goal, Options
from ..model.tolerances import Tolerances
from ..presolve.problem import Problem
from .proposal import Proposal
from .work import Counters


@dataclass
class Tuning:
    """What an engine has learned of a model's scale, for the next solve of nearly the same model."""

    penalty_scale: float | None = None


@dataclass(frozen=True)
class Task:
    problem: Problem
    options: Options
    start: Proposal = Proposal()
    counters: Counters = field(default_factory=Counters)
    tuning: Tuning | None = None
    is_traced: bool = False  # Then the paper's figures pause often, even on a tiny model.
    offset: float = 0.0  # The constant of the model's objective, minimised.
    is_resumed: bool = False  # Whether an engine has run before in this solve.

    def tolerances(self, engine: str) -> Tolerances:
        """What this engine aims for. Making its points strict is left to the finisher."""
        options = self.options
        goal = options.goal or Goal.OBJECTIVE
        return Tolerances.of(goal, options.eps, options.exact, from_paper=engine in PAPER_ENGINES, strict=False)


def obvious_solution(problem: Problem) -> Floats | None:
    """The optimum of a problem that is too simple for an engine to start on."""
    if not problem.is_positive:
        cheapest = np.select([problem.cost > 0, problem.cost < 0], [problem.lower, problem.upper])
        return None if problem.A.m else np.clip(cheapest, problem.lower, problem.upper)
    if problem.has_objective or problem.packs.any():
        return None
    # With no costs and no packing rows, any large enough x will do.
    enough = problem.A.mapped(np.reciprocal).column_maxima(np.maximum(problem.low, 0))
    return np.minimum(enough, problem.upper)


def run(name: str, task: Task) -> Iterator[Proposal]:
    """The proposals of newton, or of a figure of the paper."""
    yield from load(name).propose(task, name)


def load(name: str) -> ModuleType:
    """An engine is imported only if it runs."""
    return import_module(f"{__name__}.{'paper.optimize' if name in PAPER_ENGINES else name}")
