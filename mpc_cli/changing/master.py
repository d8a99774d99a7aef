"""A small master problem of column generation, which HiGHS keeps with its basis as columns arrive."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats
from ..engines.highs.adapter import Ending, Highs
from ..engines.highs.loading import scales_for_highs
from ..model.model import Model
from ..presolve.program import Program
from ..solver.control import Control
from .edits import CheckedColumn, matrix_of

MOST_ROWS = 2000  # A larger master is solved by the engine, from its last solution, in each round.
MOST_NONZEROS = 500_000
PRIMAL = 4  # New columns leave the basis feasible.
SETTINGS = {"solver": "simplex", "presolve": "off", "dual_feasibility_tolerance": 1e-9}


def is_small(model: Model) -> bool:
    return 0 < model.matrix.m <= MOST_ROWS and 0 < model.matrix.nonzeros <= MOST_NONZEROS


class Master:
    def __init__(self, model: Model) -> None:
        program = Program.relaxation_of(model, model.sense * model.cost)
        self._sense = model.sense
        self._offset = model.offset
        self._highs = Highs(SETTINGS)
        self._row_scale, self._cost_scale = scales_for_highs(program)
        self._highs.add_empty_rows(program.low * self._row_scale, program.high * self._row_scale)
        entries = program.A.scaled(self._row_scale, np.ones(program.A.n))
        self._highs.add_columns(entries, program.cost * self._cost_scale, program.lower, program.upper)

    def add(self, columns: list[CheckedColumn]) -> None:
        _, cost, lower, upper, _, entries = zip(*columns, strict=True)
        scaled = [tuple((i, entry * self._row_scale[i]) for i, entry in column) for column in entries]
        factor = self._sense * self._cost_scale
        self._highs.add_columns(
            matrix_of(scaled, self._row_scale.size), factor * np.array(cost), np.array(lower), np.array(upper)
        )
        self._highs.set_options({"simplex_strategy": PRIMAL})

    def solve(self, control: Control) -> bool:
        """Returns whether it has found the optimum."""
        return self._highs.run(control.seconds_left(), control.expired) == Ending.OPTIMAL

    @property
    def objective(self) -> float:
        return self._sense * self._highs.objective / self._cost_scale + self._offset

    def multipliers(self) -> Floats:
        return self._highs.multipliers() * self._row_scale * (self._sense / self._cost_scale)

    def solution(self) -> Floats:
        return self._highs.solution()[0]
