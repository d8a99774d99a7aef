"""What newton does differently on a problem with entries of any sign: its start, its penalty, and its certificates.

The sweeps are the same. But a row's bound no longer gives its scale, and no greedy pass makes a point feasible.
"""

from __future__ import annotations

import math

import numpy as np

from ...core.arrays import TINY, Floats, Ints, Singles, Sparse, dot, support
from ...model.tolerances import CANCELLATION
from ...presolve.problem import Problem
from ...presolve.signed_rules import roughness_of
from ..greedy.signed import repair_signed_multipliers
from ..proposal import Proposal
from .certify import Certifier, Report
from .lagrangian import Iterate
from .parameters import PARAMETERS
from .penalty import Penalty
from .start import SAMPLE_SIZE, Start


def signed_start(problem: Problem, known: Proposal) -> Start:
    """The known point and multipliers; or else the point nearest to 0, and multipliers of 0."""
    x = np.asarray(problem.resting_point() if known.x is None else known.x)
    y = np.zeros(problem.A.m) if known.y is None else known.y
    used = support(x)
    iterate = Iterate(y, problem.activity(x), 0.0)
    return Start(iterate, Sparse(x.size, used, x[used]), 0.0, used, is_warm=bool(y.any()))


def _typical_cost(problem: Problem) -> float:
    """Of a column in use. A customer takes one of its cheapest followers, and shares the cost of a site."""
    costs = np.abs(problem.cost)
    if problem.links:
        followers = problem.links.followers
        sample = costs[followers[:: followers.size // SAMPLE_SIZE | 1]]
        if typical := np.quantile(sample, PARAMETERS.linked_quantile) + costs[problem.links.sites].mean() / problem.A.m:
            return float(typical)
    return problem.comm.total(float(costs.sum())) / max(problem.comm.total(int(np.count_nonzero(costs))), 1)


class SignedPenalty(Penalty):
    """A row's unit follows the size of its terms."""

    def __init__(self, problem: Problem, start: Start) -> None:
        comm = problem.comm
        first_worth = (_typical_cost(problem) or 1.0) * problem.scales.typical_value
        self._problem = problem
        self.scale = PARAMETERS.signed_first_scale

        self._least_worth = PARAMETERS.signed_least_worth * first_worth
        self._worth = None if start.is_warm else np.full(problem.A.m, first_worth)
        self.span = 0.0
        self.unit = np.maximum(problem.scales.bound_sizes, problem.scales.typical_value * problem.mean_entries)
        if start.is_warm:
            self.unit = problem.scales.row_sizes(comm.sum(problem.A.times_with_magnitudes(start.used)[1]))

    def follow(self, sizes: Floats) -> None:
        """Move the units towards the rows' latest sizes."""
        self.unit = np.sqrt(self.unit * sizes)

    def _set_units(self, activity: Floats, level: float) -> None:
        return None

    def _typical(self, worth: Floats) -> float:
        return max(float(worth.mean()), self._least_worth)


class SignedCertifier(Certifier):
    """The point is proposed as it is. Its error is its roughness, or what its violations are worth."""

    _penalty: SignedPenalty

    def examine(
        self, part: Problem, columns: Ints, x: Floats, iterate: Iterate, residual_worth: float
    ) -> tuple[Report, Singles]:
        problem = self._problem
        comm = problem.comm
        score = problem.A.scores(problem.cost, iterate.y)
        y, column_terms, passes = repair_signed_multipliers(problem, iterate.y)
        self._task.counters.passes += passes
        proven = self._keep_if_better(y, column_terms)

        activity, magnitudes = map(comm.sum, part.A.times_with_magnitudes(x))
        sizes = problem.scales.row_sizes(magnitudes)
        self._penalty.follow(sizes)
        value = comm.total(dot(part.cost, x))
        violations = np.abs(np.clip(activity, problem.low, problem.high) - activity)
        roughness = roughness_of(violations, sizes, magnitudes)
        size = max(abs(value), CANCELLATION * comm.total(dot(np.abs(part.cost), np.abs(x))), TINY)
        primal_error = max(dot(np.abs(iterate.y), violations) / size, roughness)
        dual_error = abs(value + residual_worth - proven) / size
        error = max(abs(value - self.bound) / size, primal_error)
        if not math.isfinite(proven):
            dual_error = primal_error
        if not problem.has_objective:
            error = primal_error = dual_error = roughness
        suspects_conflict = roughness > self._task.options.eps or self.bound > value
        nothing = Sparse(problem.A.n, np.empty(0, np.int64), np.empty(0))
        return Report(columns, x, nothing, suspects_conflict, error, primal_error, dual_error), score
