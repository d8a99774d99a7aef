"""Solves for the continuous columns again, whenever the best solution has new integer values."""

from __future__ import annotations

from collections.abc import Generator, Iterator

import numpy as np

from ..core.arrays import Floats
from ..model.options import Goal, Options
from ..presolve.program import Program
from . import Context, Turn
from .branching import branch, is_small
from .parameters import PARAMETERS
from .relaxation import relaxation_of, turns_of

EPS = 1e-4  # For a completion that is too large for HiGHS.
MOST_PASSES = 3000


def completions(context: Context) -> Iterator[Turn]:
    """Until there is a solution, the relaxation's is rounded: to the nearest integers, and then upwards."""
    program = context.program
    continuous = np.flatnonzero(~program.is_integer)
    relaxed = context.known.guide.x
    roundings = [np.round(relaxed), np.ceil(relaxed - 1e-6)]
    done = np.empty(0)
    while True:
        x = context.known.best
        if x is None and roundings:
            x = np.clip(roundings.pop(0), program.lower, program.upper)
        if x is None or np.array_equal(x[program.is_integer], done):
            yield Turn(0, is_idle=True)
            continue
        done = x[program.is_integer]
        part = program.part(continuous, x)
        values, work = yield from _solved(part.program, x[continuous], context.known.guide.y[part.rows], context)
        yield Turn(
            work + program.A.nonzeros,
            None if values is None else part.completed(values),
            by_highs=is_small(part.program),
        )


def _solved(lp: Program, x: Floats, y: Floats, context: Context) -> Generator[Turn, None, tuple[Floats | None, float]]:
    """Also returns the work that no turn has reported."""
    if is_small(lp):
        outcome = branch(lp, np.inf, PARAMETERS.neighbourhood_work, context)
        return outcome.x, outcome.work
    solve = relaxation_of(lp.relaxed(), Options(eps=EPS, goal=Goal.OBJECTIVE, strict=True), x, y)
    work = yield from turns_of(solve, MOST_PASSES)
    return (None if solve.bound == np.inf else solve.point()[0]), work
