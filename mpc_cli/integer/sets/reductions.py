"""Shrinks a pure cover or packing before the search, and keeps at least one of its optima.

| In a cover | In a packing |
|---|---|
| A row with one column forces it to 1 | A column in no row goes to 1 |
| A row that contains another is met when that is | A row within another is met when that is |
| A column within one that costs no more goes to 0 | A column that contains one that gains no less goes to 0 |

The heuristics search what is left. The proof does not rest on any of this.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...engines.work import WORK_PER_SECOND
from ...presolve.program import Program
from . import sets_of
from ._dominance import Reducer, Side

MOST_WORK = 0.3 * WORK_PER_SECOND
WORK_PER_SWEEP = 0.04 * WORK_PER_SECOND  # Between two looks at the clock. Cache misses can make it ten times as slow.


def reduced(program: Program, should_stop: Callable[[], bool] = lambda: False) -> Program:
    """The same columns and rows, of which some are now fixed, and some have lost their bounds."""
    sets = sets_of(program)
    if not sets or not program.is_integer.all() or program.level is not None:
        return program
    is_cover = not sets.packs.any() and bool((program.cost >= 0).all())
    is_packing = not sets.covers.any() and bool((program.cost <= 0).all() and (program.upper <= 1).all())
    if not (is_cover or is_packing):
        return program
    is_whole = (program.lower < program.upper).all() and (sets.covers | sets.packs).all()
    part = None if is_whole else program.unfixed_part()
    free = part.program if part else program
    row_lives = np.ones(free.A.m, bool)
    column_lives = np.ones(free.A.n, bool)
    is_chosen = np.zeros(free.A.n, bool)
    sides = Side(free.A.transposed, row_lives.view(np.uint8)), Side(free.A, column_lives.view(np.uint8))
    reducer = Reducer(*sides, np.ascontiguousarray(free.cost), is_chosen.view(np.uint8), is_cover)
    while not should_stop() and reducer.sweep(min(reducer.work + WORK_PER_SWEEP, MOST_WORK)):
        pass
    if row_lives.all() and column_lives.all():
        return program

    lower, upper, low, high = map(np.array, (program.lower, program.upper, program.low, program.high))
    columns = part.columns[~column_lives] if part else ~column_lives
    rows = part.rows[~row_lives] if part else ~row_lives
    lower[columns] = upper[columns] = is_chosen[~column_lives]
    low[rows] = -np.inf
    high[rows] = np.inf
    return replace(program, lower=lower, upper=upper, low=low, high=high)
