"""Feasibility polishing: newton's own sweeps, with no costs and fresh multipliers, until the point is strict.

A row's penalty is 1 over its size times its mean entry, so that a long row, such as a budget, is not drowned out. The
multipliers act as momentum. They are 0 at a feasible point, so they may be damped, and without that the violations
would swing to and fro. Costs count only through the choice of the columns that may move.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, Sparse, constant, support
from ...model.tolerances import Tolerances
from ...presolve.problem import Problem
from ..greedy.pricing import best_columns
from ..greedy.repair import repaired_point
from ..proposal import Proposal
from ..work import Counters
from . import SHUFFLED
from .lagrangian import Iterate, Lagrangian
from .parameters import PARAMETERS
from .shard import Shuffler
from .sharing import Sharder

LEAST_IDLE_COLUMNS = 100
FINEST_TOLERANCE = 1e-10
AIM = 0.45  # Rows of one sign are aimed this share of the tolerance towards the side on which they may be violated.
NEAR_AIM = 0.5  # A point whose rows are within this share of the tolerance from their aims is repaired and measured.
STUCK = 0.98  # If the violations keep more than this share over some rounds, the columns cannot satisfy the rows.
ROUNDS_TO_STUCK = 3


class Polisher:
    """Makes one point strict. y prices the columns. If `costless`, only columns with no cost may be used."""

    def __init__(
        self, problem: Problem, x: Floats, y: Floats, tolerances: Tolerances, counters: Counters, costless: bool
    ) -> None:
        self._problem = problem.without_objective() if problem.level else problem  # Stretching rows are left to follow.
        self._x = np.clip(x, problem.lower, problem.upper)
        self._tolerances = tolerances
        self._tolerance = max(tolerances.inexact, FINEST_TOLERANCE)
        self._counters = counters
        self._shuffler = Shuffler(counters.projections, problem.comm)
        self._score = problem.rules.polishing_scores(problem, x, y)
        if costless:
            self._score[problem.cost != 0] = np.inf
            self._x[problem.cost != 0] = 0
        self._columns = np.flatnonzero((self._x != 0) | (problem.lower != 0))
        binding = max(int(np.count_nonzero(y)), min(problem.A.m, int(problem.comm.total(self._columns.size))))
        self._idle = max(int(PARAMETERS.polish_idle * binding) // problem.comm.size, LEAST_IDLE_COLUMNS)
        self._passes = 0.0
        self._updates = 0
        counters.projections += 1
        self._count(1)

    def proposals(self, most_passes: float) -> Iterator[Proposal]:
        """The last is the strict point, if one is found. The empty ones before it let the solve see the clock."""
        comm = self._problem.comm
        self._columns = best_columns(self._score.copy(), self._columns, self._idle, worst=1)
        while (prices := (yield from self._rounds(most_passes))) is not None:
            before = self._columns.size
            self._add_columns(prices)
            if not comm.any(self._columns.size > before):
                return

    def _add_columns(self, prices: Floats) -> None:
        """Of the columns that would reduce the violations, add those with the smallest reduced costs."""
        A = self._problem.A
        helps = A.scores(constant(0, A.n), prices) < -PARAMETERS.polish_helps
        score = np.where(helps, self._score, np.float32(np.inf))
        self._columns = best_columns(score, self._columns, self._idle, worst=1)
        self._count(1)

    def _rounds(self, most_passes: float) -> Generator[Proposal, None, Floats | None]:
        """Sweep over the present columns. If they cannot satisfy the rows, return prices that show what is missing."""
        columns = self._columns
        if columns.size <= SHUFFLED:
            columns = columns[self._shuffler.order(columns.size)]
        part = self._problem.restricted(columns)
        x = self._x[columns]
        activity, magnitudes = map(part.comm.sum, part.A.times_with_magnitudes(x))
        aimed, sizes = self._aimed(part, magnitudes)
        sharings, _ = Sharder(damping=1).cut(aimed)  # With momentum, the shards' steps must not overshoot at all.
        rho = 1 / (sizes * part.mean_entries)
        lagrangian = Lagrangian(aimed, x, Iterate(np.zeros(part.A.m), activity, 0.0), rho, sharings, self._shuffler)
        norms: list[float] = []
        while self._passes <= most_passes and not _has_stalled(norms):
            activity = self._round(lagrangian)
            misses = (np.clip(activity, aimed.low, aimed.high) - activity) / sizes
            is_near = np.abs(misses).max(initial=0) <= NEAR_AIM * self._tolerance
            if is_near and (point := self._repaired(part, columns, x)):
                yield Proposal(point)
                return None
            norms.append(float(np.linalg.norm(misses)))
            if _is_stuck(norms):
                self._x[columns] = x
                return misses * sizes * rho
            yield Proposal()
        return None

    def _aimed(self, part: Problem, magnitudes: Floats) -> tuple[Problem, Floats]:
        """The problem that is swept, and the size of each row.

        An equation is aimed at the middle of its tolerance, from where the repair can make its exact side hold.
        """
        shift = AIM * self._tolerance * (-1 if self._tolerances.packing_is_exact else 1) * part.rules.rows_of_one_sign()
        aimed = replace(part, cost=constant(0, part.A.n), low=part.low * (1 + shift), high=part.high * (1 + shift))
        return aimed, part.rules.row_sizes(part, magnitudes)

    def _round(self, lagrangian: Lagrangian) -> Floats:
        """Returns the rows' activity."""
        work_before = lagrangian.work
        for _ in range(PARAMETERS.polish_updates):
            lagrangian.wake_all_columns()
            lagrangian.sweep(0.0)
            lagrangian.adopt_prices(1 - PARAMETERS.polish_damping / (self._updates + PARAMETERS.polish_delay))
            self._updates += 1
        self._count(self._problem.comm.total(lagrangian.work - work_before) / max(self._problem.nonzeros, 1))
        return lagrangian.result()[0].activity

    def _repaired(self, part: Problem, columns: Ints, x: Floats) -> Sparse | None:
        """A repaired copy of the point, if that is strict."""
        x = repaired_point(part, x, 0.0, self._tolerances.packing_is_exact)
        if not part.accepts(part.measure(x), self._tolerances):
            return None
        used = support(x)
        return Sparse(self._problem.A.n, columns[used], x[used])

    def _count(self, passes: float) -> None:
        self._passes += passes
        self._counters.passes += passes
        self._counters.projection_passes += passes


def _is_stuck(norms: list[float]) -> bool:
    recent = norms[-ROUNDS_TO_STUCK:]
    return len(recent) == ROUNDS_TO_STUCK and not min(recent) < STUCK * max(recent)


def _has_stalled(norms: list[float]) -> bool:
    half = len(norms) // 2
    return len(norms) > PARAMETERS.polish_patience and not min(norms[half:]) < min(norms[:half]) / 2
