"""The end of a round: repair copies of x and y, see how far apart they are, and decide what to propose."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import TINY, Floats, Ints, Singles, Sparse, dot, support
from ...model.tolerances import CANCELLATION, WORKING_SET_ROUNDING
from ...presolve.problem import Problem
from .. import Task
from ..greedy.repair import MultiplierRepair, buy, repair_point
from ..proposal import Proposal
from .lagrangian import Iterate
from .parameters import PARAMETERS
from .penalty import Penalty

LOAD_PRICE = 0.1  # A packing row that has no price yet charges what this relative overload would cost.
LEAST_PRICE = 1e-6  # When buying, every column costs at least this share of the mean.
LEAST_OUTSIDE_PRICE = 1e-3


class Report(NamedTuple):
    """The repaired point, and the errors as shares of the value."""

    columns: Ints  # The working set.
    values: Floats
    bought: Sparse  # The part of the point that lies outside the working set.
    suspects_conflict: bool  # The rows are far from met, or the bound has passed the point.
    error: float  # The gap to the best bound, or the violation.
    primal_error: float  # The part that would go if the rows were met.
    dual_error: float  # The part that would go if the sweeps had converged.


class _Values(NamedTuple):
    repaired: float
    raw: float  # Of the point before its repair.
    size: float  # What the errors are shares of.


class Certifier:
    """`problem` is the one that is swept. If the task's has nothing to optimise, the two differ."""

    def __init__(self, task: Task, problem: Problem, penalty: Penalty) -> None:
        self._task = task
        self._problem = problem
        self._penalty = penalty
        self._rows_alone = None if problem is task.problem else task.problem.without_objective()
        self._packing_is_exact = task.tolerances("newton").packing_is_exact
        self.bound = problem.trivial_bound
        self.proof: Floats | None = None  # The multipliers that prove that bound.
        self._proposed_proof: Floats | None = None
        self._proposed_error = math.inf
        self._silent_rounds = 0

    def examine(
        self, part: Problem, columns: Ints, x: Floats, iterate: Iterate, residual_worth: float
    ) -> tuple[Report, Singles]:
        """`part` is the problem on the working set `columns`. Also returns every column's score."""
        problem = self._problem
        to_meet = self._rows_alone.restricted(columns) if self._rows_alone else part
        multipliers = MultiplierRepair(problem, iterate.y, iterate.level)
        with multipliers.running():
            repaired, activity = repair_point(
                to_meet, x, iterate.level, self._packing_is_exact, lambda: self._prices(part, iterate.y)
            )
            bought, activity, violation = self._complete(to_meet, columns, activity, iterate.y)
        proven = self._keep_if_better(*multipliers.result())

        if problem.level:
            values = _Values(problem.level_of(activity), iterate.level, self._penalty.span)
        else:
            values = self._costs(part, x, repaired, bought)
        lagrangian_value = min(values.raw, values.raw + residual_worth)
        primal_error = max(abs(values.repaired - values.raw), values.raw - lagrangian_value) / values.size
        dual_error = max(lagrangian_value - max(proven, problem.trivial_bound), 0) / values.size
        if self._rows_alone:
            error = 0 if proven > 1 else max(to_meet.excesses(activity))
        else:
            error = max(abs(values.repaired - self.bound) / values.size, violation)
        suspects_conflict = violation > self._task.options.eps or self.bound > values.repaired
        report = Report(columns, repaired, bought, suspects_conflict, error, max(primal_error, violation), dual_error)
        return report, multipliers.score

    def _keep_if_better(self, y: Floats, column_terms: float) -> float:
        proven = self._problem.bound(y, column_terms)
        if proven > self.bound:
            self.bound = proven
            self.proof = y
        return proven

    def _costs(self, part: Problem, x: Floats, repaired: Floats, bought: Sparse) -> _Values:
        own = (
            dot(part.cost, repaired) + dot(self._problem.cost[bought.where], bought.values),
            dot(part.cost, x),
            dot(abs(part.cost), x),
        )
        repaired_cost, raw_cost, magnitude = map(sum, zip(*self._problem.comm.allgather(own), strict=True))
        return _Values(repaired_cost, raw_cost, max(abs(raw_cost), CANCELLATION * magnitude, TINY))

    def likely_level(self, level: float) -> float:
        """A min-max's level can lag far below what is proved of it, and must not set the scale then."""
        can_lag = self._problem.level and self._problem.level.packs
        return max(level, self.bound) if can_lag and self.bound < math.inf else level

    def _prices(self, part: Problem, y: Floats) -> Floats:
        """What each column of the working set costs, with its load on the packing rows."""
        price = np.zeros(part.A.n)
        if part.packs.any():
            unpriced_charge = np.where(part.packs, LOAD_PRICE * self._penalty.rho * self._penalty.unit, 0)
            price = part.A.dots(unpriced_charge - np.minimum(y, 0))
        if part.has_costs:
            price += np.maximum(part.cost, 0)
        price += LEAST_PRICE * price.sum() / max(price.size, 1) + TINY
        return price

    def _complete(self, part: Problem, columns: Ints, activity: Floats, y: Floats) -> tuple[Sparse, Floats, float]:
        """Buy columns that cover what the working set cannot. Returns them, and the new activity and violation."""
        problem = self._problem
        overload, shortfall = problem.excesses(activity)
        if not shortfall > WORKING_SET_ROUNDING or (self._packing_is_exact and part.has_fixed_packing):
            return Sparse(problem.A.n, np.empty(0, np.int64), np.empty(0)), activity, max(overload, shortfall)
        low, _ = part.fixed_row_bounds
        lacks = activity < low * (1 - WORKING_SET_ROUNDING)
        helps = problem.A.touching(lacks)
        helps[columns] = False
        candidates = np.flatnonzero(helps)
        outside = problem.restricted(candidates)
        price = np.maximum(outside.cost - outside.A.dots(y), 0)
        price += LEAST_OUTSIDE_PRICE * price.sum() / max(price.size, 1) + 1e-200
        x = np.zeros(candidates.size)
        added = np.zeros(low.size)
        buy(outside, np.where(lacks, low - activity, 0), x, added, price.copy)
        activity = activity + problem.comm.sum(added)
        return Sparse(problem.A.n, candidates[x > 0], x[x > 0]), activity, max(problem.excesses(activity))

    def proposal(self, report: Report) -> Proposal:
        self._silent_rounds += 1
        is_nearly_done = report.error < PARAMETERS.nearly_done * self._task.options.eps
        is_news = report.error < self._proposed_error / PARAMETERS.news
        if not (is_nearly_done or is_news or self._silent_rounds == PARAMETERS.most_silent_rounds):
            return Proposal()
        used = support(report.values)
        where = np.append(report.columns[used], report.bought.where)
        x = Sparse(self._problem.A.n, where, np.append(report.values[used], report.bought.values))
        new_proof = None if self.proof is self._proposed_proof else self.proof
        self._proposed_proof = self.proof
        self._proposed_error = min(report.error, self._proposed_error)
        self._silent_rounds = 0
        return Proposal(x, new_proof, farkas=self._rows_alone is not None)
