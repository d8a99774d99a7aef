"""A run of newton on a problem with entries of any sign.

The sweeps are those of a positive problem. But no greedy pass makes a point feasible, and one on the multipliers works
only once they are nearly so. So the run steers by its residuals, and leaves the rest to the two polishings.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import TINY, Floats, Sparse, dot, support
from ...model.tolerances import CANCELLATION
from ...presolve.problem import Problem
from .. import Task
from ..greedy.signed import repair_signed_multipliers
from ..proposal import Proposal
from .lagrangian import Iterate
from .parameters import PARAMETERS
from .run import Run
from .signed_penalty import SignedPenalty
from .start import Start

PASSES_TO_SCALE = 4


class Errors(NamedTuple):
    """Of an iterate. `primal` and `dual` are shares of `size`."""

    value: float
    size: float  # Of the model's objective.
    primal: float  # What the violations of the rows are worth.
    dual: float  # What the reduced costs of the wrong sign are worth.
    roughness: float  # The violations as a share of the rows' terms, in the mean.
    magnitudes: Floats  # The sum of each row's terms in absolute value.

    @property
    def total(self) -> float:
        return self.primal + self.dual / PARAMETERS.signed_balance


class SignedRun(Run):
    def __init__(self, task: Task, seed: int) -> None:
        problem = task.problem
        x = np.array(problem.resting_point() if task.start.x is None else task.start.x)
        y = np.zeros(problem.A.m) if task.start.y is None else task.start.y
        activity, magnitudes = map(problem.comm.sum, problem.A.times_with_magnitudes(x))
        used = support(x)
        start = Start(Iterate(y, activity, 0.0), Sparse(x.size, used, x[used]), 0.0, used, is_warm=bool(y.any()))
        super().__init__(task, problem, start, seed)
        self._x = x
        self._unit = problem.scales.row_sizes(magnitudes)
        self._penalty = SignedPenalty(problem)
        self._penalty.follow(y, magnitudes)
        if task.tuning and task.tuning.penalty_scale and start.is_warm:
            self._penalty.scale = task.tuning.penalty_scale
        self._average = _Average()
        self._round_count = 0
        self._bound = problem.trivial_bound
        self.proof: Floats | None = None  # The multipliers that prove that bound.
        self._passes_at_polishing = 0.0
        self._counters.passes += PASSES_TO_SCALE

    def rounds(self, patience: int) -> Iterator[Proposal]:
        """Take rounds until `patience` of them in a row have brought no progress."""
        while self._idle_rounds < patience and np.isfinite(self._iterate.y.sum()):
            y_before = self._iterate.y
            yield from self._round()
            errors = self._errors(self._x, self._iterate)
            self._adapt_penalty(errors)
            errors = self._restart_at_average_if_better(errors)
            self._note_progress(max(errors.total, errors.roughness))
            y = self._proof_from(self._iterate.y) if self._is_worth_repairing(errors) else None
            if self._is_bound_lagging(errors):
                yield from self._polish_multipliers(errors)
            yield Proposal(self._used, y, error=self._likely_gap(errors))
            suspects_conflict = errors.roughness > self._task.options.eps or self._bound > errors.value
            if suspects_conflict and self._idle_rounds >= PARAMETERS.rounds_to_contradiction:
                yield self._contradiction(self._iterate.y - y_before)

    def _round(self) -> Generator[Proposal, None, None]:
        """The first multipliers are 0, and say nothing of the columns. So the first round sweeps them all."""
        problem = self._problem
        self._round_count += 1
        self._updates = min(PARAMETERS.signed_first_updates + self._round_count, PARAMETERS.signed_updates)
        if self._round_count == PARAMETERS.rounds_to_third_sweep:
            self._sweeps += 1
        room = problem.A.n if self._is_cold else 0
        if problem.links:  # A closed site is priced by all its followers that would gain.
            room = max(room, int(np.count_nonzero(self._score < PARAMETERS.largest_score)))
        columns, x = self._working_set(problem.never_idle, room)
        if problem.comm.total(columns.size) > PARAMETERS.most_working_share * problem.comm.total(problem.A.n):
            yield from self._minimise(problem, self._x, self._penalty.rho, self._unit)
        else:
            part = problem.restricted(columns)
            yield from self._minimise(part, x, self._penalty.rho, self._unit)
            self._x[columns] = x
            self._count(part.A.nonzeros)
        self._move_to(self._x, self._iterate)

    def _move_to(self, x: Floats, iterate: Iterate) -> None:
        used = support(x)
        self._x = x
        self._used = Sparse(x.size, used, x[used])
        self._iterate = iterate
        self._score = self._problem.A.scores(self._problem.cost, iterate.y)
        self._counters.passes += 1

    def _errors(self, x: Floats, iterate: Iterate) -> Errors:
        """A reduced cost counts for as far as its column could move, but no farther than a value of the usual size."""
        problem = self._problem
        comm = problem.comm
        scales = problem.scales
        self._counters.passes += 2
        value = comm.total(dot(problem.cost, x))
        size = max(
            abs(value + self._task.offset), CANCELLATION * comm.total(dot(np.abs(problem.cost), np.abs(x))), TINY
        )

        magnitudes = comm.sum(problem.A.times_with_magnitudes(x)[1])
        violations = np.abs(np.clip(iterate.activity, problem.low, problem.high) - iterate.activity)
        terms = np.maximum(magnitudes / 2, scales.bound_sizes)
        roughness = math.sqrt(dot(scales.row_weights, violations**2) / max(dot(scales.row_weights, terms**2), TINY))
        primal = dot(np.abs(iterate.y), violations)

        reduced = problem.cost - problem.A.dots(iterate.y)
        upper = problem.upper
        if links := problem.links:
            followers, multipliers = links.gaining_followers(reduced)
            reduced -= links.charged_to_sites(followers, multipliers)
            upper = np.minimum(upper, links.ceilings(x))
        scaled = x * scales.column_weights
        usual = math.sqrt(comm.total(dot(scaled, scaled)) / comm.total(x.size))
        room = np.where(reduced > 0, x - problem.lower, upper - x)
        dual = comm.total(dot(np.abs(reduced), np.minimum(room, np.abs(x) + usual / scales.column_weights)))
        if not problem.has_objective:
            return Errors(value, size, roughness, PARAMETERS.signed_balance * roughness, roughness, magnitudes)
        return Errors(value, size, primal / size, dual / size, roughness, magnitudes)

    def _adapt_penalty(self, errors: Errors) -> None:
        self._penalty.balance(max(errors.primal, errors.roughness), errors.dual)
        self._penalty.follow(self._iterate.y, errors.magnitudes)
        self._unit = self._problem.scales.row_sizes(errors.magnitudes)
        if self._task.tuning:
            self._task.tuning.penalty_scale = self._penalty.scale

    def _restart_at_average_if_better(self, errors: Errors) -> Errors:
        """The iterates can circle round the optimum, and their average is then far nearer to it."""
        average = self._average
        if self._round_count < PARAMETERS.rounds_to_average:
            return errors
        average.add(self._x, self._iterate)
        is_old = average.count >= PARAMETERS.oldest_average * self._round_count
        if average.count < 2 or not (is_old or average.count % PARAMETERS.rounds_to_average == 0):
            return errors
        x, iterate = average.mean()
        np.clip(x, self._problem.lower, self._problem.upper, out=x)
        of_average = self._errors(x, iterate)
        is_better = of_average.total < errors.total * (1 if is_old else PARAMETERS.average_gain)
        if is_better or is_old:
            self._average = _Average()
        if not is_better:
            return errors
        self._move_to(x, iterate)
        return of_average

    def _is_worth_repairing(self, errors: Errors) -> bool:
        """The repair can take a dozen passes, and proves little while the multipliers are rough."""
        is_near = errors.dual <= PARAMETERS.repair_from * self._task.options.eps
        return is_near or self._round_count % PARAMETERS.most_silent_rounds == 1

    def _proof_from(self, y: Floats) -> Floats | None:
        """The repaired multipliers, if they prove a better bound."""
        y, column_terms, passes = repair_signed_multipliers(self._problem, y, self._task.options.eps / 4)
        self._counters.passes += passes
        bound = self._problem.bound(y, column_terms)
        if not bound > self._bound:
            return None
        self._bound = bound
        self.proof = y
        return y

    def _likely_gap(self, errors: Errors) -> float:
        """Between the bound and a feasible point near the iterate."""
        if not self._problem.has_objective:
            return errors.roughness
        return max(abs(errors.value - self._bound) / errors.size + errors.primal, errors.roughness)

    def _is_bound_lagging(self, errors: Errors) -> bool:
        """Whether the residuals are small, but the repair of the multipliers loses much of the bound."""
        eps = self._task.options.eps
        is_converged = max(errors.primal, errors.dual) <= PARAMETERS.dual_polish_from * eps
        lag = (errors.value - self._bound) / errors.size
        is_due = self._counters.passes >= PARAMETERS.dual_polish_pause * self._passes_at_polishing
        return (
            is_converged
            and lag > max(PARAMETERS.dual_polish_aim * eps - errors.primal, errors.primal + errors.dual)
            and is_due
        )

    def _polish_multipliers(self, errors: Errors) -> Iterator[Proposal]:
        """Go on from a copy of the iterate under a falling penalty.

        The less the rows' residuals count, the less the multipliers move, and the more exactly the sweeps bring the
        reduced costs to their right signs. The point drifts away meanwhile, and is dropped.
        """
        x, iterate, rho = self._x.copy(), self._iterate, self._penalty.rho
        aimed = self._with_margins(errors)
        began = self._counters.passes
        lags = [(errors.value - self._bound) / errors.size]
        for _ in range(PARAMETERS.dual_polish_rounds):
            rho = rho * PARAMETERS.dual_polish_fall
            iterate, _ = yield from self._swept(aimed, x, iterate, rho, 0.0)
            yield Proposal(y=self._proof_from(iterate.y))
            lags.append((errors.value - self._bound) / errors.size)
            is_done = lags[-1] <= max(
                PARAMETERS.dual_polish_aim * self._task.options.eps - errors.primal, errors.primal
            )
            has_stalled = len(lags) > 2 and lags[0] > lags[-1] > PARAMETERS.progress**2 * lags[-3]
            if is_done or has_stalled or self._counters.passes - began > max(began, PARAMETERS.dual_polish_passes):
                break
        self._passes_at_polishing = self._counters.passes

    def _with_margins(self, errors: Errors) -> Problem:
        """The problem with the costs of its unbounded columns lowered a little, at a small loss to the bound.

        Multipliers that are nearly optimal for that leave those columns' true reduced costs on the safe side of 0.
        """
        problem = self._problem
        terms = np.abs(problem.cost) + problem.A.mapped(np.abs).dots(np.abs(self._iterate.y))
        margins = terms * ((problem.upper == np.inf).astype(np.float64) - (problem.lower == -np.inf))
        worth = problem.comm.total(dot(np.abs(margins), np.abs(self._x)))
        share = PARAMETERS.dual_polish_margin * self._task.options.eps * errors.size / max(worth, errors.size)
        return replace(problem, cost=problem.cost - share * margins)


class _Average:
    """Of the iterates at the ends of some rounds."""

    def __init__(self) -> None:
        self.count = 0
        self._sums: list[Floats] = []

    def add(self, x: Floats, iterate: Iterate) -> None:
        parts = x, iterate.y, iterate.activity
        self._sums = [a + b for a, b in zip(self._sums, parts, strict=True)] if self.count else [*map(np.array, parts)]
        self.count += 1

    def mean(self) -> tuple[Floats, Iterate]:
        x, y, activity = (total / self.count for total in self._sums)
        return x, Iterate(y, activity, 0.0)
