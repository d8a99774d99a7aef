"""The default engine: an augmented Lagrangian method with projected Newton steps, one column at a time.

It keeps the paper's idea, to price the rows by a smooth penalty and improve single columns against those prices.
But x may move both ways and the prices carry over from round to round, so an early mistake is undone, not diluted.
docs/newton.md explains the steps.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from ...core.arrays import Floats, Ints, Sparse, support
from ...presolve.problem import Problem
from .. import Task
from ..greedy.pricing import best_columns
from ..proposal import Proposal
from .certify import Certifier, Report
from .lagrangian import Iterate, Lagrangian
from .parameters import PARAMETERS
from .penalty import Penalty
from .screening import RowScreen
from .shard import Shuffler
from .sharing import Sharder
from .signed import SignedCertifier, SignedPenalty, signed_start
from .start import first_iterate, symmetric_guess

SHUFFLED = 5000  # A working set up to this size fits the cache, so it may be in any order.
WORK_LIMIT = 4e6  # The visits to non-zeros after which the solve must get to look at the clock.
STARTING_PASSES = 3


def propose(task: Task, name: str = "newton") -> Iterator[Proposal]:
    """A run can trap itself with wild prices. The next starts from its best ones, and the one after from none."""
    if guess := symmetric_guess(task.problem):
        yield guess
    for attempt in count():
        newton = Newton(task, task.options.seed + attempt)
        yield from newton.rounds(patience=PARAMETERS.rounds_to_restart << attempt)
        yield Proposal()  # The run may have ended before its first round, on prices that are not finite.
        task = replace(task, start=Proposal(y=None if attempt % 2 else newton.certifier.proof))


class Newton:
    """One run. With nothing to optimise, it minimises the factor on the packing bounds, which is feasible at 1."""

    def __init__(self, task: Task, seed: int) -> None:
        self._counters = task.counters
        self._problem = task.problem
        self._penalty: Penalty
        self._updates = PARAMETERS.updates if task.problem.is_positive else PARAMETERS.signed_updates
        if not task.problem.is_positive:
            start = signed_start(task.problem, task.start)
            self._penalty = SignedPenalty(task.problem, start)
            self.certifier: Certifier = SignedCertifier(task, task.problem, self._penalty)
        else:
            if task.problem.has_objective:
                start = first_iterate(self._problem, task.start, likely_level=None)
            else:
                self._problem = task.problem.without_objective().stretched()
                start = first_iterate(self._problem, Proposal(task.start.x), likely_level=1.0)
            self._penalty = Penalty(self._problem, start.scale)
            self.certifier = Certifier(task, self._problem, self._penalty)
        self._tuning = task.tuning
        if task.tuning and task.tuning.penalty_scale and start.is_warm and task.start.x is not None:
            self._penalty.scale = task.tuning.penalty_scale
        self._iterate = start.iterate
        self._used = start.used  # The columns that are not 0, in order, with their values.
        self._needed = start.needed  # Columns with which every row can be covered.
        self._is_cold = not start.is_warm
        self._score = self._problem.A.scores(self._problem.cost, start.iterate.y)
        self._shuffler = Shuffler(seed, self._problem.comm)
        self._sharder = Sharder()
        self._screen = RowScreen(self._problem)
        self._sweeps = PARAMETERS.first_sweeps
        self._idle_rounds = 0
        self._least_error = math.inf
        self._counters.passes += STARTING_PASSES

    def rounds(self, patience: int) -> Iterator[Proposal]:
        """Take rounds until `patience` of them in a row have brought no progress."""
        while self._idle_rounds < patience and np.isfinite(self._iterate.y.sum()):
            y_before = self._iterate.y
            report = yield from self._round()
            self._note_progress(report.error)
            yield self.certifier.proposal(report)
            self._penalty.balance(report.primal_error, report.dual_error)
            if self._tuning:
                self._tuning.penalty_scale = self._penalty.scale
            if report.suspects_conflict and self._idle_rounds >= PARAMETERS.rounds_to_contradiction:
                yield self.certifier.contradiction(self._iterate.y - y_before)
            del report  # Its arrays are freed before the next round makes its own.

    def _round(self) -> Generator[Proposal, None, Report]:
        """Choose a working set, minimise over it, and see what the result proves."""
        columns, x = self._working_set()
        part = self._problem.restricted(columns)
        self._iterate, residual_worth, work = yield from self._minimise(part, x)
        report, self._score = self.certifier.examine(part, columns, x, self._iterate, residual_worth)

        used = support(x)
        if columns.size <= SHUFFLED:
            used = used[np.argsort(columns[used])]
        self._used = Sparse(self._problem.A.n, columns[used], x[used])
        self._needed = report.bought.where
        work += 2 * part.A.nonzeros  # For the copy and the repair. Pricing is one more whole pass.
        self._counters.passes += 1 + self._problem.comm.total(work) / self._problem.nonzeros
        return report

    def _working_set(self) -> tuple[Ints, Floats]:
        """The columns in use, those that covering needs, and about as many more as there are rows with a price."""
        problem = self._problem
        priced_rows = 2 * problem.A.m if self._is_cold else int(np.count_nonzero(self._iterate.y))
        least = max(PARAMETERS.least_new_columns, int(PARAMETERS.least_new_share * problem.A.n))
        room = max(priced_rows // problem.comm.size, self._used.where.size, least)
        kept = np.append(self._needed, self._used.where)
        if not problem.is_positive:  # Its first multipliers are 0, and say nothing of the columns.
            room = problem.A.n if self._is_cold else room
            kept = np.append(kept, problem.never_idle)
        if problem.links:  # A closed site is priced by all its followers that would gain.
            room = max(room, int(np.count_nonzero(self._score < PARAMETERS.largest_score)))
        columns = best_columns(self._score, kept, room, worst=1 if self._is_cold else PARAMETERS.largest_score)
        x = np.zeros(columns.size)
        self._score[self._used.where] = np.inf  # This marks them, and is quicker than a search.
        x[np.flatnonzero(self._score.take(columns) == np.inf)] = self._used.values
        self._score = np.empty(0, np.float32)  # The round renews it, and needs the memory.
        self._is_cold = False
        if columns.size > SHUFFLED:
            return columns, x
        order = self._shuffler.order(columns.size)
        return columns[order], x[order]

    def _minimise(self, part: Problem, x: Floats) -> Generator[Proposal, None, tuple[Iterate, float, int]]:
        """Change x in place. Returns the new iterate, the worth of its residuals, and the non-zeros visited."""
        start = self._iterate
        rho = self._penalty.update(start, self.certifier.likely_level(start.level))
        rows = self._screen.rows_to_sweep(start, self._penalty.unit)
        if rows is None:
            return (yield from self._swept(part, x, start, rho))
        trial = x.copy()
        own_start = Iterate(start.y[rows], start.activity[rows], start.level)
        iterate, residual_worth, work = yield from self._swept(part.of_rows(rows), trial, own_start, rho[rows])
        activity = part.activity(trial)
        if not self._screen.has_held(rows, activity, self._penalty.unit):
            return (yield from self._swept(part, x, start, rho))
        x[:] = trial
        y = np.zeros(activity.size)
        y[rows] = iterate.y
        return Iterate(y, activity, start.level), residual_worth, work + 2 * part.A.nonzeros

    def _swept(
        self, part: Problem, x: Floats, start: Iterate, rho: Floats
    ) -> Generator[Proposal, None, tuple[Iterate, float, int]]:
        sharings, overlap = self._sharder.cut(part)
        lagrangian = Lagrangian(part, x, start, rho, sharings, self._shuffler)
        sweeps = round(self._sweeps * (1 + overlap / 2))  # Overlap damps the steps, so it takes more of them.
        for _ in range(self._updates):
            lagrangian.wake_all_columns()
            for _ in range(sweeps):
                lagrangian.sweep(self._penalty.span)
                if self._problem.nonzeros * self._sweeps > WORK_LIMIT:
                    yield Proposal()
            lagrangian.adopt_prices()
        return *lagrangian.result(), lagrangian.work

    def _note_progress(self, error: float) -> None:
        """If the error has stopped falling, the sweeps were too few."""
        if error < PARAMETERS.progress * self._least_error:
            self._least_error = error
            self._idle_rounds = 0
        else:
            self._idle_rounds += 1
        if (self._idle_rounds + 1) % PARAMETERS.rounds_to_more_sweeps == 0 and self._sweeps < PARAMETERS.most_sweeps:
            self._sweeps += self._sweeps // 2
