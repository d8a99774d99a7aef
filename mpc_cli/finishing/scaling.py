"""A model and its goal as a plain linear program, scaled for HiGHS, whose tolerances are absolute."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, dot, is_constant
from ..core.matrix import Matrix
from ..model import Model, stacked
from ..options import Goal
from ..verification.bounds import lambda_floor
from ..verification.facts import Facts, finite_or_zero
from ..workers.communicator import Communicator

EQUILIBRATIONS = 3
LARGEST_COST = 1e12  # Times the typical one. HiGHS takes 1e20 for infinite, and loses its digits well before that.
FIRST_COST_CAP = 1e7  # An unused penalty is lowered to this, since HiGHS can fail on multipliers of its size.
CAP_GROWTH = 1e3
WELL_SCALED = 1e-3, 1e3  # The range for the mean scaled cost of the columns in use.


class Solution(NamedTuple):
    """In the model's own terms. Without a point, y is meant to prove that there is none."""

    x: Floats | None
    y: Floats
    factor: float = 0.0  # On the packing limits, under goal lambda.


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise cost.x subject to low <= A @ x <= high and lower <= x <= upper. Each rank holds some columns."""

    A: Matrix
    cost: Floats
    low: Floats
    high: Floats
    lower: Floats
    upper: Floats
    comm: Communicator


class Formulation:
    """The `program` for a model, and the way there and back for points and multipliers.

    Without `optimises`, any feasible point will do. Under goal lambda, each packing limit gets a row of its own, and
    the factor is a last column on rank 0.
    """

    def __init__(self, model: Model, goal: Goal, optimises: bool, comm: Communicator) -> None:
        self._model = model
        self._comm = comm
        self._sense = model.sense if goal == Goal.OBJECTIVE else 1
        self._has_factor = goal == Goal.LAMBDA and comm.rank == 0
        self._stretching: Ints = np.empty(0, np.int64)
        cost = model.sense * model.cost if optimises and goal == Goal.OBJECTIVE else np.zeros(model.matrix.n)
        program = LinearProgram(model.matrix, cost, model.row_lower, model.row_upper, model.lower, model.upper, comm)
        if goal == Goal.LAMBDA:
            program, self._stretching = with_factor(program, Facts(model, comm))
        self._row_scale, self._column_scale = _scales(program)
        self._cost = program.cost * self._column_scale
        self._cost_scale = 1 / _typical(self._cost, comm)
        self._cost_cap = FIRST_COST_CAP
        self.program = LinearProgram(
            program.A.scaled(self._row_scale, self._column_scale),
            self._scaled_cost(),
            program.low * self._row_scale,
            program.high * self._row_scale,
            program.lower / self._column_scale,
            program.upper / self._column_scale,
            comm,
        )

    def _scaled_cost(self) -> Floats:
        """Lowering the cost of a column that stays at a lower bound of 0 changes neither the optimum nor its proof."""
        cost = np.clip(self._cost * self._cost_scale, -LARGEST_COST, LARGEST_COST)
        at_zero = np.append(self._model.lower == 0, np.zeros(int(self._has_factor), bool))
        return np.where(at_zero, np.minimum(cost, self._cost_cap), cost)

    def rescale_costs_for(self, x: Floats) -> bool:
        """Scale the costs to suit the columns that this point of the program uses. Returns whether they have changed.

        Where most columns are penalties, the median cost would leave the others below HiGHS's tolerance.
        """
        comm = self._comm
        weights = np.abs(x) * (self._cost != 0)
        mean = comm.total(dot(np.abs(self._cost), weights)) / (comm.total(float(weights.sum())) or 1)
        is_ill_scaled = 0 < mean < np.inf and not WELL_SCALED[0] <= mean * self._cost_scale <= WELL_SCALED[1]
        uses_capped_column = comm.any((self._cost[x > 0] * self._cost_scale > self._cost_cap).any())
        if is_ill_scaled:
            self._cost_scale = 1 / float(_power_of_two(np.array([mean]))[0])
        if uses_capped_column:
            self._cost_cap *= CAP_GROWTH
        if is_ill_scaled or uses_capped_column:
            self.program.cost[:] = self._scaled_cost()
        return is_ill_scaled or uses_capped_column

    def point_there(self, x: Floats, factor: float) -> Floats:
        return (np.append(x, factor) if self._has_factor else x) / self._column_scale

    def multipliers_there(self, y: Floats) -> Floats:
        return np.append(self._sense * y, y[self._stretching]) * self._cost_scale / self._row_scale

    def back(self, x: Floats | None, y: Floats) -> Solution:
        y = y * self._row_scale / self._cost_scale
        rows = self._model.matrix.m
        y[self._stretching] += y[rows:]
        if x is None:
            return Solution(None, y[:rows])
        x = x * self._column_scale
        factor = self._comm.first(float(x[-1]) if self._has_factor else None)
        return Solution(x[: self._model.matrix.n], self._sense * y[:rows], factor or 0.0)


def with_factor(program: LinearProgram, facts: Facts) -> tuple[LinearProgram, Ints]:
    """The program that minimises the factor on the packing limits; and the rows that have such a limit."""
    limit = np.where(facts.upper_packs, program.high, np.where(facts.lower_packs, program.low, np.inf))
    rows = np.flatnonzero(np.isfinite(limit))
    is_upper = facts.upper_packs[rows]
    low = np.append(np.where(facts.lower_packs, -np.inf, program.low), np.where(is_upper, -np.inf, 0))
    high = np.append(np.where(facts.upper_packs, np.inf, program.high), np.where(is_upper, 0, np.inf))
    A = stacked([program.A, program.A.rows(rows)])
    program = replace(program, A=A, low=low, high=high)
    if program.comm.rank > 0:
        return program, rows
    row, column, value = A.entries()
    row = np.append(row, np.arange(A.m - rows.size, A.m))
    column = np.append(column, np.full(rows.size, A.n))
    with_column = replace(
        program,
        A=Matrix.from_entries(A.m, A.n + 1, row, column, np.append(value, -limit[rows])),
        cost=np.append(program.cost, 1),
        lower=np.append(program.lower, lambda_floor(facts)),
        upper=np.append(program.upper, np.inf),
    )
    return with_column, rows


def _scales(program: LinearProgram) -> tuple[Floats, Floats]:
    """For the rows and the columns: powers of 2 that bring each one's largest entry, and the typical limit, near 1."""
    sizes = program.A.mapped(np.abs)
    row_scale = np.ones(sizes.m)
    column_scale = np.ones(sizes.n)
    rounds = EQUILIBRATIONS
    if program.comm.size == 1 and is_constant(sizes.value):  # Equal entries stay equal, and so take no memory.
        row_scale /= _power_of_two(sizes.value[:1])
        rounds = 0
    for _ in range(rounds):
        in_rows = row_scale * program.comm.allreduce(np.maximum, sizes.row_maxima(column_scale)[0])
        in_columns = column_scale * sizes.column_maxima(row_scale)
        row_scale /= _power_of_two(np.sqrt(in_rows))
        column_scale /= _power_of_two(np.sqrt(in_columns))
    nearer_limit = np.where(np.abs(program.low) < np.abs(program.high), program.low, program.high)
    unit = _typical(finite_or_zero(nearer_limit) * row_scale, program.comm)
    return row_scale / unit, column_scale * unit


def _typical(values: Floats, comm: Communicator) -> float:
    """A power of 2 near the median size of the values that are not 0, or vanishing beside the mean of most others."""
    sizes = np.abs(values[values != 0])
    sizes = np.sort(np.concatenate(comm.allgather(sizes[:: sizes.size // 10_000 + 1])))
    if not sizes.size:
        return 1.0
    median = sizes[(sizes.size - 1) // 2]
    return float(_power_of_two(np.array([median]))[0])


def _power_of_two(sizes: Floats) -> Floats:
    """The nearest to each size; 1 for a size of 0. Scaling by such a number causes no rounding."""
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1))))
