"""Solves for the continuous columns, once the integer ones have their values."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats
from ..engines.highs.adapter import FINEST_TOLERANCE, Ending, Highs
from ..engines.highs.loading import load_scaled
from ..model.options import Goal, Options
from ..presolve.program import Part
from . import Context, Turn
from .relaxation import relaxation_of, turns_of

MOST_NONZEROS_FOR_HIGHS = 50_000
EPS = 1e-4  # For a completion that is larger.
MOST_PASSES = 3000
WORK_PER_LP = 4e5
WORK_PER_NONZERO = 400
USED = 1e-6  # A setup is rounded up if its value is over this.


def completions(context: Context) -> Iterator[Turn]:
    """The best solution is completed again whenever it has new integer values.

    A solution of the relaxation is rounded to the nearest integers; and upwards, which pays for each setup in use.
    """
    program = context.program
    done = relaxed = np.empty(0)
    while True:
        known = context.known
        if known.best is not None and not np.array_equal(known.best[program.is_integer], done):
            done = known.best[program.is_integer]
            yield from completed(known.best, context)
        elif known.relaxed is not relaxed:
            relaxed = known.relaxed
            for x in np.round(relaxed), np.ceil(relaxed - USED):
                yield from completed(np.clip(x, program.lower, program.upper), context)
        else:
            yield Turn(0, is_idle=True)


def completed(x: Floats, context: Context) -> Iterator[Turn]:
    """The last turn has the best solution with the integer values of x, if there is one."""
    program = context.program
    part = program.part(np.flatnonzero(~program.is_integer), x)
    if part.program.A.nonzeros <= MOST_NONZEROS_FOR_HIGHS:
        yield _by_highs(part, context)
        return
    options = Options(eps=EPS, goal=Goal.OBJECTIVE, strict=True)
    solve = relaxation_of(part.program.relaxed(), options, x[part.columns], context.known.guide.y[part.rows])
    work = yield from turns_of(solve, MOST_PASSES)
    yield Turn(work + program.A.nonzeros, None if solve.bound == np.inf else part.completed(solve.point()[0]))


def _by_highs(part: Part, context: Context) -> Turn:
    lp = part.program
    highs = Highs({"solver": "simplex", "primal_feasibility_tolerance": FINEST_TOLERANCE})
    load_scaled(highs, lp)
    work = WORK_PER_LP + WORK_PER_NONZERO * lp.A.nonzeros + context.program.A.nonzeros
    if highs.run(context.seconds_left, context.is_stopped) != Ending.OPTIMAL:
        return Turn(work)
    return Turn(work, part.completed(np.clip(highs.solution()[0], lp.lower, lp.upper)), by_highs=True)
