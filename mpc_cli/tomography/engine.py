"""The paper's Figure 5, which may be steered towards smooth images.

It starts from equal values and repairs nothing, since multiplicative growth is what keeps an image smooth.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..core.arrays import Floats
from ..engines import Task
from ..engines.paper import parallel
from ..engines.paper.run import Run, System, proof
from ..engines.paper.watching import watched
from ..engines.proposal import Proposal
from ..presolve.problem import Problem

FIRST_EPS = 0.2  # The inner eps. It is halved after each run that ends outside the band.
PASSES_PER_LOOK = 2

Preference = Callable[[Floats], Floats]  # For all pixels' values: a positive factor on each one's increment.


def propose(task: Task, preference: Preference | None) -> Iterator[Proposal]:
    """Points that keep every packing limit, until one has all covering rows within eps; or a contradiction."""
    problem = task.problem
    counters = task.counters
    system = _system(problem)
    steps = partial(parallel.steps, preference=preference and _for_own_columns(preference, problem))
    eps = FIRST_EPS
    while True:
        run = _even_start(system, eps)
        for look_is_due in watched(run, steps, counters, problem.nonzeros):
            if not look_is_due and not run.is_balanced(task.options.eps):
                yield Proposal()
                continue
            if run.least_cover() > 0:
                yield Proposal(run.x / max(run.least_cover(), run.heaviest_load()))
            if run.infeasible:
                yield Proposal(y=proof(system, run.prices())[: problem.A.m], farkas=True)
            counters.passes += PASSES_PER_LOOK
        eps /= 2


def _system(problem: Problem) -> System:
    """A limit on the density is one more packing row for each pixel."""
    A = problem.A
    pack = 1 / problem.high
    cover = np.where(problem.covers, 1 / problem.low, 0)
    if not problem.comm.any(problem.has_upper_bounds):
        return System(A, pack, cover, A.m, problem.comm)
    return System(A.over_identity, np.r_[pack, 1 / problem.upper], np.r_[cover, np.zeros(A.n)], A.m, problem.comm)


def _even_start(system: System, eps: float) -> Run:
    """Equal values, with Px <= 1."""
    ones = np.ones(system.A.n)
    load = system.comm.largest(float((system.times(ones) * system.pack).max()))
    return Run(system, ones / load, eps, literal=False)


def _for_own_columns(preference: Preference, problem: Problem) -> Preference:
    """A pixel's neighbours may be on another rank."""
    comm = problem.comm
    first = sum(comm.allgather(problem.A.n)[: comm.rank])
    return lambda x: preference(np.concatenate(comm.allgather(x)))[first : first + x.size]
