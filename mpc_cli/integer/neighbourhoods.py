"""Sets part of the best solution free, and lets HiGHS fill it in again from the cheapest columns that fit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import cycle

import numpy as np

from ..core.arrays import Ints, dot
from ..presolve.program import Part
from . import Context, Turn, regions
from .branching import ANY_PART, branch
from .parameters import PARAMETERS

LEAST_COLUMNS = 200
FIRST_CANDIDATES = 100
CANDIDATE_GROWTH = 1.5
WORK_TO_CHOOSE = 6  # For each non-zero of the program.


def around_the_best(context: Context) -> Iterator[Turn]:
    choices: list[Callable[[Context, int], Ints]] = [regions.nearby, regions.doubtful]
    sizes = dict.fromkeys(choices, float(PARAMETERS.first_freed))
    for choose in cycle(choices):
        while context.known.best is None:
            yield Turn(0, is_idle=True)
        size = round(sizes[choose])
        part, _ = regions.freed(context, choose(context, size), max(PARAMETERS.columns_per_freed * size, LEAST_COLUMNS))
        turn, is_complete = _searched(context, part, PARAMETERS.neighbourhood_work)
        is_easy = is_complete and turn.work < PARAMETERS.neighbourhood_work / 4
        sizes[choose] *= PARAMETERS.neighbourhood_growth ** (2 if is_easy else 1 if is_complete else -1)
        sizes[choose] = min(max(sizes[choose], 2), context.program.A.n)
        yield turn


def of_cheapest_columns(context: Context) -> Iterator[Turn]:
    """All is free, but only the columns with the least reduced costs are there. If the candidate set can grow until it
    holds every column that the cutoff leaves, the search is over.
    """
    size = float(FIRST_CANDIDATES)
    work_limit = 2 * PARAMETERS.neighbourhood_work
    while True:
        in_use = int(np.count_nonzero(context.known.guide.x != context.program.rest))
        part, has_all = regions.freed(context, None, in_use + round(size))
        if not ANY_PART.admit(part.program):
            yield Turn(WORK_TO_CHOOSE * context.program.A.nonzeros, is_idle=True)
            continue
        turn, is_complete = _searched(context, part, work_limit)
        yield turn._replace(is_last=is_complete and has_all)
        if is_complete:
            size *= CANDIDATE_GROWTH
        else:
            work_limit *= CANDIDATE_GROWTH


def _searched(context: Context, part: Part, work_limit: float) -> tuple[Turn, bool]:
    """Also returns whether the part was searched to the end."""
    work = WORK_TO_CHOOSE * context.program.A.nonzeros
    cutoff = context.known.cutoff - dot(context.program.cost, part.fixed)
    outcome = branch(part.program, cutoff, work_limit, context)
    x = None if outcome.x is None else part.completed(outcome.x)
    return Turn(work + outcome.work, x, by_highs=True), outcome.is_complete
