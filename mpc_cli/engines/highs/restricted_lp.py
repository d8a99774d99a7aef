"""Some rows and columns of a linear program, held by HiGHS, which keeps its basis as more are added."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.matrix import Matrix
from ...model.tolerances import FAR
from ...presolve.program import Program
from .adapter import FINEST_TOLERANCE, Ending, Highs
from .first_restriction import Basis
from .residuals import residuals

# Factoring a guessed basis cannot be stopped. So a restricted LP gets one only if it is sparse, or has few rows.
MOST_NONZEROS_TO_START = 500_000
LONGEST_COLUMN_TO_START = 40  # On average.
FEW_ROWS = 500

AS_FITS = 0  # Of HiGHS's strategies: primal simplex after columns are added, and dual after rows.
DUAL = 1
PRIMAL = 4
BY_LARGEST_ENTRY = 4  # Of its ways of scaling.
SETTINGS: dict[str, Any] = {
    "solver": "simplex",
    "simplex_strategy": AS_FITS,
    "presolve": "off",  # It would lose the basis, and the ray of an infeasible restricted LP.
    "primal_feasibility_tolerance": FINEST_TOLERANCE,
    "dual_feasibility_tolerance": FINEST_TOLERANCE,
}
INTERIOR_POINT: dict[str, Any] = {
    "solver": "ipm",
    "ipm_iteration_limit": 150,
    "simplex_iteration_limit": 1000,
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
    "ipm_optimality_tolerance": 1e-7,
}

# After a numerical failure, HiGHS starts again from no basis with each of these changes in turn.
AFTER_FAILURE: tuple[dict[str, Any], ...] = (
    {"simplex_strategy": AS_FITS},
    {"simplex_strategy": PRIMAL},
    {"simplex_strategy": DUAL, "primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7},
    {"simplex_scale_strategy": BY_LARGEST_ENTRY},
)


class Result(NamedTuple):
    """x and y are empty unless the ending gives them. For an infeasible restricted LP, y is its Farkas certificate."""

    ending: Ending
    iterations: int
    x: Floats = np.empty(0)
    y: Floats = np.empty(0)
    objective: float = math.nan
    fill: int = 0  # The non-zeros in a column of the basis's inverse, which show how dense its factors are.


class RestrictedLP:
    """All ranks call each method. Rank 0 holds the restricted LP.

    The columns outside the restricted LP are taken to be 0. Far bounds are left out until they turn out to matter,
    since simplex would otherwise set columns to them that could as well be 0.
    """

    def __init__(self, program: Program, should_stop: Callable[[], bool]) -> None:
        self._should_stop = should_stop  # Apart from this, only a count cuts a run short, and no clock.
        self._program = program
        self._comm = program.comm
        self.rows: Ints = np.empty(0, np.int64)
        self.columns: Ints = np.empty(0, np.int64)  # This rank's.
        self.nonzeros = 0
        self._places: Ints = np.empty(0, np.int64)  # Where those stand among the columns of all ranks.
        self._width = 0
        self._bounds = np.empty((2, 0))  # The lower and the upper, of the columns of all ranks.
        self.ignores_far_bounds = True
        self._highs = Highs(SETTINGS) if self._comm.rank == 0 else None

    def add_columns(self, columns: Ints) -> None:
        program = self._program
        counts = self._comm.allgather(columns.size)
        places = sum(counts[: self._comm.rank]) + np.arange(columns.size)
        row, column, value = program.A.columns(columns).rows(self.rows).entries()
        vectors = program.cost[columns], program.lower[columns], program.upper[columns]
        row, column, value, cost, lower, upper = self._gathered(row, places[column], value, *vectors)
        if self._highs:
            self.append(Matrix.from_entries(self.rows.size, cost.size, row, column, value), cost, lower, upper)
        self.columns = np.append(self.columns, columns)
        self._places = np.append(self._places, self._width + places)
        self._width += sum(counts)

    def append(self, entries: Matrix, cost: Floats, lower: Floats, upper: Floats) -> None:
        """Give HiGHS these columns, on rank 0. Column generation gives ones that the program does not have."""
        assert self._highs
        if self.ignores_far_bounds:
            self._bounds = np.append(self._bounds, [lower, upper], axis=1)
            lower = np.where((lower < -FAR) & (upper > lower), -np.inf, lower)
            upper = np.where((upper > FAR) & (lower < FAR), np.inf, upper)
        self._highs.add_columns(entries, cost, lower, upper)

    def add_rows(self, rows: Ints) -> None:
        program = self._program
        row, column, value = program.A.columns(self.columns).rows(rows).entries()
        row, column, value = self._gathered(row, self._places[column], value)
        if self._highs:
            transposed = Matrix.from_entries(self._width, rows.size, column, row, value)
            self._highs.add_rows(transposed, program.low[rows], program.high[rows])
        self.rows = np.append(self.rows, rows)

    def start_from(self, basis: Basis) -> None:
        """Primal simplex does best from there. For one rank."""
        is_sparse = self.nonzeros <= min(MOST_NONZEROS_TO_START, LONGEST_COLUMN_TO_START * self._width)
        is_quick_to_factor = self.nonzeros and (is_sparse or self.rows.size <= FEW_ROWS)
        if self._highs and is_quick_to_factor and self._highs.suggest_basis(*basis):
            self._highs.set_options({"simplex_strategy": PRIMAL})

    def resume_from(self, basis: Basis) -> None:
        """For a basis that simplex has reached on these rows and columns. For one rank."""
        assert self._highs
        self._highs.suggest_basis(*basis)

    def solve_by_interior_point(self) -> Iterator[None]:
        """Leaves a basis for `solve` to go on from. For one rank.

        This method cannot be paused and resumed. So it runs in the background, until the iterator ends or is closed.
        """
        highs = self._highs
        assert highs
        highs.allow_interrupting_interior_point()
        highs.set_options(INTERIOR_POINT)
        highs.forget_basis()
        yield from highs.running(math.inf)
        highs.stop_watching()
        highs.set_options(SETTINGS)

    def renew_costs(self) -> None:
        """Give HiGHS the program's costs again, after they have been rescaled."""
        places, cost = map(
            np.concatenate, zip(*self._comm.allgather((self._places, self._program.cost[self.columns])), strict=True)
        )
        if self._highs:
            self._highs.set_costs(cost[np.argsort(places)])

    def restart_with_dual_simplex(self) -> None:
        if self._highs:
            self._highs.set_options({"simplex_strategy": DUAL})
            self._highs.forget_basis()

    def heed_far_bounds(self) -> None:
        self.ignores_far_bounds = False
        if self._highs:
            self._highs.set_bounds(np.arange(self._width), *self._bounds)
            self._highs.forget_basis()  # Or HiGHS would repeat that the restricted LP is unbounded.

    def _gathered(self, row: Any, *others: Any) -> list[Any]:
        """The ranks' entries, and any other arrays, joined on rank 0."""
        self.nonzeros += int(self._comm.total(row.size))
        parts = self._comm.gather((row, *others)) or [(row, *others)]
        return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]

    def run(self, most_iterations: int) -> Result:
        """Go on from the last basis. x and y are in the order in which the columns and rows were added."""
        result = self._comm.first(_run(self._highs, most_iterations, self._should_stop) if self._highs else None)
        assert result
        return result

    def solve(self, most_iterations: int) -> Result:
        """The same, with x and y refined, and at their places in the whole program."""
        result = self.run(most_iterations)
        if result.ending in (Ending.OPTIMAL, Ending.PAUSED):
            result = result._replace(fill=self._comm.first(self._highs.fill() if self._highs else None) or 0)
        if result.ending not in (Ending.OPTIMAL, Ending.INFEASIBLE):
            return result
        y = np.zeros(self._program.A.m)
        y[self.rows] = result.y
        x = np.zeros(self._program.A.n)
        if result.ending == Ending.OPTIMAL:
            x[self.columns] = result.x[self._places]
            self._refine(x, y)
        return result._replace(x=x, y=y)

    def _refine(self, x: Floats, y: Floats) -> None:
        """One step of iterative refinement, in place. Without it, the rounding of huge values spoils the small ones."""
        program = self._program
        highs = self._highs
        comm = self._comm
        row, column, entry = program.A.columns(self.columns).rows(self.rows).entries()
        activities = comm.first(highs.activities() if highs else None)
        assert activities is not None
        low, high = program.low[self.rows], program.high[self.rows]
        targets = np.where(np.abs(activities - low) < np.abs(activities - high), low, high)
        used = np.flatnonzero(x[self.columns][column])
        missing = residuals(targets, row[used], entry[used], x[self.columns][column[used]], comm)
        reduced = np.zeros(self._width)
        reduced[self._places] = residuals(program.cost[self.columns], column, entry, y[self.rows][row])
        reduced = comm.sum(reduced)
        changes = comm.first((highs.correction(missing), highs.multiplier_correction(reduced)) if highs else None)
        assert changes is not None
        x[self.columns] += changes[0][self._places]
        y[self.rows] += changes[1]


def _run(highs: Highs, most_iterations: int, should_stop: Callable[[], bool]) -> Result:
    highs.set_options({"simplex_iteration_limit": most_iterations})
    ending = highs.run(math.inf, should_stop)
    for options in AFTER_FAILURE:
        if ending == Ending.FAILED:
            highs.set_options(options)
            highs.forget_basis()
            ending = highs.run(math.inf, should_stop)
    if ending == Ending.INFEASIBLE and highs.farkas_multipliers() is None:
        highs.set_options({"simplex_strategy": DUAL})  # Only that gives a certificate.
        ending = highs.run(math.inf, should_stop)
    if ending != Ending.PAUSED:
        highs.set_options({"simplex_strategy": AS_FITS})
    return _result(highs)


def _result(highs: Highs) -> Result:
    ending = highs.ending
    iterations = highs.iterations
    if ending == Ending.OPTIMAL:
        return Result(ending, iterations, *highs.solution(), highs.objective)
    if ending == Ending.INFEASIBLE:
        y = highs.farkas_multipliers()
        return Result(Ending.FAILED, iterations) if y is None else Result(ending, iterations, y=y)
    return Result(ending, iterations)
