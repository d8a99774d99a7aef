"""From a Model to a checked Answer: reduce the model, drive the engines, and conclude."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import engines
from ..answer import Answer, Status
from ..engines import Task, choice
from ..model import Model
from ..options import PAPER_ENGINES, Options
from ..proposal import Proposal
from ..reduction import Reduction
from ..tolerances import Tolerances
from ..verification.verdict import Rejected
from ..work import Counters
from ..workers.communicator import Communicator
from . import retries, shards
from .checkpoints import Saver, drive_with_checkpoints
from .conclusion import Conclusion
from .control import Control
from .driver import Driver
from .finisher import Finisher
from .incumbent import Incumbent
from .warm_start import proposal_from


@dataclass(frozen=True)
class Request:
    """All that a solve is given besides its model."""

    options: Options
    control: Control
    start: Answer | None = None
    checkpoint: Saver | None = None


def solve(model: Model, request: Request) -> Answer:
    """Solve on as many threads as pay."""
    if request.options.integer:
        from ..integer.solver import solve_whole

        return solve_whole(model, request)
    threads = choice.threads_for(model, request.options)
    answer = shards.solve_on_threads(model, threads, partial(solve_shard, request=request))
    return replace(answer, stats={**answer.stats, "seconds": {"solve": request.control.seconds()}})


def solve_shard(model: Model, comm: Communicator, request: Request) -> Answer:
    """One rank's part of a solve. The answer's x and ray hold only its own columns."""
    goal = request.options.goal_for(has_objective=comm.any(model.cost.any()))
    request = replace(request, options=replace(request.options, goal=goal))
    conclusion = Conclusion(model, request.options, Counters(), comm)
    with np.errstate(all="ignore"):  # An engine may overflow. What it then proposes is measured, and not kept.
        return retries.widening_if_needed(partial(_attempt, request, conclusion), conclusion)


def _attempt(request: Request, conclusion: Conclusion, model: Model, tolerances: Tolerances) -> Answer:
    """Solve `model`, which is the user's or has slightly wider limits. The conclusion is drawn on the user's."""
    options = request.options
    counters = conclusion.counters
    comm = conclusion.comm
    reduction = Reduction(model, conclusion.goal, comm)
    choice.check_model(reduction, options, comm)
    if reduction.farkas is not None:
        with suppress(Rejected):
            return conclusion.infeasible(reduction.farkas)
        raise retries.Unproved(conclusion.without_point(options.first_engine, None))

    if reduction.fault:  # A limit here can be far larger than the terms of the user's row.
        tolerances = replace(tolerances, inexact=0.0, upper_bounds=0.0, strict=True)
    incumbent = Incumbent(reduction, tolerances, options.first_engine)
    warm = proposal_from(request.start, reduction)
    incumbent.consider(warm, options.first_engine)
    finisher = Finisher(incumbent, counters)

    def start_engine(name: str) -> Iterator[Proposal]:
        known = Proposal(np.asarray(incumbent.point.x), incumbent.y) if counters.passes else warm
        rough = engines.run(name, Task(reduction.problem, options, known, counters))
        return finisher.finished(rough, engines.ENGINES[name].patience)

    starters = {name: partial(start_engine, name) for name in choice.engines_for(reduction.problem, options)}
    driver = Driver(starters, incumbent, counters, request.control, comm, gives_up=options.engine not in PAPER_ENGINES)

    def drive() -> Status:
        best_so_far = partial(conclusion.of, incumbent, Status.LIMIT)
        return drive_with_checkpoints(driver, best_so_far, request.checkpoint, request.control, comm)

    with closing(finisher):
        return retries.until_verified(drive, incumbent, finisher, conclusion, request.control)
