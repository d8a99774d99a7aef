"""Scales a linear program for HiGHS, whose tolerances are absolute."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, dot, is_constant
from ...core.workers.communicator import SERIAL, Communicator
from ...presolve.formulation import Formulation, Solution
from ...presolve.program import Program
from ...verify.facts import finite_or_zero
from .loading import entry_ranges, lifts

EQUILIBRATIONS = 3
LARGEST_COST = 1e12  # Times the typical one. HiGHS takes 1e20 for infinite, and loses its digits well before that.
FIRST_COST_CAP = 1e7  # An unused penalty is lowered to this, since HiGHS can fail on multipliers of its size.
CAP_GROWTH = 1e3
LONG_CHAIN = 1e5  # The factor by which values must grow or decay along a chain for it to set the scales.
VANISHING = 1e12  # A row bound that is so many times smaller than a demand is lost in its rounding, and sets no scale.
WELL_SCALED = 1e-3, 1e3  # The range for the mean scaled cost of the columns in use.


class Scaled:
    """A formulation's `program` with its rows, columns and cost scaled, and the way there and back."""

    def __init__(self, formulation: Formulation) -> None:
        program = formulation.program
        comm = program.comm
        self._formulation = formulation
        self._comm = comm
        self._row_scale, self._column_scale = _scales(program, _first_column_scale(formulation))
        self._cost = program.cost * self._column_scale
        self._cost_scale = 1 / _typical(self._cost, comm)
        self._cost_cap = FIRST_COST_CAP
        self.program = replace(
            program,
            A=program.A.scaled(self._row_scale, self._column_scale),
            cost=self._scaled_cost(),
            low=program.low * self._row_scale,
            high=program.high * self._row_scale,
            lower=program.lower / self._column_scale,
            upper=program.upper / self._column_scale,
        )

    def _scaled_cost(self) -> Floats:
        """Lowering the cost of a column that stays at a lower bound of 0 changes neither the optimum nor its proof."""
        cost = np.clip(self._cost * self._cost_scale, -LARGEST_COST, LARGEST_COST)
        return np.where(self._formulation.program.lower == 0, np.minimum(cost, self._cost_cap), cost)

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

    def drop_costs(self) -> None:
        self._cost = np.zeros(self._cost.size)
        self.program.cost[:] = 0

    def ray_back(self, ray: Floats) -> Floats:
        """Its largest value is 1."""
        ray = ray * self._column_scale
        return ray / self._comm.largest(float(np.abs(ray).max(initial=0)))

    def point_there(self, x: Floats, factor: float) -> Floats:
        return self._formulation.point_there(x, factor) / self._column_scale

    def multipliers_there(self, y: Floats) -> Floats:
        return self._formulation.multipliers_there(y) * self._cost_scale / self._row_scale

    def back(self, x: Floats | None, y: Floats) -> Solution:
        x = None if x is None else x * self._column_scale
        return self._formulation.back(x, y * self._row_scale / self._cost_scale)


def _first_column_scale(formulation: Formulation) -> Floats | None:
    """The sizes of the values, if they grow or decay along a chain. Its entries alone look well scaled."""
    facts = formulation.facts
    if not (facts.mixed & (facts.row_bound_sizes == 0)).any():
        return None
    first, chained = facts.first_values, facts.chained_values
    least, most = (
        facts.comm.smallest(first.min(where=first > 0, initial=np.inf)),
        facts.comm.largest(first.max(initial=0)),
    )
    is_extreme = (chained > LONG_CHAIN * most) | ((chained > 0) & (LONG_CHAIN * chained < least))
    return _power_of_two(chained) if facts.comm.any(is_extreme.any()) else None


def _scales(program: Program, first: Floats | None) -> tuple[Floats, Floats]:
    """Powers of 2 that bring the largest entry of each row and each column, and the typical row bound, near 1."""
    sizes = program.A.mapped(np.abs)
    row_scale = np.ones(sizes.m)
    column_scale = np.ones(sizes.n)
    rounds = EQUILIBRATIONS
    if first is not None:
        column_scale[: first.size] = first
        row_scale /= _power_of_two(program.comm.allreduce(np.maximum, sizes.row_maxima(column_scale)[0]))
    elif program.comm.size == 1 and is_constant(sizes.value):  # Equal entries stay equal, and so take no memory.
        row_scale /= _power_of_two(sizes.value[:1])
        rounds = 0
    for _ in range(rounds):
        in_rows = row_scale * program.comm.allreduce(np.maximum, sizes.row_maxima(column_scale)[0])
        in_columns = column_scale * sizes.column_maxima(row_scale)
        row_scale /= _power_of_two(np.sqrt(in_rows))
        column_scale /= _power_of_two(np.sqrt(in_columns))
    if rounds:
        row_scale *= lifts(*entry_ranges(sizes.scaled(row_scale, column_scale), program.comm))
    nearer_bound = np.where(np.abs(program.low) < np.abs(program.high), program.low, program.high)
    unit = _typical(finite_or_zero(nearer_bound) * row_scale, program.comm)
    demands = np.abs(np.clip(0, program.low, program.high)) * row_scale  # Unlike a limit, none stands for infinity.
    if (largest := float(demands.max(initial=0))) > VANISHING * unit:
        unit = _typical(np.where(demands * VANISHING > largest, demands, 0), SERIAL)
    return row_scale / unit, column_scale * unit


def _typical(values: Floats, comm: Communicator) -> float:
    """A power of 2 near the median size of the values that are not 0."""
    sizes = np.abs(values[values != 0])
    sizes = np.sort(np.concatenate(comm.allgather(sizes[:: sizes.size // 10_000 + 1])))
    if not sizes.size:
        return 1.0
    median = sizes[(sizes.size - 1) // 2]
    return float(_power_of_two(np.array([median]))[0])


def _power_of_two(sizes: Floats) -> Floats:
    """The nearest to each size; 1 for a size of 0. Scaling by such a number causes no rounding."""
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1))))
