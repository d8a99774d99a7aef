"""Some rows and columns of a linear program, held by HiGHS, which keeps its basis as more are added."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

import highspy
import numpy as np

from ..core.arrays import Floats, Ints
from ..core.matrix import Matrix
from .first_core import Basis
from .program import LinearProgram

Highs = Any  # It is highspy.Highs, whose stubs lack several of its methods.

TOLERANCE = 1e-10  # The least that HiGHS takes.
FAR = 1e6  # A bound of so many times the typical limit may well stand for none.
LONGEST_RUN = 1.0  # Seconds. Runs are cut by iterations, so that they repeat, but dense factors make those slow.

# Factoring a guessed basis cannot be stopped. So a core gets one only if it is sparse, or has few rows.
MOST_NONZEROS_TO_START = 500_000
LONGEST_COLUMN_TO_START = 40  # On average.
FEW_ROWS = 500

FILL_SAMPLES = 6
AS_FITS = 0  # Of HiGHS's strategies: primal simplex after columns are added, and dual after rows.
DUAL = 1
PRIMAL = 4
SETTINGS: dict[str, Any] = {
    "output_flag": False,
    "solver": "simplex",
    "simplex_strategy": AS_FITS,
    "presolve": "off",  # It would lose the basis, and the ray of an infeasible core.
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
}
INTERIOR_POINT: dict[str, Any] = {
    "solver": "ipm",
    "simplex_iteration_limit": 1000,
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
    "ipm_optimality_tolerance": 1e-7,
}
POLL = 0.05  # Seconds.


class Ending(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    PAUSED = auto()
    FAILED = auto()


_ENDINGS = {
    highspy.HighsModelStatus.kOptimal: Ending.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Ending.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Ending.UNBOUNDED,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: Ending.UNBOUNDED,
    highspy.HighsModelStatus.kIterationLimit: Ending.PAUSED,
    highspy.HighsModelStatus.kTimeLimit: Ending.PAUSED,
}


class Result(NamedTuple):
    """x and y are empty unless the ending gives them. For an infeasible core, y is its Farkas certificate."""

    ending: Ending
    iterations: int
    fill: int = 0  # The non-zeros in a column of the basis's inverse, which show how dense its factors are.
    x: Floats = np.empty(0)
    y: Floats = np.empty(0)


class Core:
    """All ranks call each method. Rank 0 holds the core.

    The columns outside the core are taken to be 0. Far bounds are left out until they turn out to matter, since
    simplex would otherwise set columns to them that could as well be 0.
    """

    def __init__(self, program: LinearProgram) -> None:
        self._program = program
        self._comm = program.comm
        self.rows: Ints = np.empty(0, np.int64)
        self.columns: Ints = np.empty(0, np.int64)  # This rank's.
        self.nonzeros = 0
        self._places: Ints = np.empty(0, np.int64)  # Where those stand among the columns of all ranks.
        self._width = 0
        self._bounds = np.empty((2, 0))  # The lower and the upper, of the columns of all ranks.
        self.ignores_far_bounds = True
        self._highs = _new_highs() if self._comm.rank == 0 else None

    def add_columns(self, columns: Ints) -> None:
        program = self._program
        counts = self._comm.allgather(columns.size)
        places = sum(counts[: self._comm.rank]) + np.arange(columns.size)
        row, column, value = program.A.columns(columns).rows(self.rows).entries()
        vectors = program.cost[columns], program.lower[columns], program.upper[columns]
        row, column, value, cost, lower, upper = self._gathered(row, places[column], value, *vectors)
        if self._highs:
            self._bounds = np.append(self._bounds, [lower, upper], axis=1)
            if self.ignores_far_bounds:
                lower = np.where((lower < -FAR) & (upper > lower), -np.inf, lower)
                upper = np.where((upper > FAR) & (lower < FAR), np.inf, upper)
            block = Matrix.from_entries(self.rows.size, cost.size, row, column, value)
            self._highs.addCols(cost.size, cost, lower, upper, *_packed(block))
        self.columns = np.append(self.columns, columns)
        self._places = np.append(self._places, self._width + places)
        self._width += sum(counts)

    def add_rows(self, rows: Ints) -> None:
        program = self._program
        row, column, value = program.A.columns(self.columns).rows(rows).entries()
        row, column, value = self._gathered(row, self._places[column], value)
        if self._highs:
            transposed = Matrix.from_entries(self._width, rows.size, column, row, value)
            self._highs.addRows(rows.size, program.low[rows], program.high[rows], *_packed(transposed))
        self.rows = np.append(self.rows, rows)

    def start_from(self, basis: Basis) -> None:
        """Primal simplex does best from there. For one rank."""
        kinds = highspy.HighsBasisStatus
        choices = np.array([kinds.kLower, kinds.kUpper, kinds.kBasic], object)
        statuses = choices[np.where(basis.is_basic, 2, basis.is_at_upper)].tolist()
        start = highspy.HighsBasis()
        start.col_status = statuses[: self._width]
        start.row_status = statuses[self._width :]
        start.alien = True
        is_sparse = self.nonzeros <= min(MOST_NONZEROS_TO_START, LONGEST_COLUMN_TO_START * self._width)
        if self._highs and self.nonzeros and (is_sparse or self.rows.size <= FEW_ROWS):
            self._highs.setBasis(start)
            self._highs.setOptionValue("simplex_strategy", PRIMAL)

    def solve_by_interior_point(self, seconds: float) -> Iterator[None]:
        """Leaves a basis for `solve` to go on from. For one rank.

        This method cannot be paused and resumed. So it runs on a thread, and is stopped if the iterator is closed.
        """
        highs = self._highs
        assert highs
        is_stopped = threading.Event()
        highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt() if is_stopped.is_set() else None)
        for name, value in INTERIOR_POINT.items():
            highs.setOptionValue(name, value)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.clearSolver()
        worker = threading.Thread(target=highs.run, daemon=True)
        worker.start()
        try:
            while worker.is_alive():
                worker.join(POLL)
                yield
        finally:
            is_stopped.set()
            worker.join()
        highs.cbIpmInterrupt.clear()
        for name, value in SETTINGS.items():
            highs.setOptionValue(name, value)

    def heed_far_bounds(self) -> None:
        self.ignores_far_bounds = False
        if self._highs:
            self._highs.changeColsBounds(self._width, np.arange(self._width, dtype=np.int32), *self._bounds)
            self._highs.clearSolver()  # Or HiGHS would repeat that the core is unbounded.

    def _gathered(self, row: Any, *others: Any) -> list[Any]:
        """The ranks' entries, and any other arrays, joined on rank 0."""
        self.nonzeros += int(self._comm.total(row.size))
        parts = self._comm.gather((row, *others)) or [(row, *others)]
        return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]

    def solve(self, most_iterations: int) -> Result:
        """Go on from the last basis. x and y come back at their places in the whole program."""
        result = self._comm.first(_run(self._highs, most_iterations) if self._highs else None)
        assert result
        if result.ending not in (Ending.OPTIMAL, Ending.INFEASIBLE):
            return result
        y = np.zeros(self._program.A.m)
        y[self.rows] = result.y
        x = self._refined(result.x) if result.ending == Ending.OPTIMAL else np.zeros(self._program.A.n)
        return result._replace(x=x, y=y)

    def _refined(self, core_x: Floats) -> Floats:
        """One step of iterative refinement. Without it, the rounding of huge values spoils the small ones."""
        x = np.zeros(self._program.A.n)
        x[self.columns] = core_x[self._places]
        activity = self._comm.sum(self._program.A.times(x))[self.rows]
        correction = self._comm.first(_correction(self._highs, activity) if self._highs else None)
        assert correction is not None
        x[self.columns] += correction[self._places]
        return x


