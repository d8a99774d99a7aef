"""Figure 3: raise all eligible columns at once, each in proportion to its value. For equations it is Figure 5.

An increment multiplies each eligible column by at least 1 + eps / N, so a phase is over in polylogarithmically many.
Each is two products with the matrix, which ranks share by columns.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...core.arrays import Floats
from .run import Run, System

DOUBLINGS_AT_ONCE = 4  # So many are tried in one visit to the rows.
ONE = 1 + 1e-9  # An equation can hold a ratio at exactly 1, and rounding must not make that infeasible.
LARGEST_EXPONENT = 700  # Of e, in a double.
INCREMENT_OVERHEAD = 1000  # What an increment costs besides its products, as if in visits to non-zeros.


def start(system: System, eps: float, literal: bool) -> Run:
    """Line 0, over the positive entries only. A column that never packs is sized by its covering entries."""
    widest = system.A.column_maxima(system.pack)
    if not widest.all():
        widest = np.where(widest > 0, widest, system.A.column_maxima(system.cover))
    x = np.divide(1, system.comm.total(system.A.n) * widest, out=np.zeros(widest.size), where=widest > 0)
    return Run(system, x, eps, literal, deletes=not system.is_equations)  # Figure 5 needs no line 6.


def steps(run: Run, work_limit: int, preference: Callable[[Floats], Floats] | None = None) -> Iterator[None]:
    """Pauses after about `work_limit` visits to non-zeros.

    Figure 1 allows any increment on the eligible columns. So a `preference`, which is given x, may weight them.
    """
    system = run.system
    comm = system.comm
    alpha = np.empty(run.x.size)
    log_g = -math.inf
    doublings = 0
    work_per_increment = int(2 * comm.total(system.A.nonzeros) + INCREMENT_OVERHEAD)
    pause_at = run.increments + run.before_pause(work_limit) // work_per_increment
    while run.uncovered:  # Line 4.
        least_ratio = comm.smallest(run.ratios(alpha))
        staleness = math.exp(min(run.log_global - log_g, LARGEST_EXPONENT))  # This is global / g.
        if least_ratio * staleness > 1 + run.eps or staleness > 1e300:  # Line 5a.
            log_g = run.log_global  # Line 5b.
            staleness = 1.0
            run.phases += 1
        if least_ratio > ONE and (staleness == 1 or run.long_steps):  # Line 5c.
            run.infeasible = True
            return
        run.direction(alpha, staleness)  # Line 7b. With long steps, a better ratio gets a larger share.
        if preference:
            alpha *= preference(run.x)
        change = system.times(alpha)
        step, longest = _step_sizes(run, change)  # Line 7c.
        if run.long_steps:
            doublings = _doublings(run, change, step, int(math.log2(max(longest / step, 1))), doublings)
            step *= 2**doublings
        run.advance(alpha, change, step)  # Line 8.
        run.refresh()  # This includes line 6.
        run.increments += 1
        run.work += system.A.nonzeros
        if run.increments >= pause_at:
            pause_at = run.increments + run.before_pause(work_limit) // work_per_increment
            yield


def _step_sizes(run: Run, change: Floats) -> tuple[float, float]:
    steps, longest = zip(
        *run.system.comm.allgather(run.step_sizes(change, *run.own_rows, run.system.shared)), strict=True
    )
    return min(steps), min(longest)


def _doublings(run: Run, change: Floats, step: float, most: int, last: int) -> int:
    """How often the step can be doubled with Lemma 2 still holding. The search starts near the last answer."""
    system = run.system
    good = 0
    bad = most + 1
    first = max(1, min(last, most) - DOUBLINGS_AT_ONCE // 2 + 1)
    while bad - good > 1:
        totals = np.zeros((min(DOUBLINGS_AT_ONCE, bad - first), 2))
        for rows in (run.own_rows, (system.shared, system.A.m)):
            run.changes(change, step * 2**first, *rows, totals)
        for count, (packing, covering) in enumerate(np.sum(system.comm.allgather(totals), axis=0).tolist(), first):
            if not run.keeps_lemma_2(packing, covering):
                bad = count
                break
            good = count
        first = good + 1 if good >= first else max(good + 1, bad - DOUBLINGS_AT_ONCE)
    return good
