"""An engine is an iterator of proposals. It knows nothing of files, names, clocks or terminals, and nothing that it
says is believed: the driver measures each proposal. So a bug here costs time, never a wrong answer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib import import_module
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Sparse
from ..options import Options
from ..reduction.problem import Measure, Problem


class Proposal(NamedTuple):
    """A point, multipliers, both, or neither, which just lets the driver look at the clock. It gives up its arrays."""

    x: Floats | Sparse | None = None
    y: Floats | None = None
    farkas: bool = False  # y is meant to prove that there is no feasible point


@dataclass
class Tally:
    """The work done. A pass is one visit to every non-zero."""

    passes: float = 0.0
    increments: int = 0
    phases: int = 0
    subproblems: int = 0


class Shaping(NamedTuple):
    """A preference among the feasible points, for `parallel`. It starts from equal values, and nothing is repaired."""

    steer: Callable[[Floats], Floats]  # for the whole of x: a positive factor on each column's increment
    eps: float  # the inner eps to try first


@dataclass(frozen=True)
class Task:
    problem: Problem
    options: Options
    accepts: Callable[[Measure, str], bool]  # whether a point from the named engine would be within tolerance
    start: Proposal = Proposal()
    tally: Tally = field(default_factory=Tally)
    shaping: Shaping | None = None


def run(name: str, task: Task) -> Iterator[Proposal]:
    """Start an engine. Only the one that is asked for gets imported."""
    problem = task.problem
    if not problem.has_objective and not problem.packs.any():  # nothing to weigh: let each column cover all its rows
        enough = problem.A.mapped(np.reciprocal).column_maxima(np.maximum(problem.low, 0))
        return iter([Proposal(np.minimum(enough, problem.upper))])
    module = "newton" if name == "newton" else "paper.optimize"
    return import_module(f"{__name__}.{module}").propose(task, name)
