"""The only module that calls HiGHS.

HiGHS keeps a task scheduler for each thread that runs it, and refuses a later run there that asks for another number
of threads. So each run gets a new thread, on which HiGHS starts no further ones. That leaves the caller's own use of
HiGHS alone, leaves nothing behind for a forked child to wait on, and never uses more cores than `--threads` allows.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.matrix import Matrix

FINEST_TOLERANCE = 1e-10  # The least feasibility tolerance that HiGHS accepts.
SMALLEST_ENTRY = 1e-12  # HiGHS drops any entry up to this size, and cannot be set to keep it.
POLL_SECONDS = 0.05
FILL_SAMPLES = 6
NEWER_OPTIONS = ("mip_find_analytic_centre", "mip_allow_cut_separation_at_nodes")  # Older releases lack these.


class Ending(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    CUT_OFF = auto()  # Dual simplex has passed the option objective_bound. It has multipliers, but no solution.
    PAUSED = auto()  # By a limit on time or iterations, or by an interruption.
    FAILED = auto()


_ENDINGS = {
    highspy.HighsModelStatus.kOptimal: Ending.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Ending.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Ending.UNBOUNDED,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: Ending.UNBOUNDED,
    highspy.HighsModelStatus.kObjectiveBound: Ending.CUT_OFF,
    highspy.HighsModelStatus.kIterationLimit: Ending.PAUSED,
    highspy.HighsModelStatus.kTimeLimit: Ending.PAUSED,
    highspy.HighsModelStatus.kInterrupt: Ending.PAUSED,
}


class Highs:
    """A minimisation problem that HiGHS holds, with its basis. `ending` says how the last run ended.

    If HiGHS refuses a change to the problem, it no longer holds the one that was meant, so every later run fails.
    A caller that is on a thread of ours already may have short runs made there, which cannot be interrupted.
    """

    def __init__(self, options: Mapping[str, Any], runs_on_callers_thread: bool = False) -> None:
        self._runs_on_callers_thread = runs_on_callers_thread
        self._highs: Any = highspy.Highs()
        self._is_intact = True
        self._is_interrupted = False
        self.ending = Ending.FAILED
        self.has_all_entries = True  # If not, it holds a problem that is only near, and its word proves nothing.
        limits = {"small_matrix_value": SMALLEST_ENTRY, "large_matrix_value": np.inf}
        self.set_options({"output_flag": False, "threads": 1, **limits, **options})

    def set_options(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            if not _succeeded(self._highs.setOptionValue(name, value)) and name not in NEWER_OPTIONS:
                raise ValueError(f"HiGHS refuses the option {name} = {value!r}")

    # Changing the problem

    def _note(self, status: Any) -> None:
        self._is_intact = self._is_intact and _succeeded(status)

    def load(self, A: Matrix, cost: Floats, lower: Floats, upper: Floats, low: Floats, high: Floats) -> None:
        self.add_empty_rows(low, high)
        self.add_columns(A, cost, lower, upper)

    def add_columns(self, entries: Matrix, cost: Floats, lower: Floats, upper: Floats) -> None:
        self._add(self._highs.addCols, entries, cost, lower, upper)

    def add_rows(self, transposed_entries: Matrix, low: Floats, high: Floats) -> None:
        self._add(self._highs.addRows, transposed_entries, low, high)

    def _add(self, add: Callable[..., Any], entries: Matrix, *vectors: Floats) -> None:
        """HiGHS gives only a warning when it drops an entry."""
        expected = self._highs.getNumNz() + entries.nonzeros
        self._note(add(entries.n, *map(np.array, vectors), *_packed(entries)))
        self.has_all_entries &= self._highs.getNumNz() == expected

    def add_empty_rows(self, low: Floats, high: Floats) -> None:
        """Their entries come with the columns that are added later."""
        self.add_rows(Matrix(0, np.zeros(low.size + 1, np.int64), np.empty(0, np.int32), np.empty(0)), low, high)

    def delete_columns(self, columns: Ints) -> None:
        self._note(self._highs.deleteCols(columns.size, columns.astype(np.int32)))

    def delete_rows(self, rows: Ints) -> None:
        self._note(self._highs.deleteRows(rows.size, rows.astype(np.int32)))

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._note(self._highs.changeColsBounds(columns.size, columns.astype(np.int32), lower, upper))

    def set_costs(self, cost: Floats) -> None:
        self._note(self._highs.changeColsCost(cost.size, np.arange(cost.size, dtype=np.int32), cost))

    def set_integrality(self, is_integer: Flags) -> None:
        columns = np.arange(is_integer.size, dtype=np.int32)
        self._note(self._highs.changeColsIntegrality(columns.size, columns, is_integer.astype(np.uint8)))

    def suggest_basis(self, is_basic: Flags, is_at_upper: Flags) -> bool:
        """The flags cover the columns and then the rows. HiGHS repairs a singular basis. Returns whether it took it."""
        kinds = highspy.HighsBasisStatus
        choices = np.array([kinds.kLower, kinds.kUpper, kinds.kBasic], object)
        statuses = choices[np.where(is_basic, 2, is_at_upper)].tolist()
        basis = highspy.HighsBasis()
        basis.col_status = statuses[: self._highs.getNumCol()]
        basis.row_status = statuses[self._highs.getNumCol() :]
        basis.alien = True
        return _succeeded(self._highs.setBasis(basis))

    def forget_basis(self) -> None:
        self._note(self._highs.clearSolver())

    # Running

    def run(self, seconds: float, should_stop: Callable[[], bool] = lambda: False) -> Ending:
        """Run for at most this long. `should_stop` is polled on the calling thread."""
        for _ in self.running(seconds):
            if should_stop():
                self._interrupt()
        return self.ending

    def running(self, seconds: float) -> Iterator[None]:
        """Run for at most this long, and yield now and then meanwhile. Closing the iterator interrupts HiGHS."""
        self.ending = Ending.FAILED
        if not self._is_intact:
            return
        self._is_interrupted = False
        self.set_options({"time_limit": self._highs.getRunTime() + max(seconds, 0.0)})
        call = self._call(self._highs.run)
        try:
            yield
            while not call.wait(POLL_SECONDS):
                yield
        except BaseException:
            self._interrupt()
            call.wait(None)
            raise
        if _succeeded(call.result()):
            self.ending = _ENDINGS.get(self._highs.getModelStatus(), Ending.FAILED)

    def _call(self, function: Callable[[], Any]) -> _Call | _Finished:
        return _Finished(function()) if self._runs_on_callers_thread else _Call(function)

    def _interrupt(self) -> None:
        """Some of HiGHS's loops call no callback for a minute or more, but they do read the time limit."""
        self._is_interrupted = True
        self.set_options({"time_limit": 0.0})

    def allow_interrupting_interior_point(self) -> None:
        """That method reads the time limit only as it starts, so it needs a callback."""
        self._highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(self._is_interrupted))

    def watch_branching(self, should_stop: Callable[[int], bool]) -> None:
        """HiGHS calls this with its count of nodes, after each node and each round of cuts."""
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop(event.data_out.mip_node_count)))

    def exchange_solutions(self, take: Callable[[Floats], None], give: Callable[[], Floats | None]) -> None:
        """Its branch and bound hands each better solution to `take`, and now and then asks `give` for one of ours."""

        def ask(event: Any) -> None:
            if (x := give()) is not None:
                event.data_in.setSolution(x)

        self._highs.cbMipImprovingSolution.subscribe(lambda event: take(np.array(event.data_out.mip_solution)))
        self._highs.cbMipUserSolution.subscribe(ask)

    def stop_watching(self) -> None:
        """Drop the callbacks, which would keep this object's memory until Python next looks for reference cycles."""
        self._highs.cbIpmInterrupt.clear()
        self._highs.cbMipInterrupt.clear()

    # The results of a run

    @property
    def iterations(self) -> int:
        return max(self._highs.getInfo().simplex_iteration_count, 0)

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def has_feasible_solution(self) -> bool:
        is_feasible = self._highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        return self.ending != Ending.FAILED and bool(is_feasible)

    def solution(self) -> tuple[Floats, Floats]:
        """The values of the columns, and the multipliers of the rows."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def multipliers(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def basis(self) -> tuple[Flags, Flags] | None:
        """The same flags that `suggest_basis` takes. (getBasicVariables is quicker, but crashes after a crossover.)"""
        basis = self._highs.getBasis()
        statuses = np.fromiter(map(int, basis.col_status + basis.row_status), np.int8)
        kinds = highspy.HighsBasisStatus
        return (statuses == int(kinds.kBasic), statuses == int(kinds.kUpper)) if basis.valid else None

    def ranging(self) -> tuple[Floats, Floats] | None:
        """The least and the most that each cost, and then each row's active bound, may be under the optimal basis."""
        status, ranges = self._call(self._highs.getRanging).result()
        if not _succeeded(status):
            return None
        n, m = self._highs.getNumCol(), self._highs.getNumRow()
        costs = np.array([ranges.col_cost_dn.value_[:n], ranges.col_cost_up.value_[:n]])
        return costs, np.array([ranges.row_bound_dn.value_[:m], ranges.row_bound_up.value_[:m]])

    def farkas_multipliers(self, may_solve_again: bool = False) -> Floats | None:
        """Multipliers that prove the problem infeasible. Only dual simplex without presolve leaves them."""
        if not self._highs.getNumNz():  # HiGHS gives none for a matrix without entries.
            problem = self._highs.getLp()
            return np.sign(np.clip(0, problem.row_lower_, problem.row_upper_))
        status, exists = self._highs.getDualRayExist()
        if not (_succeeded(status) and exists):
            if not may_solve_again:
                return None
            self.set_options({"solver": "simplex"})
        status, exists, ray = self._call(self._highs.getDualRay).result()  # It may run the solver.
        return np.array(ray) if _succeeded(status) and exists else None

    def fill(self) -> int:
        """The non-zeros in a typical column of the basis's inverse, which show how dense its factors are."""
        if not self._highs.getNumNz():
            return 0
        rows = np.linspace(0, self._highs.getNumRow() - 1, FILL_SAMPLES).astype(int).tolist()
        columns = map(self._highs.getBasisInverseCol, rows)
        return sum(int(np.count_nonzero(column)) for status, column in columns if _succeeded(status)) // FILL_SAMPLES

    def inverse_rows(self, columns: Ints) -> Iterator[Floats]:
        """The rows of the basis's inverse, for those of these columns that are basic."""
        listed, basic = self._highs.getBasicVariables()
        for position in np.flatnonzero(np.isin(basic, columns)).tolist() if _succeeded(listed) else ():
            status, row = self._highs.getBasisInverseRow(position)
            if _succeeded(status):
                yield row

    def activities(self) -> Floats:
        return np.array(self._highs.getSolution().row_value)

    def correction(self, residuals: Floats) -> Floats:
        """The change to the basic columns that adds these residuals to the activities of the binding rows."""
        correction = np.zeros(self._highs.getNumCol())
        if self._highs.getNumNz():
            listed, basic = self._highs.getBasicVariables()  # A row that is basic has a negative number.
            residuals = residuals.copy()
            residuals[-1 - basic[basic < 0]] = 0
            size = np.abs(residuals).max(initial=0) or 1.0  # HiGHS drops tiny values.
            solved, change = self._highs.getBasisSolve(residuals / size)
            if _succeeded(listed) and _succeeded(solved):
                correction[basic[basic >= 0]] = size * change[basic >= 0]
        return correction

    def multiplier_correction(self, reduced_costs: Floats) -> Floats:
        """The change to the multipliers that takes the basic columns from these reduced costs to 0."""
        if self._highs.getNumNz():
            listed, basic = self._highs.getBasicVariables()
            residuals = np.where(basic >= 0, reduced_costs[np.maximum(basic, 0)], 0)
            size = np.abs(residuals).max(initial=0) or 1.0  # HiGHS drops tiny values.
            solved, change = self._highs.getBasisTransposeSolve(residuals / size)
            if _succeeded(listed) and _succeeded(solved):
                return size * np.array(change)
        return np.zeros(self._highs.getNumRow())


