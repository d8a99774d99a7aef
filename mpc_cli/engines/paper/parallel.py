"""Figure 3: raise all eligible columns at once, each in proportion to its value. For equations it is Figure 5.

An increment multiplies each eligible column by at least 1 + eps / N, so a phase is over in polylogarithmically many.
Each is two products with the matrix, which the members of a team share by columns.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...core.arrays import Floats
from .run import Run, System

DOUBLINGS = 4  # tried in one visit to the rows


def start(system: System, eps: float, literal: bool) -> Run:
    """Line 0, over the positive entries only. A column that never packs is sized by its covering entries."""
    widest = system.A.column_maxima(system.pack)
    if not widest.all():
        widest = np.where(widest > 0, widest, system.A.column_maxima(system.cover))
    x = np.divide(1, system.team.total(system.A.n) * widest, out=np.zeros(widest.size), where=widest > 0)
    return Run(system, x, eps, literal, deletes=not system.is_equations)  # Figure 5 needs no line 6


def even_start(system: System, eps: float, steer: Callable[[Floats], Floats]) -> Run:
    """For images: equal values with Px <= 1. Figure 1 allows any increment on the eligible columns, so they can be
    steered.
    """
    ones, team = np.ones(system.A.n), system.team
    run = Run(system, ones / team.largest(float((system.times(ones) * system.pack).max())), eps, False)
    first = sum(team.gather(ones.size)[: team.rank])
    run.steer = lambda: steer(np.concatenate(team.gather(run.x)))[first : first + ones.size]
    return run


def steps(run: Run, stint: int) -> Iterator[None]:
    """Pauses after about `stint` visits to non-zeros."""
    system, team, eps = run.system, run.system.team, run.eps
    alpha, log_g, doublings = np.empty(run.x.size), -math.inf, 0
    every = max(1, stint // int(2 * team.total(system.A.nonzeros) + 1000))
    while run.uncovered:  # line 4
        least = -team.largest(-run.ratios(alpha))
        stale = math.exp(min(run.log_global - log_g, 700))  # global / g
        if least * stale > 1 + eps or stale > 1e300:  # line 5a
            log_g, stale, run.phases = run.log_global, 1.0, run.phases + 1  # line 5b
        if least > 1 + 1e-9 and (stale == 1 or run.long_steps):  # line 5c, with room for rounding
            run.infeasible = True
            return
        run.direction(alpha, stale)  # line 7b; with soft weights, a better ratio gets a larger share
        if run.steer:
            alpha *= run.steer()
        change = system.times(alpha)
        step, longest = map(
            min, zip(*team.gather(run.step_sizes(change, *run.my_rows, system.shared)), strict=True)
        )  # line 7c
        if run.long_steps:
            doublings = _doublings(run, change, step, int(math.log2(max(longest / step, 1))), doublings)
            step *= 2**doublings
        run.advance(alpha, change, step)  # line 8
        run.refresh()  # with line 6
        run.increments, run.work = run.increments + 1, run.work + system.A.nonzeros
        if run.increments % every == 0:
            yield


def _doublings(run: Run, change: Floats, step: float, most: int, last: int) -> int:
    """How often the step can be doubled with Lemma 2 still holding. The search starts near the last answer."""
    system, good, bad = run.system, 0, most + 1
    first = max(1, min(last, most) - DOUBLINGS // 2 + 1)
    while bad - good > 1:
        totals = np.zeros((min(DOUBLINGS, bad - first), 2))
        for rows in (run.my_rows, (system.shared, system.A.m)):
            run.changes(change, step * 2**first, *rows, totals)
        for k, (packing, covering) in enumerate(np.sum(system.team.gather(totals), axis=0).tolist(), first):
            if not run.keeps_lemma_2(packing, covering):
                bad = k
                break
            good = k
        first = good + 1 if good >= first else max(good + 1, bad - DOUBLINGS)
    return good
