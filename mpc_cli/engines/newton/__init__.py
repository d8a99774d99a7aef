"""The default engine: an augmented Lagrangian method with projected Newton steps, one column at a time.

It keeps the paper's idea, to price the rows by a smooth penalty and improve single columns against those prices.
But x may move both ways and the prices carry over from round to round, so an early mistake is undone, not diluted.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats, Ints, dot, support
from ...reduction.problem import Problem
from .. import Proposal, Task
from ..repair import Columns, repair_multipliers, repair_point
from .knobs import K
from .lagrangian import Lagrangian
from .start import first_multipliers
from .stiffness import Stiffness


def propose(task: Task, name: str = "newton") -> Iterator[Proposal]:
    given, tally, team = task.problem, task.tally, task.problem.team
    problem = given if any(given.cost_signs) or (given.level and given.level.rows.size) else given.without_objective().stretched()
    A = problem.A
    y, needed = first_multipliers(problem)
    terms = problem.row_terms(y)
    level = max(float(terms.sum()), problem.level.lowest) if problem.level else 0.0
    if problem is not given:
        level = 1.0
    scale = float(np.abs(terms).sum()) or team.total(float(np.abs(problem.cost).sum()))
    stiffness = Stiffness(problem, y, level, scale if problem is given else 1.0)
    lagrangian = Lagrangian(problem, y, level, task.options.seed)
    used, values, activity = np.empty(0, np.int64), np.empty(0), np.zeros(A.m)
    reduced = problem.cost - A.dots(y)
    tally.passes += 3
    sweeps, idle, best_error, bound, rounds = K.sweeps, 0, math.inf, problem.trivial_bound(), 0
    floor = bound
    while True:
        rounds += 1
        chosen = working_set(problem, lagrangian.y, reduced, used, needed, rounds == 1)
        needed = needed[:0]
        if A.m < K.shufm:
            lagrangian.shuffle(chosen)
        x = np.zeros(A.n)
        x[used] = values
        columns, x = Columns.of(problem, chosen), x[chosen]
        before = lagrangian.y
        lagrangian.begin(columns, x, activity, stiffness.rho(lagrangian.y, activity, lagrangian.level))
        for _ in range(K.updates):
            for _ in range(sweeps):
                lagrangian.sweep(stiffness.span)
            lagrangian.adopt_prices()
            yield Proposal()
        activity, y, level = lagrangian.end(), lagrangian.y, lagrangian.level
        used, values = chosen[x > 0], x[x > 0]

        reduced = problem.cost - A.dots(y)
        proof, paid = repair_multipliers(problem, y, reduced, level)
        proven = problem.bound(proof, paid)
        def prices():
            price = np.maximum(columns.cost, 0)
            if problem.packs.any():
                price = price + columns.A.dots(np.maximum(-y, 0) + np.where(problem.packs, 0.1 * lagrangian._state[:, 1], 0) * stiffness._unit)
            return price + 1e-6 * price.mean() + 1e-300
        mended, mended_activity = repair_point(given, columns, x, level, task.options.exact, prices)
        point = np.zeros(A.n)
        point[chosen] = mended
        tally.passes += 1 + team.total(lagrangian.work + 2 * columns.A.nonzeros) / problem.nonzeros
        lagrangian.work = 0
        yield Proposal(point, proof)

        measure = problem.measure(point, mended_activity)
        value, violation = measure.value, max(measure.overload, measure.shortfall)
        raw = level if problem.level else team.total(dot(columns.cost, x))
        size = stiffness.span if problem.level else max(abs(raw), 1e-3 * team.total(dot(np.abs(columns.cost), x)), 1e-300)
        bound = max(bound, proven)
        primal, dual = max(abs(value - raw) / size, violation), abs(raw - max(proven, floor)) / size
        error = max(abs(value - bound) / size, violation)
        if K.trace:
            print(f"{rounds:3} pass {tally.passes:6.1f} ws {chosen.size:7} act {lagrangian._active.size:7} sup {used.size:7} raw {raw:.6g} val {value:.6g} bnd {proven:.6g} viol {violation:.2g} p {primal:.2g} d {dual:.2g} kappa {stiffness.kappa:.2g} sw {sweeps}")
        stiffness.balance(primal, dual)
        best_error, idle = (error, 0) if error < 0.9 * best_error else (best_error, idle + 1)
        if idle == 8 and sweeps < 48:
            sweeps, idle = sweeps + sweeps // 2, 0
        if problem is given and violation > task.options.eps and idle:
            rows = problem.without_objective()
            change = y - before
            change = np.where(np.where(change > 0, rows.covers, rows.packs), change, 0)
            proof, paid = repair_multipliers(rows, change, -A.dots(change), 0)
            if rows.bound(proof, paid) == math.inf:
                yield Proposal(y=proof, farkas=True)


def working_set(problem: Problem, y: Floats, reduced: Floats, used: Ints, needed: Ints, first: bool) -> Ints:
    A, team = problem.A, problem.team
    if y.min() >= 0 or y.max() <= 0:
        terms = np.abs(problem.cost) + np.abs(problem.cost - reduced)
    else:
        terms = np.abs(problem.cost) + A.dots(np.abs(y))
    score = reduced / (terms + 1e-300)
    score[used] = score[needed] = np.inf
    near = np.flatnonzero(score <= (1 if first else K.enter))
    room = int(max((K.first if first else K.cap) * A.m / team.size, K.cap * used.size, 100))
    if near.size > room:
        near = near[np.argpartition(score[near], room)[:room]]
    mask = np.zeros(A.n, bool)
    mask[near] = mask[used] = mask[needed] = True
    return np.flatnonzero(mask)
