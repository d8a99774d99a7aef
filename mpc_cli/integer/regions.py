"""Chooses which columns of the best solution to set free, and which others may then take their place."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.arrays import Flags, Floats, Ints, support
from ..presolve.program import Part, Program
from . import Context

WALK_STEPS = 3
MOST_WALK_STEPS = 12
IDLE_PULL = 0.05  # A walk takes a column of the candidate set that nobody uses as if it had this value.


def used_columns(context: Context) -> Ints:
    assert context.known.best is not None
    return support(context.known.best - context.program.rest)


def nearby(context: Context, count: int) -> Ints:
    """About so many columns of the best solution, which a random walk from one of them reaches most often."""
    program = context.program
    guide = context.known.guide
    best = context.known.best
    assert best is not None
    used = used_columns(context)
    if count >= used.size:
        return used
    candidates = np.flatnonzero(guide.usual_candidates | (best != program.rest))
    pattern = program.pattern.columns(candidates)
    pull = (
        np.minimum(np.abs(best - program.rest)[candidates] + np.abs(guide.x - program.rest)[candidates], 1) + IDLE_PULL
    )
    pull *= context.random.exponential(size=candidates.size)
    row_pull = pattern.times(pull) + 1e-300
    lengths = np.maximum(pattern.lengths(), 1)
    places = np.searchsorted(candidates, used)

    here = np.zeros(candidates.size)
    here[places[_doubts(context, used).argmax()]] = 1
    visits = here.copy()
    for step in range(MOST_WALK_STEPS):
        here = pull * pattern.dots(pattern.times(here / lengths) / row_pull)
        visits += here
        if step + 1 >= WALK_STEPS and np.count_nonzero(visits[places]) >= count:
            break
    closeness = visits[places] / pull[places] + 1e-30 * context.random.random(used.size)
    return used[np.argsort(-closeness)[:count]]


def doubtful(context: Context, count: int) -> Ints:
    """So many columns of the best solution, mostly those on which the relaxation disagrees."""
    used = used_columns(context)
    return used[np.argsort(-_doubts(context, used))[:count]]


def _doubts(context: Context, columns: Ints) -> Floats:
    assert context.known.best is not None
    disagreement = np.minimum(np.abs(context.known.best[columns] - context.known.guide.x[columns]), 1)
    return (disagreement + 0.1) * context.random.exponential(size=columns.size)


def freed(context: Context, columns: Ints | None, most_columns: int) -> Part:
    """The program with only these columns of the best solution free, or all. Of the columns that then fit, the part has
    the cheapest.
    """
    program = context.program
    known = context.known
    lower, upper = known.guide.bounds_within(known.cutoff)
    point = program.rest if known.best is None else known.best
    if columns is not None:
        is_kept = (point != program.rest) & ~followers(program)
        is_kept[columns] = False
        lower[is_kept] = upper[is_kept] = point[is_kept]
    narrowed = replace(program, lower=lower, upper=upper).tightened()
    is_free = narrowed.lower < narrowed.upper
    chosen = is_free & ((point != program.rest) | (narrowed.rest != program.rest) | followers(program))
    others = known.guide.order[(is_free & ~chosen)[known.guide.order]]
    chosen[others[:most_columns]] = True
    return narrowed.part(np.flatnonzero(chosen), narrowed.rest)


def followers(program: Program) -> Flags:
    """The level, and continuous columns that are in one row, are always free."""
    follows = ~program.is_integer & (program.A.lengths() == 1)
    if program.level is not None:
        follows[program.level] = True
    return follows
