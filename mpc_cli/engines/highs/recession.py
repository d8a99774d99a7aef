"""Finds a ray of an unbounded program, as the optimum of a second one whose right-hand sides are all 0."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, dot
from ...presolve.program import Program
from .adapter import FINEST_TOLERANCE, Ending
from .restricted_lp import RestrictedLP

ITERATIONS_AT_ONCE = 1000  # Then the solve gets to see the clock.
MOST_ITERATIONS_PER_ROW = 100


def steepest_ray(
    program: Program, columns: Ints, should_stop: Callable[[], bool]
) -> Generator[None, None, Floats | None]:
    """The direction on these columns, with values within ±1, that lowers the cost most and that nothing stops."""
    directions = replace(
        program,
        low=np.where(program.low > -np.inf, 0, -np.inf),
        high=np.where(program.high < np.inf, 0, np.inf),
        lower=np.where(program.lower > -np.inf, 0.0, -1.0),
        upper=np.where(program.upper < np.inf, 0.0, 1.0),
    )
    lp = RestrictedLP(directions, should_stop)
    lp.add_rows(np.arange(program.A.m))
    lp.add_columns(columns)
    for _ in range(1 + MOST_ITERATIONS_PER_ROW * program.A.m // ITERATIONS_AT_ONCE):
        result = lp.solve(ITERATIONS_AT_ONCE)
        if result.ending != Ending.PAUSED:
            break
        yield
    if result.ending != Ending.OPTIMAL:
        return None
    ray = np.clip(np.where(np.abs(result.x) < FINEST_TOLERANCE / 100, 0, result.x), directions.lower, directions.upper)
    return ray if program.comm.total(dot(program.cost, ray)) < -FINEST_TOLERANCE else None
