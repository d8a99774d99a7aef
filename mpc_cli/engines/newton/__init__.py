"""The default engine: an augmented Lagrangian method with projected Newton steps, one column at a time.

It keeps the paper's idea, to price the rows by a smooth penalty and improve single columns against those prices.
But x may move both ways and the prices carry over from round to round, so an early mistake is undone, not diluted.
docs/newton.md explains the steps.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from ...core.arrays import Ints, support
from .. import Proposal, Task
from .certify import Certifier, Report
from .lagrangian import Lagrangian
from .pricing import working_set
from .start import first_iterate, symmetric_guess
from .stiffness import Stiffness

UPDATES = 4  # of the multipliers, in a round
NEAR = 0.05  # a column joins the working set if its reduced cost is below this share of its terms
SHUFFLED = 5000  # a working set up to this size fits the cache, so it may be in any order
STINT = 4e6  # visits to non-zeros, after which the driver should get to look at the clock


def propose(task: Task, name: str = "newton") -> Iterator[Proposal]:
    if guess := symmetric_guess(task.problem):
        yield guess
    for attempt in count():  # a run can trap itself with wild prices; the next starts afresh from its best ones
        newton = Newton(task, task.options.seed + attempt)
        yield from newton.rounds(patience=80 << attempt)
        task = replace(task, start=Proposal(y=None if attempt % 2 else newton.certifier.proof))


class Newton:
    """With nothing to optimise, it minimises the factor on the packing limits: that is feasible at 1."""

    def __init__(self, task: Task, seed: int) -> None:
        self.task, given = task, task.problem
        aims = given.has_objective
        self.problem = problem = given if aims else given.without_objective().stretched()
        start = first_iterate(problem, task.start if aims else Proposal(task.start.x), None if aims else 1.0)
        self.lagrangian = Lagrangian(problem, start.y, start.activity, start.level, seed)
        self.stiffness = Stiffness(problem, start.y, start.level, start.scale)
        self.certifier = Certifier(task, problem, self.lagrangian, self.stiffness)
        self.used, self.values, self.needed, self.cold = start.columns, start.values, start.needed, not start.warm
        self.sweeps, self.idle, self.least_error = 2, 0, math.inf

    def rounds(self, patience: int) -> Iterator[Proposal]:
        """Until so many rounds in a row have brought no progress."""
        lagrangian, stiffness, certifier = self.lagrangian, self.stiffness, self.certifier
        self.score = self.problem.A.scores(self.problem.cost, lagrangian.y)
        self.task.tally.passes += 3
        while self.idle < patience and np.isfinite(lagrangian.y.sum()):
            chosen, before = self._choose_columns(), lagrangian.y
            lagrangian.stiffen(stiffness.update(lagrangian.y, lagrangian.activity, certifier.likely_level()))
            for _ in range(UPDATES):
                yield from self._minimise()
                lagrangian.adopt_prices()
            lagrangian.settle()
            report, self.score = certifier.examine(chosen)
            self._learn(chosen, report)
            lagrangian.release()
            yield certifier.proposal(report)
            stiffness.balance(report.primal_error, report.dual_error)
            if report.suspect and self.idle:
                yield certifier.contradiction(lagrangian.y - before)
            del chosen, report  # before the next round's are made

    def _choose_columns(self) -> Ints:
        """Those in use, those that covering needs, and about as many more as there are rows with a price."""
        problem, lagrangian = self.problem, self.lagrangian
        rows = 2 * problem.A.m if self.cold else int(np.count_nonzero(lagrangian.y))
        room = max(rows // problem.team.size, self.used.size, 200)
        chosen, x = working_set(self.score, self.used, self.values, self.needed, room, 1 if self.cold else NEAR)
        del self.score, self.used, self.values  # the round renews them
        if chosen.size <= SHUFFLED:
            lagrangian.shuffle(order := np.arange(chosen.size))
            chosen, x = chosen[order], x[order]
        lagrangian.take(problem.restricted(chosen), x)
        self.cold = False
        return chosen

    def _minimise(self) -> Iterator[Proposal]:
        """Sweep with the multipliers fixed. Damped steps are shorter, so there are more of them."""
        self.lagrangian.wake()
        for _ in range(round(self.sweeps * (1 + self.lagrangian.overlap / 2))):
            self.lagrangian.sweep(self.stiffness.span)
            if self.problem.nonzeros * self.sweeps > STINT:
                yield Proposal()

    def _learn(self, chosen: Ints, report: Report) -> None:
        """Note the round's result and its work. If the error has stopped falling, the sweeps were too few."""
        lagrangian, problem, error = self.lagrangian, self.problem, report.error
        used = support(lagrangian.x)
        if chosen.size <= SHUFFLED:
            used = used[np.argsort(chosen[used])]
        self.used, self.values, self.needed = chosen[used], lagrangian.x[used], report.needed
        work, lagrangian.work = lagrangian.work + 2 * lagrangian.part.A.nonzeros, 0
        self.task.tally.passes += 1 + problem.team.total(work) / problem.nonzeros
        self.least_error, self.idle = (
            (error, 0) if error < 0.9 * self.least_error else (self.least_error, self.idle + 1)
        )
        if self.idle % 8 == 7 and self.sweeps < 48:
            self.sweeps += self.sweeps // 2
