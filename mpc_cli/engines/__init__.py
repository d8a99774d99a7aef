"""An engine is an iterator of proposals.

It knows nothing of files, names, clocks or terminals, and nothing that it says is believed: the driver measures each
proposal. So a bug here costs time, never a wrong answer. An engine must yield now and then, even with nothing to
propose, since that is when the driver looks at the clock.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ..model.options import PAPER_ENGINES, Goal, Options
from ..model.tolerances import Tolerances
from ..presolve.problem import Problem
from ..presolve.signed_problem import SignedProblem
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

    def tolerances(self, engine: str) -> Tolerances:
        """What this engine aims for. Making its points strict is left to `finishing`."""
        options = self.options
        goal = options.goal or Goal.OBJECTIVE
        return Tolerances.of(goal, options.eps, options.exact, from_paper=engine in PAPER_ENGINES, strict=False)


class Engine(NamedTuple):
    module: str  # Its `propose(task, name)` gives the proposals. It is imported only if it runs.
    patience: float  # The passes that it may take before simplex is called on to help.
    sharpens_proofs: bool  # Whether it is quick enough to be spent on a clearer proof of infeasibility.


_PAPER = Engine("turns", patience=np.inf, sharpens_proofs=False)
ENGINES = {"newton": Engine("newton", patience=3000, sharpens_proofs=True)} | dict.fromkeys(PAPER_ENGINES, _PAPER)


def run(name: str, task: Task) -> Iterator[Proposal]:
    """Start an engine."""
    problem = task.problem
    if isinstance(problem, SignedProblem) and not problem.A.m:
        cheapest = np.select([problem.cost > 0, problem.cost < 0], [problem.lower, problem.upper])
        return iter([Proposal(np.clip(cheapest, problem.lower, problem.upper))])
    # With no costs and no packing rows, any large enough x will do.
    if not (isinstance(problem, SignedProblem) or problem.has_objective or problem.packs.any()):
        enough = problem.A.mapped(np.reciprocal).column_maxima(np.maximum(problem.low, 0))
        return iter([Proposal(np.minimum(enough, problem.upper))])
    return load(name).propose(task, name)


def load(name: str) -> ModuleType:
    return import_module(f"{__name__}.{ENGINES[name].module}")