def _new_highs() -> Highs:
    highs = highspy.Highs()
    for name, value in SETTINGS.items():
        highs.setOptionValue(name, value)
    return highs


def _packed(matrix: Matrix) -> tuple[int, Any, Any, Floats]:
    return matrix.nonzeros, matrix.start[:-1].astype(np.int32), matrix.row, np.array(matrix.value)


def _run(highs: Highs, most_iterations: int) -> Result:
    highs.setOptionValue("simplex_iteration_limit", most_iterations)
    highs.setOptionValue("time_limit", highs.getRunTime() + LONGEST_RUN)
    highs.run()
    if highs.getModelStatus() not in _ENDINGS:  # It has numerical trouble, which a fresh basis often ends.
        highs.setOptionValue("simplex_strategy", AS_FITS)
        highs.clearSolver()
        highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible and not highs.getDualRayExist()[1]:
        highs.setOptionValue("simplex_strategy", DUAL)  # Only that gives a certificate.
        highs.run()
    ending = _ENDINGS.get(highs.getModelStatus(), Ending.FAILED)
    if ending != Ending.PAUSED:
        highs.setOptionValue("simplex_strategy", AS_FITS)
    iterations = max(highs.getInfo().simplex_iteration_count, 0)
    if ending == Ending.OPTIMAL:
        solution = highs.getSolution()
        return Result(ending, iterations, _fill(highs), np.array(solution.col_value), np.array(solution.row_dual))
    if ending == Ending.INFEASIBLE:
        _, has_ray, ray = highs.getDualRay() if highs.getNumNz() else _ray_of_empty_rows(highs)
        return Result(ending, iterations, y=np.array(ray)) if has_ray else Result(Ending.FAILED, iterations)
    return Result(ending, iterations, _fill(highs) if ending == Ending.PAUSED else 0)


def _ray_of_empty_rows(highs: Highs) -> tuple[None, bool, Floats]:
    """HiGHS gives none for a core with no entries."""
    lp = highs.getLp()
    return None, True, np.sign(np.clip(0, lp.row_lower_, lp.row_upper_))


def _fill(highs: Highs) -> int:
    """The mean over a few rows."""
    if not highs.getNumNz():
        return 0
    rows = np.linspace(0, highs.getNumRow() - 1, FILL_SAMPLES).astype(int).tolist()
    return sum(int(np.count_nonzero(highs.getBasisInverseCol(row)[1])) for row in rows) // FILL_SAMPLES


def _correction(highs: Highs, activity: Floats) -> Floats:
    """The change to the basic columns that takes the rows from this activity to the one that HiGHS means."""
    correction = np.zeros(highs.getNumCol())
    if highs.getNumNz():
        _, basic = highs.getBasicVariables()  # A row that is basic has a negative number.
        _, change = highs.getBasisSolve(np.array(highs.getSolution().row_value) - activity)
        correction[basic[basic >= 0]] = change[basic >= 0]
    return correction
