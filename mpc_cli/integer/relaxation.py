"""Solves a relaxation in steps, and counts their work so that the search can share the cores fairly."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing

from ..core.arrays import Floats
from ..model.model import Model
from ..model.options import Goal, Options
from ..presolve import Reduction
from ..solver.solve import Solve
from ..solver.warm_start import reduced_start
from . import WORK_PER_TURN, Turn

WORK_PER_STEP = 1e5  # What the Python around the kernels costs.
WORK_PER_ROW = 30  # For each row, in a step of newton or an iteration of simplex.
WORK_PER_VISIT = 2  # A visit of newton to a non-zero takes about twice as long as one of a local search.


def relaxation_of(model: Model, options: Options, x: Floats, y: Floats) -> Solve:
    """A solve by newton that starts from x and y. Only a strict one gets the finishing steps."""
    reduction = Reduction(model, Goal(options.goal or Goal.OBJECTIVE))
    solve = Solve(reduction, options.for_newton(), reduced_start(reduction, x, y), finishes=bool(options.strict))
    solve.measure_start()
    return solve


def work_of_steps(solve: Solve) -> Iterator[float]:
    """Take steps until the relaxation is solved to its eps or proved infeasible, and yield the work of each."""
    problem = solve.reduction.problem
    counters = solve.counters
    steps = solve.steps()
    with closing(solve):
        while solve.status is None:
            passes = counters.passes
            iterations = counters.simplex_iterations
            if next(steps, None) is None:
                return
            visits = (counters.passes - passes) * problem.nonzeros
            by_simplex = (counters.simplex_iterations - iterations) * WORK_PER_ROW * problem.A.m
            yield WORK_PER_STEP + WORK_PER_ROW * problem.A.m + WORK_PER_VISIT * visits + by_simplex


def turns_of(solve: Solve, most_passes: float) -> Generator[Turn, None, float]:
    """Take those steps, and pause after each turn's work. Returns the work that no turn has reported."""
    work = 0.0
    for step in work_of_steps(solve):
        work += step
        if solve.counters.passes > most_passes:
            break
        if work > WORK_PER_TURN:
            yield Turn(work)
            work = 0
    return work