class _Call:
    """A call on a new thread."""

    def __init__(self, function: Callable[[], Any]) -> None:
        self._result: Any = None
        self._error: BaseException | None = None
        self._is_done = threading.Event()
        self._thread = threading.Thread(target=self._make, args=(function,), name="mpc-highs", daemon=True)
        self._thread.start()

    def _make(self, function: Callable[[], Any]) -> None:
        try:
            self._result = function()
        except BaseException as error:
            self._error = error
        self._is_done.set()

    def wait(self, seconds: float | None) -> bool:
        """Returns whether the call has ended."""
        if not self._is_done.wait(seconds):
            return False
        self._thread.join()
        return True

    def result(self) -> Any:
        self.wait(None)
        if self._error:
            raise self._error
        return self._result


class _Finished:
    """A call that was made at once."""

    def __init__(self, result: Any) -> None:
        self._result = result

    def wait(self, seconds: float | None) -> bool:
        return True

    def result(self) -> Any:
        return self._result


def _succeeded(status: Any) -> bool:
    return bool(status != highspy.HighsStatus.kError)


def _packed(matrix: Matrix) -> tuple[int, Any, Any, Floats]:
    starts = (matrix.start[:-1] - matrix.start[0]).astype(np.int32)
    return matrix.nonzeros, starts, matrix.row[matrix.span], np.array(matrix.value[matrix.span])
