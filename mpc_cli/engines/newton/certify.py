"""The end of a round: repair copies of x and y, see how far apart they are, and decide what to propose."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Singles, Sparse, dot, support
from ...reduction.problem import Problem
from .. import Proposal, Task
from ..repair import MultiplierRepair, buy, repair_multipliers, repair_point
from .lagrangian import Lagrangian
from .stiffness import Stiffness


class Report(NamedTuple):
    """The repaired point, and the errors as shares of the value."""

    columns: Ints  # the working set
    values: Floats
    needed: Ints  # the columns bought from outside it
    bought: Floats
    suspect: bool  # the rows are far from met, or the bound has passed the point: perhaps they conflict
    error: float  # the gap to the best bound, or the violation
    primal_error: float  # the part that would go if the rows were met
    dual_error: float  # the part that would go if the sweeps had converged


class Certifier:
    """`problem` is the one that is swept. If the task's has nothing to optimise, the two differ."""

    def __init__(self, task: Task, problem: Problem, lagrangian: Lagrangian, stiffness: Stiffness) -> None:
        self._task, self._problem, self._lagrangian, self._stiffness = task, problem, lagrangian, stiffness
        self._rows_alone = task.problem.without_objective() if problem is not task.problem else None
        self._exact = "covering" if task.options.goal == "lambda" else task.options.exact
        self.bound, self._told_error, self._untold = problem.trivial_bound, math.inf, 0
        self.proof: Floats | None = None  # of the bound
        self._told_proof: Floats | None = None

    def examine(self, chosen: Ints) -> tuple[Report, Singles]:
        """`chosen` is the working set. Also returns every column's score."""
        problem, lagrangian, team = self._problem, self._lagrangian, self._problem.team
        part = self._rows_alone.restricted(chosen) if self._rows_alone else lagrangian.part
        multipliers = MultiplierRepair(problem, lagrangian.y, lagrangian.level)
        with multipliers.running():
            x, activity = repair_point(part, lagrangian.x, lagrangian.level, self._exact, self._prices)
            (overload, shortfall), needed, bought = problem.excesses(activity), np.empty(0, np.int64), np.empty(0)
            if shortfall > 1e-11 and not (self._exact == "packing" and part.fixed_kinds[1]):
                needed, bought, activity = self._buy_outside(part, chosen, activity)
                overload, shortfall = problem.excesses(activity)
            violation = max(overload, shortfall)
        proof, paid = multipliers.result()
        proven = problem.bound(proof, paid)
        if proven > self.bound:
            self.bound, self.proof = proven, proof

        if problem.level:
            value, raw, size = problem.level_of(activity), lagrangian.level, self._stiffness.span
        else:
            sums = (
                dot(part.cost, x) + dot(problem.cost[needed], bought),
                dot(part.cost, lagrangian.x),
                dot(abs(part.cost), lagrangian.x),
            )
            value, raw, terms = map(sum, zip(*team.gather(sums), strict=True))
            size = max(abs(raw), 1e-3 * terms, 1e-300)
        settled = min(raw, raw + lagrangian.worth_of_residuals)  # what the Lagrangian makes of x
        primal = max(abs(value - raw) / size, (raw - settled) / size, violation)
        dual = max(settled - max(proven, problem.trivial_bound), 0) / size
        error = max(abs(value - self.bound) / size, violation)
        if self._rows_alone:
            error = 0 if proven > 1 else max(part.excesses(activity))
        suspect = violation > self._task.options.eps or self.bound > value
        return Report(chosen, x, needed, bought, suspect, error, primal, dual), multipliers.score

    def likely_level(self) -> float:
        """A min-max's level can lag far below what is proved of it, and must not set the scale then."""
        level, lags = self._lagrangian.level, self._problem.level and self._problem.level.packs
        return max(level, self.bound) if lags and self.bound < math.inf else level

    def _prices(self) -> Floats:
        """What a column costs, its load on the packing rows included."""
        part, stiffness = self._lagrangian.part, self._stiffness
        price = np.zeros(part.A.n)
        if part.packs.any():
            price = part.A.dots(0.1 * stiffness.rho * stiffness.unit * part.packs - np.minimum(self._lagrangian.y, 0))
        if part.cost_signs[0]:
            price += np.maximum(part.cost, 0)
        price += 1e-6 * price.sum() / max(price.size, 1) + 1e-300
        return price

    def _buy_outside(self, part: Problem, chosen: Ints, activity: Floats) -> tuple[Ints, Floats, Floats]:
        """Columns that cover what the working set cannot, their values, and the activity with them."""
        problem, low = self._problem, part.fixed_limits[0]
        lacking = activity < low * (1 - 1e-11)
        helps = problem.A.touching(lacking)
        helps[chosen] = False
        extra = np.flatnonzero(helps)
        outside = problem.restricted(extra)
        price, x = np.maximum(outside.cost - outside.A.dots(self._lagrangian.y), 0), np.zeros(extra.size)
        price += 1e-3 * price.sum() / max(price.size, 1) + 1e-200
        buy(outside, np.where(lacking, low - activity, 0), x, added := np.zeros(low.size), price.copy)
        return extra[x > 0], x[x > 0], activity + problem.team.sum(added)

    def proposal(self, report: Report) -> Proposal:
        """Measuring costs the driver a pass, so it gets what might finish the job, and otherwise only real news."""
        self._untold += 1
        if not (
            report.error < 1.2 * self._task.options.eps or report.error < self._told_error / 5 or self._untold == 8
        ):
            return Proposal()
        used, proof = support(report.values), None if self.proof is self._told_proof else self.proof
        where, values = np.append(report.columns[used], report.needed), np.append(report.values[used], report.bought)
        x = Sparse(self._problem.A.n, where, values)
        self._told_error, self._untold, self._told_proof = min(report.error, self._told_error), 0, self.proof
        return Proposal(x, proof, farkas=self._rows_alone is not None)

    def contradiction(self, change: Floats) -> Proposal:
        """If the rows conflict, y runs off along a Farkas certificate. So try its latest change as one."""
        rows = self._task.problem.without_objective()
        change = np.where(np.where(change > 0, rows.covers, rows.packs), change, 0)
        proof, paid = repair_multipliers(rows, change)
        self._task.tally.passes += 1
        return Proposal(y=proof, farkas=True) if rows.bound(proof, paid) == math.inf else Proposal()
