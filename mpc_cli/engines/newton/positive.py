"""A run of newton on a positive problem, where greedy passes make each round's point and multipliers feasible."""

from __future__ import annotations

from collections.abc import Generator, Iterator

import numpy as np

from ...core.arrays import Floats
from .. import Task
from ..proposal import Proposal
from .certify import Certifier, Report
from .parameters import PARAMETERS
from .penalty import Penalty
from .run import Run
from .start import first_iterate


class PositiveRun(Run):
    """With nothing to optimise, it minimises the factor on the packing bounds, which is feasible at 1."""

    def __init__(self, task: Task, seed: int) -> None:
        if task.problem.has_objective:
            problem = task.problem
            start = first_iterate(problem, task.start, likely_level=None)
        else:
            problem = task.problem.without_objective().stretched()
            start = first_iterate(problem, Proposal(task.start.x), likely_level=1.0)
        super().__init__(task, problem, start, seed)
        self._needed = start.needed  # Columns with which every row can be covered.
        self._rounds = 0
        self._penalty = Penalty(problem, start.scale)
        self._certifier = Certifier(task, problem, self._penalty)
        if task.tuning and task.tuning.penalty_scale and start.is_warm and task.start.x is not None:
            self._penalty.scale = task.tuning.penalty_scale

    @property
    def proof(self) -> Floats | None:
        """The multipliers of its best bound."""
        return self._certifier.proof

    def rounds(self, patience: int) -> Iterator[Proposal]:
        """Take rounds until `patience` of them in a row have brought no progress."""
        while self._idle_rounds < patience and np.isfinite(self._iterate.y.sum()):
            y_before = self._iterate.y
            report = yield from self._round()
            self._note_progress(report.error)
            yield self._certifier.proposal(report)
            self._penalty.balance(report.primal_error, report.dual_error)
            if self._task.tuning:
                self._task.tuning.penalty_scale = self._penalty.scale
            if report.suspects_conflict and self._idle_rounds >= PARAMETERS.rounds_to_contradiction:
                yield self._contradiction(self._iterate.y - y_before)
            del report  # Its arrays are freed before the next round makes its own.

    def _round(self) -> Generator[Proposal, None, Report]:
        """Choose a working set, minimise over it, and see what the result proves."""
        penalty = self._penalty
        columns, x = self._working_set(self._needed)
        part = self._problem.restricted(columns)
        rho = penalty.update(self._iterate, self._certifier.likely_level(self._iterate.level))
        self._rounds += 1
        is_cheap = part.A.nonzeros * PARAMETERS.cheap_sweeps < self._problem.nonzeros + PARAMETERS.work_around_round
        is_late = self._rounds > PARAMETERS.early_rounds and self._problem.comm.size == 1
        self._updates = PARAMETERS.cheap_updates if is_cheap and is_late else PARAMETERS.updates
        residual_worth = yield from self._minimise(part, x, rho, penalty.unit, penalty.span)
        report, self._score = self._certifier.examine(part, columns, x, self._iterate, residual_worth)
        self._note_used(columns, x)
        self._needed = report.bought.where
        self._count(2 * part.A.nonzeros)  # For the copy and the repair.
        self._counters.passes += 1  # For pricing.
        return report
