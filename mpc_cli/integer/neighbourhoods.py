"""Sets part of the best solution free, and lets HiGHS fill it in again from the cheapest columns that fit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import cycle

from ..core.arrays import Ints, dot
from ..presolve.program import Part
from . import Context, Turn, regions
from .branching import branch
from .parameters import PARAMETERS

LEAST_COLUMNS = 200
WORK_TO_CHOOSE = 6  # For each non-zero of the program.


def around_the_best(context: Context) -> Iterator[Turn]:
    choices: list[Callable[[Context, int], Ints]] = [regions.nearby, regions.doubtful]
    sizes = dict.fromkeys(choices, float(PARAMETERS.first_freed))
    for choose in cycle(choices):
        while context.known.best is None:
            yield Turn(0, is_idle=True)
        size = round(sizes[choose])
        part = regions.freed(context, choose(context, size), max(PARAMETERS.columns_per_freed * size, LEAST_COLUMNS))
        turn, is_complete = _searched(context, part)
        is_easy = is_complete and turn.work < PARAMETERS.neighbourhood_work / 4
        sizes[choose] *= PARAMETERS.neighbourhood_growth ** (2 if is_easy else 1 if is_complete else -1)
        sizes[choose] = min(max(sizes[choose], 2), context.program.A.n)
        yield turn


def _searched(context: Context, part: Part) -> tuple[Turn, bool]:
    """Also returns whether the part was searched to the end."""
    work = WORK_TO_CHOOSE * context.program.A.nonzeros
    cutoff = context.known.cutoff - dot(context.program.cost, part.fixed)
    outcome = branch(part.program, cutoff, PARAMETERS.neighbourhood_work, context)
    x = None if outcome.x is None else part.completed(outcome.x)
    return Turn(work + outcome.work, x, by_highs=True), outcome.is_complete
