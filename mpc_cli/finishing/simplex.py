"""The simplex finish: solve a core of the rows and columns that a rough answer uses, and grow it until it suffices.

Each round adds the columns that the core's multipliers price below 0, and the rows that its point breaks. If the core
is infeasible, its Farkas certificate prices the columns instead.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator

import numpy as np

from ..core.arrays import Floats, Ints, constant
from ..engines import Counters
from .core import FAR, TOLERANCE, Core, Ending, Result
from .pricing import best_columns
from .program import Formulation, Solution

NEAR_LIMIT = 0.02  # The first core has the rows that are within this share of their magnitude from a limit.
LEAST_NEW_COLUMNS = 100  # A round may add so many, or half as many as the core has rows.
ITERATIONS_AT_ONCE = 100  # Then the driver gets to see the clock.
ROWS_AN_EXTRA_ITERATION = 50  # A larger core takes longer to resume, so it gets more at once.
MOST_GATHERED_NONZEROS = 20_000_000  # With several ranks, a larger core is not expected to fit on one.

# What HiGHS costs, as if in visits to non-zeros.
WORK_A_CALL = 500_000
WORK_A_CALL_AND_ROW = 500
WORK_AN_ITERATION = 10_000
DENSE_FACTORS = 0.5  # An iteration also visits the core, and factors that can hold this times the square of the fill.
NONE = np.empty(0, np.int64)


class Simplex:
    """`start` is the rough answer. When `steps` has ended, `solution` is the exact one, unless HiGHS has failed."""

    def __init__(self, formulation: Formulation, start: Solution, counters: Counters) -> None:
        assert start.x is not None
        self._formulation = formulation
        self._program = formulation.program
        self._counters = counters
        self._core = Core(self._program)
        self.work = 0.0
        self.solution: Solution | None = None
        x = formulation.point_there(start.x, start.factor)
        y = formulation.multipliers_there(start.y)
        self.steps = self._rounds(x, y)

    def _rounds(self, x: Floats, y: Floats) -> Iterator[Solution | None]:
        """Yields the solution of each core, and None to let the driver see the clock."""
        rows, columns = self._first_core(x, y)
        while self._grow(rows, columns):
            result = yield from self._solve()
            if result.ending not in (Ending.OPTIMAL, Ending.INFEASIBLE):
                return
            x, y = self._cleaned(result)
            if result.ending == Ending.OPTIMAL:
                rows = self._broken_rows(x)
                columns = self._underpriced_columns(self._program.cost, y)
                solution = self._formulation.back(x, y)
            else:
                rows = NONE
                columns = self._underpriced_columns(constant(0, x.size), y)
                solution = self._formulation.back(None, y)
            if not rows.size and not self._program.comm.any(columns.size):
                self.solution = solution
                yield solution
                return
            yield solution

    def _first_core(self, x: Floats, y: Floats) -> tuple[Ints, Ints]:
        """It has every column that is not at a lower bound of 0, so that those outside can be taken for 0."""
        program = self._program
        activity, magnitude = map(program.comm.sum, program.A.times_with_magnitudes(x))
        room = np.minimum(activity - program.low, program.high - activity)
        rows = np.flatnonzero((y != 0) | ~(room > NEAR_LIMIT * magnitude))
        used = np.flatnonzero((x != 0) | (program.lower != 0))
        return rows, best_columns(program.A.scores(program.cost, y), used, self._batch(rows.size), worst=1)

    def _batch(self, rows: int) -> int:
        return max(rows // (2 * self._program.comm.size), LEAST_NEW_COLUMNS)

    def _grow(self, rows: Ints, columns: Ints) -> bool:
        """Returns False if the core would be too large for one rank."""
        comm = self._program.comm
        if comm.size > 1:
            wanted = np.append(self._core.columns, columns)
            if comm.total(int(self._program.A.lengths()[wanted].sum())) > MOST_GATHERED_NONZEROS:
                return False
        self._core.add_rows(rows)
        self._core.add_columns(columns)
        self._counters.simplex_rounds += 1
        return True

    def _solve(self) -> Generator[None, None, Result]:
        """If the core is unbounded, it gets all rows, and failing that its far bounds."""
        core = self._core
        while True:
            result = core.solve(ITERATIONS_AT_ONCE + core.rows.size // ROWS_AN_EXTRA_ITERATION)
            self._counters.simplex_iterations += result.iterations
            an_iteration = WORK_AN_ITERATION + core.nonzeros + DENSE_FACTORS * result.fill**2
            self.work += WORK_A_CALL + WORK_A_CALL_AND_ROW * core.rows.size + result.iterations * an_iteration
            is_unbounded = result.ending == Ending.UNBOUNDED
            if is_unbounded and core.rows.size < self._program.A.m:
                core.add_rows(np.setdiff1d(np.arange(self._program.A.m), core.rows))
            elif core.ignores_far_bounds and (is_unbounded or self._breaks_far_bounds(result)):
                core.heed_far_bounds()
            elif result.ending != Ending.PAUSED:
                return result
            yield

    def _breaks_far_bounds(self, result: Result) -> bool:
        if result.ending != Ending.OPTIMAL:
            return False
        program = self._program
        is_outside = (result.x < program.lower) | (result.x > program.upper)
        return program.comm.any((is_outside & (np.abs(result.x) > FAR)).any())

    def _cleaned(self, result: Result) -> tuple[Floats, Floats]:
        """Without what HiGHS's tolerance and rounding leave: values past a bound or nearly 0, and wrong signs."""
        program = self._program
        x = np.clip(np.where(np.abs(result.x) < TOLERANCE / 100, 0, result.x), program.lower, program.upper)
        y = result.y
        noise = TOLERANCE / 1000 * np.abs(y).max(initial=0) if result.ending == Ending.INFEASIBLE else TOLERANCE / 1000
        is_backed = np.isfinite(np.where(y > 0, program.low, program.high))
        return x, np.where(is_backed & (np.abs(y) > noise), y, 0)

    def _broken_rows(self, x: Floats) -> Ints:
        program = self._program
        activity = program.comm.sum(program.A.times(x))
        broken = (activity < program.low) | (activity > program.high)
        broken[self._core.rows] = False
        return np.flatnonzero(broken)

    def _underpriced_columns(self, cost: Floats, y: Floats) -> Ints:
        program = self._program
        score = program.A.scores(cost, y)
        score[self._core.columns] = 1
        score[program.upper == 0] = 1
        return best_columns(score, NONE, self._batch(self._core.rows.size), worst=-TOLERANCE / 100)
