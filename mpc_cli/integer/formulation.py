"""A model and its goal as an integer program, and the way there and back."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats, Ints, constant
from ..finishing.scaling import LinearProgram, with_factor
from ..lp.program import LARGEST_MISS, ROUNDING, Program
from ..options import Goal
from ..verification.facts import Facts, largest_finite
from ..verification.integers import cost_step, rounded_inwards
from ..verification.rounding import relative_error

CANCELLED = 1e-13  # A row with a limit of 0 may be missed by this share of its largest entry.
LEVEL_SHARE = 0.99  # A continuous column with this share of the cost acts as a level. The rest only breaks ties.


class Formulation:
    """`relaxed` is a point of the relaxation. Without `optimises`, any point will do.

    Under goal lambda, the factor is a last column. `step` divides the difference in cost between any two whole points,
    or is 0.
    """

    def __init__(self, facts: Facts, goal: Goal, relaxed: Floats, optimises: bool) -> None:
        model = facts.model
        self._model = model
        self._has_factor = goal == Goal.LAMBDA
        self._sense = 1 if self._has_factor else model.sense
        self._stretching: Ints = np.empty(0, np.int64)
        has_cost = optimises and goal == Goal.OBJECTIVE
        self.step = cost_step(facts) if has_cost else 0.0
        cost = model.sense * model.cost if has_cost else constant(0, model.matrix.n)
        linear = LinearProgram(
            model.matrix, cost, model.row_lower, model.row_upper, model.lower, model.upper, facts.comm
        )
        is_whole = facts.whole_columns
        level = _level(linear, facts, relaxed) if has_cost else None
        if self._has_factor:
            linear, self._stretching = with_factor(linear, facts)
            is_whole = np.append(is_whole, False)
            level = model.matrix.n
        lower, upper = rounded_inwards(linear.lower, linear.upper, is_whole)
        is_exact = np.append(facts.integer_rows, np.zeros(self._stretching.size, bool))
        low, high = rounded_inwards(linear.low, linear.high, is_exact)
        tolerance = np.where(is_exact, 0, _tolerance(linear))
        program = Program(linear.A, linear.cost, low, high, lower, upper, is_whole, tolerance, level)
        self.program = program.tightened()

    def point_there(self, x: Floats, factor: float) -> Floats:
        return np.append(x, factor) if self._has_factor else x

    def multipliers_there(self, y: Floats) -> Floats:
        y = self._sense * np.append(y, y[self._stretching])
        is_backed = np.isfinite(np.where(y > 0, self.program.low, self.program.high))
        return np.where(is_backed, y, 0)

    def point_back(self, x: Floats) -> tuple[Floats, float]:
        """The model's point, and the factor that it needs."""
        return x[: self._model.matrix.n], float(x[-1]) if self._has_factor else 0.0


def _level(program: LinearProgram, facts: Facts, relaxed: Floats) -> int | None:
    if facts.level_column is not None:
        return facts.level_column
    costs = np.abs(program.cost * relaxed)
    dearest = int(costs.argmax())
    is_level = costs[dearest] > LEVEL_SHARE * costs.sum() and not facts.whole_columns[dearest]
    rows, _, entries = program.A.columns(np.array([dearest])).entries()
    limits_in_the_way = np.where(entries * program.cost[dearest] > 0, program.high[rows], program.low[rows])
    return dearest if is_level and rows.size > 1 and np.isinf(limits_in_the_way).all() else None


def _tolerance(program: LinearProgram) -> Floats:
    """A row with two limits goes by the nearer one."""
    nearer = np.minimum(np.abs(program.low), np.abs(program.high))
    size = np.where(nearer < np.inf, nearer, largest_finite(program.low, program.high))
    tolerance = np.minimum(ROUNDING * size, np.maximum(LARGEST_MISS, relative_error(2) * size))
    if tolerance.all():
        return tolerance
    largest_entry, _ = program.A.mapped(np.abs).row_maxima(np.ones(program.A.n))
    return np.where(tolerance > 0, tolerance, CANCELLED * largest_entry)
