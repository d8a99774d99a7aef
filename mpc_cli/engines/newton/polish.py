"""Feasibility polishing: newton's own sweeps under fading costs, until the point is strict.

After each sweep, the costs and the multipliers shrink by the same factor. That is the same as a penalty that grows
without limit. At first the costs still decide which columns meet the violations, so the objective suffers little.
Later only the violations count. The multipliers then act as momentum, and their shrinking keeps that from swinging.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, Sparse, constant, dot, support
from ...model.tolerances import Tolerances
from ...presolve.problem import Problem
from ..greedy.pricing import best_columns
from ..greedy.repair import repaired_point
from ..proposal import Proposal
from ..work import Counters
from .lagrangian import Iterate, Lagrangian
from .parameters import PARAMETERS
from .shard import SHUFFLED, Shuffler
from .sharing import Sharder

LEAST_IDLE_COLUMNS = 100
FINEST_TOLERANCE = 1e-10
AIM = 0.45  # Rows of one sign are aimed this share of the tolerance towards the side on which they may be violated.
NEAR_AIM = 0.5  # A point whose rows are within this share of the tolerance from their aims is repaired and measured.
STUCK = 0.98  # If the violations keep more than this share over some rounds, the columns cannot satisfy the rows.
ROUNDS_TO_STUCK = 3
INERTIA = 1e-8  # Without costs, nothing else keeps a column from a huge step to meet a row in which its entry is tiny.
SWING = 1.3  # If the violations grow by this factor, the momentum is too strong.


class Polisher:
    """Makes one point strict. y prices the columns. If `costless`, only columns with no cost may be used.

    `heat` says how much the costs count at first. At 1, the multipliers are as large as the prices of the violations.
    """

    def __init__(
        self,
        problem: Problem,
        x: Floats,
        y: Floats,
        tolerances: Tolerances,
        counters: Counters,
        costless: bool,
        heat: float = 0.0,
    ) -> None:
        self._problem = problem.without_objective() if problem.level else problem  # Stretching rows are left to follow.
        self._x = np.clip(x, problem.lower, problem.upper)
        self._y = y
        self._heat = 0.0 if problem.level else heat
        self._tolerances = tolerances
        self._tolerance = max(tolerances.inexact, FINEST_TOLERANCE)
        self._aim = self._tolerance  # The tolerance that the sweeps aim for. Dust can make a finer one necessary.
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
        self._momentum = _Momentum()
        self._first_share: float | None = None  # Of the costs. It is set from the first violations.
        self._cost_share = 0.0  # What is left of the costs.
        counters.projections += 1
        self._count(problem.A.nonzeros)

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
        self._count(A.nonzeros)

    def _rounds(self, most_passes: float) -> Generator[Proposal, None, Floats | None]:
        """Sweep over the present columns. If they cannot satisfy the rows, return prices that show what is missing."""
        size = self._columns.size
        columns = self._columns[self._shuffler.order(size)] if size <= SHUFFLED else self._columns
        part = self._problem.restricted(columns)
        x = self._x[columns]
        activity, magnitudes = map(part.comm.sum, part.A.times_with_magnitudes(x))
        sizes = part.rules.row_sizes(part, magnitudes)
        rho = self._penalties(part, sizes)
        if self._first_share is None:
            self._cost_share = self._first_share = self._first_cost_share(_misses(part, activity), rho)
        cost = self._cost_share * np.array(part.cost)
        aimed = self._aimed(part, cost)
        lagrangian = self._lagrangian(aimed, x, Iterate(self._cost_share * self._y, activity, 0.0), rho)
        norms: list[float] = []
        while self._passes <= most_passes:
            iterate = self._round(lagrangian, self._momentum, cost)
            misses = _misses(aimed, iterate.activity) / sizes
            if (worst := float(np.abs(misses).max(initial=0))) <= NEAR_AIM * self._aim:
                if point := self._repaired(part, columns, x) or (
                    yield from self._without_dust(part, columns, x, worst)
                ):
                    yield Proposal(point)
                    return None
                if not part.is_positive:
                    if self._aim <= PARAMETERS.finest_dust:
                        return None
                    self._aim *= PARAMETERS.dust_retry
                    aimed = self._aimed(part, cost)
                    lagrangian = self._lagrangian(aimed, x, iterate._replace(activity=part.activity(x)), rho)
                    norms.clear()
            norms.append(float(np.linalg.norm(misses)))
            self._momentum.damp_if_swinging(norms)
            if _is_stuck(norms) or _has_stalled(norms):
                self._x[columns] = x
                return misses * sizes * rho
            yield Proposal()
        return None

    def _penalties(self, part: Problem, sizes: Floats) -> Floats:
        """A long row, such as a budget, must not be drowned out. So a row's penalty falls only as its size grows.

        With entries of any sign, a row's size says less, so its weight in the scaled matrix counts as much.
        """
        rho = 1 / (sizes * part.mean_entries)
        return rho if part.is_positive else np.sqrt(rho * self._problem.scales.row_weights)

    def _first_cost_share(self, misses: Floats, rho: Floats) -> float:
        prices = dot(self._y, self._y / rho)
        return self._heat * math.sqrt(dot(rho * misses, misses) / prices) if self._heat and prices else 0.0

    def _aimed(self, part: Problem, cost: Floats) -> Problem:
        """An equation is aimed at the middle of its tolerance, from where the repair can make its exact side hold."""
        shift = AIM * self._aim * (-1 if self._tolerances.packing_is_exact else 1) * part.rules.rows_of_one_sign()
        return replace(part, cost=cost, low=part.low * (1 + shift), high=part.high * (1 + shift))

    def _lagrangian(self, aimed: Problem, x: Floats, start: Iterate, rho: Floats) -> Lagrangian:
        sharings, _ = Sharder(damping=1).cut(aimed)  # With momentum, the shards' steps must not overshoot at all.
        lagrangian = Lagrangian(aimed, x, start, rho, sharings, self._shuffler)
        lagrangian.set_inertia(INERTIA)
        return lagrangian

    def _round(self, lagrangian: Lagrangian, momentum: _Momentum, cost: Floats | None = None) -> Iterate:
        """The `cost` that the Lagrangian holds fades in place."""
        work_before = lagrangian.work
        for _ in range(PARAMETERS.polish_updates):
            lagrangian.wake_all_columns()
            for _ in range(momentum.sweeps):
                lagrangian.sweep(0.0)
            kept = momentum.next_share()
            lagrangian.adopt_prices(kept)
            if cost is not None and self._first_share and self._cost_share:
                kept *= self._cost_share > PARAMETERS.polish_cold * self._first_share
                self._cost_share *= kept
                cost *= kept
        self._count(lagrangian.work - work_before)
        return lagrangian.result()[0]

    def _without_dust(
        self, part: Problem, columns: Ints, x: Floats, worst: float
    ) -> Generator[Proposal, None, Sparse | None]:
        """A strict copy of a point whose rows all hold to the share `worst` of a typical row, if one is found.

        A row with no right-hand side must hold to a share of its own terms, even if those are mere dust. So the
        smallest values are fixed at 0, and small rows get penalties that push their violations into large ones.
        """
        if part.is_positive:
            return None
        dust = PARAMETERS.dust * max(worst, PARAMETERS.finest_dust) * self._problem.scales.typical_value
        momentum = _Momentum()
        for _ in range(PARAMETERS.dust_tries):
            is_kept = (np.abs(x) > dust) | (part.lower > 0) | (part.upper < 0)
            if part.links:
                is_kept[part.links.sites] = True
            kept = np.flatnonzero(is_kept)
            part, columns, x = part.restricted(kept), columns[kept], x[kept]
            activity, magnitudes = map(part.comm.sum, part.A.times_with_magnitudes(x))
            own_sizes = np.maximum(magnitudes / 2, self._problem.scales.bound_sizes)
            sizes = np.where(own_sizes > 0, own_sizes, 1)
            aimed = self._aimed(part, constant(0, part.A.n))
            start = Iterate(np.zeros(part.A.m), activity, 0.0)
            lagrangian = self._lagrangian(aimed, x, start, 1 / (sizes * part.mean_entries))
            self._count(3 * part.A.nonzeros)
            last = math.inf
            for _ in range(PARAMETERS.dust_rounds):
                worst = float(np.abs(_misses(aimed, self._round(lagrangian, momentum).activity) / sizes).max(initial=0))
                if not NEAR_AIM * self._aim < worst < PARAMETERS.dust_progress * last:
                    break
                last = worst
                yield Proposal()
            if point := self._repaired(part, columns, x, drops_dust=False):
                return point
        return None

    def _repaired(self, part: Problem, columns: Ints, x: Floats, drops_dust: bool = True) -> Sparse | None:
        """A repaired copy of the point, if that is strict."""
        value, magnitude = (part.comm.total(dot(part.cost, x)), part.comm.total(dot(np.abs(part.cost), np.abs(x))))
        x = repaired_point(part, x, 0.0, self._tolerances.packing_is_exact, drops_dust)
        measure = part.measure(x)
        # Through a tiny entry, a column can pay any price to repair a row that is missed by mere dust.
        is_spoilt = not part.is_positive and measure.value > value + magnitude > value
        if is_spoilt or not part.accepts(measure, self._tolerances):
            return None
        used = support(x)
        return Sparse(self._problem.A.n, columns[used], x[used])

    def _count(self, nonzeros: int) -> None:
        """Of this rank."""
        passes = self._problem.comm.total(nonzeros) / max(self._problem.nonzeros, 1)
        self._passes += passes
        self._counters.passes += passes
        self._counters.projection_passes += passes


class _Momentum:
    """The share of the multipliers that an update keeps. It grows towards 1, as in Nesterov's method."""

    def __init__(self) -> None:
        self._updates = 0
        self.sweeps = 1  # Between two updates.

    def next_share(self) -> float:
        self._updates += 1
        return 1 - PARAMETERS.polish_damping / (self._updates - 1 + PARAMETERS.polish_delay)

    def damp_if_swinging(self, norms: list[float]) -> None:
        """After single sweeps the prices are rough, and strong momentum can build on their errors."""
        if norms[-1] > SWING * min(norms[-ROUNDS_TO_STUCK - 1 :]):
            self._updates //= 2
            self.sweeps = 2


def _misses(aimed: Problem, activity: Floats) -> Floats:
    return np.asarray(np.clip(activity, aimed.low, aimed.high) - activity)


def _is_stuck(norms: list[float]) -> bool:
    recent = norms[-ROUNDS_TO_STUCK:]
    return len(recent) == ROUNDS_TO_STUCK and not min(recent) < STUCK * max(recent)


def _has_stalled(norms: list[float]) -> bool:
    half = len(norms) // 2
    return len(norms) > PARAMETERS.polish_patience and not min(norms[half:]) < min(norms[:half]) / 2
