"""From a Model to a checked Answer: presolve, run the contest, and conclude."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..core.workers.communicator import Communicator
from ..engines import Tuning, choice
from ..engines.proposal import Finder
from ..engines.work import Counters
from ..model.answer import Answer, Status
from ..model.model import Model
from ..model.options import PAPER_ENGINES, Options
from ..model.tolerances import Tolerances
from ..presolve import Reduction
from ..verify.verdict import Rejected
from . import retries, shards
from .conclusion import Conclusion, credited
from .control import Control
from .monitor import Checkpoints, Saver
from .solve import Solve
from .warm_start import proposal_from


@dataclass(frozen=True)
class Request:
    """All that a solve is given besides its model."""

    options: Options
    control: Control
    start: Answer | None = None
    checkpoint: Saver | None = None
    tuning: Tuning | None = None
    remark: Callable[[str], object] | None = None  # It hears of what is wrong with the start.


def solve_lp(model: Model, request: Request) -> Answer:
    """Solve a linear program, on as many threads as are of use."""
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
    """Solve `model`, which is the user's or has slightly wider row bounds. The conclusion is drawn on the user's."""
    options = request.options
    counters = conclusion.counters
    comm = conclusion.comm
    reduction = Reduction(model, conclusion.goal, comm)
    choice.check_model(reduction, options, comm)
    if reduction.farkas is not None:
        with suppress(Rejected):
            own = Finder(options.first_engine)
            return credited(conclusion.infeasible(reduction.farkas), own, own)
        raise retries.Unproved(conclusion.without_point(options.first_engine, None))

    start = proposal_from(request.start, reduction)
    solve = Solve(
        reduction,
        options,
        start,
        control=request.control,
        counters=counters,
        tolerances=tolerances,
        tuning=request.tuning,
    )
    solve.measure_start()
    if request.start and options.engine not in PAPER_ENGINES:
        solve.adapt_start(by_simplex=request.start.vertex and options.is_exact_if_cheap)

    if request.checkpoint:
        best_so_far = partial(conclusion.of, solve.incumbent, Status.LIMIT)
        solve.monitor.checkpoints = Checkpoints(best_so_far, request.checkpoint)
    with closing(solve), solve.contestants.leaving_cores_to_highs():
        return retries.until_verified(solve, conclusion)
