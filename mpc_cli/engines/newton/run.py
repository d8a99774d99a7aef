"""What every run of newton does in a round: choose a working set of columns, and minimise the Lagrangian over it."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from ...core.arrays import Floats, Ints, Sparse, support
from ...presolve.problem import Problem
from .. import Task
from ..greedy.pricing import best_columns
from ..greedy.repair import repair_multipliers
from ..proposal import Proposal
from .lagrangian import Iterate, Lagrangian
from .parameters import PARAMETERS
from .screening import RowScreen
from .shard import SHUFFLED, Shuffler
from .sharing import Sharder
from .start import Start

WORK_LIMIT = 4e6  # The visits to non-zeros after which the solve must get to look at the clock.
STARTING_PASSES = 3


class Run:
    """`problem` is the one that is swept. It can differ from the task's if that has nothing to optimise."""

    def __init__(self, task: Task, problem: Problem, start: Start, seed: int) -> None:
        self._task = task
        self._counters = task.counters
        self._problem = problem
        self._iterate = start.iterate
        self._used = start.used  # The columns that are not 0, in order, with their values.
        self._is_cold = not start.is_warm
        self._score = problem.A.scores(problem.cost, start.iterate.y)
        self._shuffler = Shuffler(seed, problem.comm)
        self._sharder = Sharder()
        self._screen = RowScreen(problem)
        self._updates = PARAMETERS.updates
        self._sweeps: float = PARAMETERS.first_sweeps
        self._idle_rounds = 0
        self._least_error = math.inf
        self._counters.passes += STARTING_PASSES

    def _working_set(self, needed: Ints, least_room: int = 0) -> tuple[Ints, Floats]:
        """The columns in use, the `needed` ones, and about as many more as there are rows with a price."""
        problem = self._problem
        priced_rows = 2 * problem.A.m if self._is_cold else int(np.count_nonzero(self._iterate.y))
        least = max(PARAMETERS.least_new_columns, int(PARAMETERS.least_new_share * problem.A.n), least_room)
        room = max(priced_rows // problem.comm.size, self._used.where.size, least)
        kept = np.append(needed, self._used.where)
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

    def _note_used(self, columns: Ints, x: Floats) -> None:
        used = support(x)
        if columns.size <= SHUFFLED:
            used = used[np.argsort(columns[used])]
        self._used = Sparse(self._problem.A.n, columns[used], x[used])

    def _minimise(
        self, part: Problem, x: Floats, rho: Floats, unit: Floats, span: float = 0.0
    ) -> Generator[Proposal, None, float]:
        """Move x in place, and the iterate. Returns the worth of its residuals. `unit` has each row's scale."""
        start = self._iterate
        if (rows := self._screen.rows_to_sweep(start, unit)) is not None:
            trial = x.copy()
            own_start = Iterate(start.y[rows], start.activity[rows], start.level)
            iterate, residual_worth = yield from self._swept(part.of_rows(rows), trial, own_start, rho[rows], span)
            activity = part.activity(trial)
            self._count(2 * part.A.nonzeros)
            if self._screen.has_held(rows, activity, unit):
                x[:] = trial
                y = np.zeros(activity.size)
                y[rows] = iterate.y
                self._iterate = Iterate(y, activity, start.level)
                return residual_worth
        self._iterate, residual_worth = yield from self._swept(part, x, start, rho, span)
        return residual_worth

    def _swept(
        self, part: Problem, x: Floats, start: Iterate, rho: Floats, span: float
    ) -> Generator[Proposal, None, tuple[Iterate, float]]:
        sharings, overlap = self._sharder.cut(part)
        lagrangian = Lagrangian(part, x, start, rho, sharings, self._shuffler)
        sweeps = round(self._sweeps * (1 + overlap / 2))  # Overlap damps the steps, so it takes more of them.
        for _ in range(self._updates):
            lagrangian.wake_all_columns()
            for _ in range(sweeps):
                lagrangian.sweep(span)
                if self._problem.nonzeros * self._sweeps > WORK_LIMIT:
                    yield Proposal()
            lagrangian.adopt_prices()
        self._count(lagrangian.work)
        return lagrangian.result()

    def _count(self, nonzeros: int) -> None:
        """Of this rank."""
        self._counters.passes += self._problem.comm.total(nonzeros) / self._problem.nonzeros

    def _note_progress(self, error: float) -> None:
        """If the error has stopped falling, the sweeps were too few."""
        if error < PARAMETERS.progress * self._least_error:
            self._least_error = error
            self._idle_rounds = 0
        else:
            self._idle_rounds += 1
        if (self._idle_rounds + 1) % PARAMETERS.rounds_to_more_sweeps == 0 and self._sweeps < PARAMETERS.most_sweeps:
            self._sweeps += self._sweeps // 2

    def _contradiction(self, change: Floats) -> Proposal:
        """If the rows conflict, y runs off along a Farkas certificate. So its latest change is tried as one."""
        rows_alone = self._task.problem.without_objective()
        y, column_terms = repair_multipliers(rows_alone, rows_alone.with_backed_signs(change))
        self._counters.passes += 1
        return Proposal(y=y, farkas=True) if rows_alone.bound(y, column_terms) == math.inf else Proposal()
