"""From a Model to a checked integer answer: solve the relaxation, round it, search, and conclude."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from ..core.names import Values
from ..core.workers.communicator import SERIAL
from ..core.workers.cores import usable_cores
from ..engines.work import Counters
from ..model.answer import Answer, Status, StopReason
from ..model.model import Model
from ..presolve.formulation import Formulation
from ..solver.conclusion import Conclusion
from ..solver.control import Control, Progress
from ..solver.monitor import Checkpoints, Monitor
from ..solver.solver import Request, solve_lp
from . import Turn
from .incumbent import Incumbent
from .parameters import PARAMETERS
from .rounding import rounded
from .start import completed_start

FIRST_EPS = 0.01  # Of the relaxation, before the first rounding. The search refines it.
MOST_NONZEROS_TO_CLOSE = 50_000  # With more, even the first LP of branch and bound would be noticed.
RELAXATION_TIME = 0.3  # The share of the time limit after which the search begins, whatever the relaxation has reached.
REDUCTION_TIME = 0.4  # The share after which the reductions of a cover or packing stop where they are.


def solve_integer(model: Model, request: Request) -> Answer:
    options = replace(request.options, goal=request.options.goal_for(has_objective=bool(model.cost.any())))
    control = request.control
    conclusion = Conclusion(model, options, Counters(), SERIAL)
    with np.errstate(all="ignore"):
        request = replace(request, start=completed_start(conclusion, request, solve_integer))
    rounded_facts = conclusion.prover.proof_facts
    relaxed = solve_lp(rounded_facts.model, _request_for_relaxation(request))
    if relaxed.status == Status.INFEASIBLE:
        with np.errstate(all="ignore"):
            answer = conclusion.infeasible(relaxed.y_array(model), relaxed.engine)
            return replace(answer, method=relaxed.method, found_by=relaxed.found_by, stats=relaxed.stats)

    conclusion.counters.passes = relaxed.stats["passes"]
    threads = options.threads or usable_cores()
    with np.errstate(all="ignore"):
        formulation = Formulation(rounded_facts, conclusion.goal, optimises=relaxed.ray is None)
        incumbent = Incumbent(conclusion, formulation, relaxed, control.for_part(REDUCTION_TIME, None).expired)
        for turn in _first_points(model, formulation, incumbent, request.start):
            incumbent.consider(turn)
        if control.report:
            control.report(Progress(control.seconds(), conclusion.counters.passes, "rounding", *incumbent.figures()))
        with closing(_search(conclusion, formulation, incumbent, relaxed, threads, control)) as turns:
            monitor = Monitor(incumbent, conclusion.counters, control)
            if request.checkpoint:
                monitor.checkpoints = Checkpoints(partial(incumbent.answer, StopReason.TIME), request.checkpoint)
            monitor.follow(turns, "search")
        if options.is_exact_if_cheap and incumbent.status() == Status.OPTIMAL and incumbent.figures().gap:
            _close_gap_if_cheap(conclusion, formulation, incumbent, control)
        answer = incumbent.answer(control.stop_reason or StopReason.STALLED)
    return replace(answer, stats={**relaxed.stats, "threads": threads, "seconds": {"solve": control.seconds()}})


def _request_for_relaxation(request: Request) -> Request:
    """The request to solve the relaxation, whose fractional solutions are neither reported nor saved."""
    options = replace(request.options, eps=FIRST_EPS, abs_gap=None, integer=False, vertex=False, strict=True)
    report = request.control.report

    def report_bound(progress: Progress) -> None:
        if report:
            report(replace(progress, objective=None, gap=None, violation=None))

    control = request.control.for_part(RELAXATION_TIME, report and report_bound)
    if trace := control.trace:
        control.trace = lambda point: trace(point._replace(objective=None))
    return Request(options, control, request.start)


def _first_points(model: Model, formulation: Formulation, incumbent: Incumbent, start: Answer | None) -> Iterator[Turn]:
    """The start as it is, and rounded, since it may be fractional; and the relaxation's solution, rounded."""
    guide = incumbent.known.guide
    if start and start.x is not None:
        x, _ = Values.of(start.x).arranged(model.column_names)
        x = formulation.point_there(x, start.objective or 0.0)
        yield Turn(0, x)  # It may use columns that the reductions have taken out.
        yield Turn(0, rounded(incumbent.program, x, guide.y))
    yield Turn(0, rounded(incumbent.program, guide.x, guide.y))


def _search(
    conclusion: Conclusion,
    formulation: Formulation,
    incumbent: Incumbent,
    relaxed: Answer,
    threads: int,
    control: Control,
) -> Generator[bool, None, None]:
    from . import portfolio, refinement
    from .search import Search

    model = formulation.facts.model
    options = conclusion.options
    program = incumbent.program
    kinds = portfolio.heuristics_for(program)
    if relaxed.bound is not None or relaxed.status == Status.LIMIT:
        start = relaxed.x_array(model), relaxed.y_array(model)
        refine = partial(refinement.refinements, model, options, formulation, *start)
        kinds.insert(0, portfolio.of_refinement(refine, program, kinds))
    kinds += portfolio.of_tree(conclusion, formulation, conclusion.tolerances, math.inf)
    kinds += portfolio.of_highs(program, options, kinds)
    yield from Search(program, incumbent, kinds, threads, options.seed, control).steps()


def _close_gap_if_cheap(
    conclusion: Conclusion, formulation: Formulation, incumbent: Incumbent, control: Control
) -> None:
    """From a gap of eps, branch and bound goes on towards a gap of 0, for as long as nobody would notice."""
    if incumbent.program.A.nonzeros > MOST_NONZEROS_TO_CLOSE:
        return
    from . import portfolio
    from .search import Search

    exact = replace(conclusion.tolerances, gap=0.0, absolute_gap=0.0)
    kinds = portfolio.of_tree(conclusion, formulation, exact, PARAMETERS.work_for_exact_gap)
    with closing(Search(incumbent.program, incumbent, kinds, 1, conclusion.options.seed, control).steps()) as steps:
        for _ in steps:
            if control.expired():
                return
