"""A small master problem of column generation, which HiGHS keeps with its basis as columns arrive."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..engines.highs.adapter import Ending
from ..engines.highs.loading import with_scaled_rows
from ..engines.highs.restricted_lp import RestrictedLP
from ..model.model import Model
from ..presolve.program import Program
from .edits import CheckedColumn, matrix_of

MOST_ROWS = 2000  # A larger master is solved by the engine, from its last solution, in each round.
MOST_NONZEROS = 500_000
MOST_ITERATIONS = 1_000_000  # In one round. Beyond that, HiGHS is cycling.


def is_small(model: Model) -> bool:
    return 0 < model.matrix.m <= MOST_ROWS and 0 < model.matrix.nonzeros <= MOST_NONZEROS


class Optimum(NamedTuple):
    objective: float
    x: Floats
    y: Floats


class Master:
    """The restricted LP of the columns so far, in the model's own terms."""

    def __init__(self, model: Model, should_stop: Callable[[], bool]) -> None:
        program, self._row_scale, cost_scale = with_scaled_rows(Program.relaxation_of(model, model.sense * model.cost))
        self._cost_scale = model.sense * cost_scale
        self._offset = model.offset
        self._lp = RestrictedLP(program, should_stop)
        self._lp.heed_far_bounds()
        self._lp.add_rows(np.arange(program.A.m))
        self._lp.add_columns(np.arange(program.A.n))

    def add(self, columns: list[CheckedColumn]) -> None:
        _, cost, lower, upper, _, entries = zip(*columns, strict=True)
        scaled = [tuple((i, entry * self._row_scale[i]) for i, entry in column) for column in entries]
        block = matrix_of(scaled, self._row_scale.size)
        self._lp.append(block, self._cost_scale * np.array(cost), np.array(lower), np.array(upper))

    def solve(self) -> Optimum | None:
        result = self._lp.run(MOST_ITERATIONS)
        if result.ending != Ending.OPTIMAL:
            return None
        objective = result.objective / self._cost_scale + self._offset
        return Optimum(objective, result.x, result.y * self._row_scale / self._cost_scale)
