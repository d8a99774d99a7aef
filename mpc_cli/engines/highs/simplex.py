"""The simplex finish: solve a restricted LP of the rows and columns that a rough answer uses, and grow it until it
suffices.

Each round adds the columns that the restricted LP's multipliers price below 0, and the rows that its point breaks. If
the restricted LP is infeasible, its Farkas certificate prices the columns instead. If it is unbounded, its ray is kept,
and the rounds go on with no costs.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator

import numpy as np

from ...core.arrays import Flags, Floats, Ints, constant
from ...model.tolerances import FAR, INCUMBENT_ROUNDING
from ...presolve.formulation import Formulation, Solution
from ...presolve.program import Program
from ..greedy.pricing import best_columns
from ..work import Counters
from .adapter import FINEST_TOLERANCE, Ending
from .first_restriction import LARGE_RESTRICTED_LP, Basis, FirstRestriction
from .recession import steepest_ray
from .restricted_lp import RestrictedLP, Result
from .scaling import Scaled
from .schedule import ITERATIONS_PER_ROW, work_of_call, work_of_iteration

LEAST_NEW_COLUMNS = 100  # A round may add so many, or half as many as the restricted LP has rows.
LEAST_NEW_ROWS = 500  # Likewise, for the constraints that are violated most.
WORK_AT_ONCE = 2.5e7  # Then the solve gets to see the clock. Each pause costs HiGHS its pricing weights.
LEAST_ITERATIONS = 100  # At once.
MOST_GATHERED_NONZEROS = 20_000_000  # With several ranks, a larger restricted LP is not expected to fit on one.
DENSE_FILL = 200  # Non-zeros in a column of the basis's inverse.
MOST_FACTOR_FILL = 6  # A dense inverse may have sparse factors. They count as at most so many times the LP's non-zeros.
MUCH_CHANGE = 0.1  # New rows and columns, as a share of the rows.
MOST_RESCALINGS = 8
MOST_ITERATIONS = 10_000, 100  # In all: so many, and so many for each row and column. Beyond that, HiGHS is cycling.
NOISE_RANGE = 1e4  # A multiplier of up to so many times the surest noise is dropped if it spoils the proof.
MOST_CLEANINGS = 20
NONE = np.empty(0, np.int64)


class Simplex:
    """`start` is the rough answer. When `steps` has ended, `solution` is the exact one, unless HiGHS has failed.

    If it `is_whole`, it begins with all rows and columns, from this `basis` or from none.
    """

    def __init__(
        self,
        formulation: Formulation,
        start: Solution,
        counters: Counters,
        is_whole: bool = False,
        should_stop: Callable[[], bool] = lambda: False,
        basis: Basis | None = None,
    ) -> None:
        assert start.x is not None
        self._scaled = Scaled(formulation)
        self._program = self._scaled.program
        self._counters = counters
        self._should_stop = should_stop
        self._restricted = RestrictedLP(self._program, should_stop)
        self.is_whole = is_whole
        self.work = 0.0
        self._iterations = 0
        self._fill = 0
        self.may_use_interior_point = True  # That method cannot pause for the engine's turn.
        self.is_committed = False  # Whether it has done the bulk of its work, on the first restricted LP.
        self.solution: Solution | None = None
        self._ray: Floats | None = None
        x = self._scaled.point_there(start.x, start.factor)
        # Far values may be needless.
        x = np.where(np.abs(x) > FAR, np.clip(0, self._program.lower, self._program.upper), x)
        self._scaled.rescale_costs_for(x)
        self._rescalings = 0
        first = FirstRestriction(self._program, x, self._scaled.multipliers_there(start.y), is_whole)
        self._rows = first.rows.size
        self._nonzeros = first.nonzeros
        self.steps = self._rounds(first, basis)

    @property
    def _is_cycling(self) -> bool:
        least, for_each = MOST_ITERATIONS
        return self._iterations > least + for_each * (
            self._rows + self._program.comm.total(self._restricted.columns.size)
        )

    @property
    def _work_per_iteration(self) -> float:
        return work_of_iteration(self._rows, self._restricted.nonzeros or self._nonzeros, self._fill)

    @property
    def likely_work(self) -> float:
        """For the first restricted LP."""
        return ITERATIONS_PER_ROW * self._rows * self._work_per_iteration

    def _rounds(self, first: FirstRestriction, basis: Basis | None) -> Generator[Solution | None, None, None]:
        """Yields the solution of each restricted LP, and None to let the solve see the clock."""
        rows = first.rows
        columns = first.columns
        while self._grow(rows, columns):
            if not self._iterations:
                self._set_first_basis(first, basis)
            result = yield from self._solve(added=rows.size + columns.size)
            self.is_committed = True
            if result.ending == Ending.UNBOUNDED:
                result = yield from self._from_unbounded()
            if result.ending not in (Ending.OPTIMAL, Ending.INFEASIBLE):
                return
            x, y = self._cleaned(result)
            if result.ending == Ending.OPTIMAL:
                rows = self._broken_rows(x)
                columns = self._underpriced_columns(self._program.cost, y)
                if self._suits_interior_point(added=rows.size + columns.size):
                    rows, columns = self._generously(rows, columns, FirstRestriction(self._program, x, y))
                solution = self._scaled.back(x, y)._replace(ray=self._ray)
            else:
                rows = NONE
                columns = self._underpriced_columns(constant(0, x.size), y)
                solution = self._scaled.back(None, y)
            is_rescaled = result.ending == Ending.OPTIMAL and self._rescale_costs_for(x)
            if not (is_rescaled or rows.size or self._program.comm.any(columns.size)):
                self.solution = solution
                yield solution
                return
            yield solution

    def _set_first_basis(self, first: FirstRestriction, known: Basis | None) -> None:
        if known:
            self._restricted.resume_from(known)
        elif not (self.is_committed or self.is_whole) and self._program.comm.size == 1 and (guessed := first.basis()):
            self._restricted.start_from(guessed)

    def _from_unbounded(self) -> Generator[None, None, Result]:
        """A ray of the restricted LP with all rows is one of the whole. Then any feasible point will do.

        If there is none, primal simplex has taken a very long step for an endless one. Dual simplex does not.
        """
        ray = yield from steepest_ray(self._program, self._restricted.columns, self._should_stop)
        if ray is None:
            self._restricted.restart_with_dual_simplex()
        else:
            self._ray = self._scaled.ray_back(ray)
            self._scaled.drop_costs()
            self._restricted.renew_costs()
        return (yield from self._solve(added=0))

    def _rescale_costs_for(self, x: Floats) -> bool:
        if self._rescalings == MOST_RESCALINGS or not self._scaled.rescale_costs_for(x):
            return False
        self._rescalings += 1
        self._restricted.renew_costs()
        return True

    def _generously(self, rows: Ints, columns: Ints, suggested: FirstRestriction) -> tuple[Ints, Ints]:
        """The next solve will start from nothing, so it gets all that may be needed."""
        rows = np.setdiff1d(np.append(rows, suggested.rows), self._restricted.rows)
        return rows, np.setdiff1d(np.append(columns, suggested.columns), self._restricted.columns)

    def _batch(self, rows: int) -> int:
        return max(rows // (2 * self._program.comm.size), LEAST_NEW_COLUMNS)

    def _grow(self, rows: Ints, columns: Ints) -> bool:
        """Returns False if the restricted LP would be too large for one rank."""
        comm = self._program.comm
        if comm.size > 1:
            wanted = np.append(self._restricted.columns, columns)
            if comm.total(int(self._program.A.lengths()[wanted].sum())) > MOST_GATHERED_NONZEROS:
                return False
        self._restricted.add_rows(rows)
        self._restricted.add_columns(columns)
        self._rows = self._restricted.rows.size
        self._counters.simplex_rounds += 1
        self._counters.passes += 1  # For pricing.
        return True

    def _solve(self, added: int) -> Generator[None, None, Result]:
        """`added` counts the new rows and columns.

        If the restricted LP is unbounded, it gets all rows, and then far bounds.
        """
        restricted = self._restricted
        has_tried_interior_point = False
        while True:
            result = self._iterate()
            is_unbounded = result.ending == Ending.UNBOUNDED
            if is_unbounded and restricted.rows.size < self._program.A.m:
                restricted.add_rows(np.setdiff1d(np.arange(self._program.A.m), restricted.rows))
            elif restricted.ignores_far_bounds and (is_unbounded or self._breaks_far_bounds(result)):
                restricted.heed_far_bounds()
            elif result.ending != Ending.PAUSED or self._is_cycling:
                return result
            yield
            if result.ending == Ending.PAUSED and not has_tried_interior_point and self._suits_interior_point(added):
                has_tried_interior_point = True
                yield from self._by_interior_point()

    def _iterate(self) -> Result:
        """The first call is short, since it shows how dense the factors are."""
        most = (
            max(int(WORK_AT_ONCE / self._work_per_iteration), LEAST_ITERATIONS)
            if self._iterations
            else LEAST_ITERATIONS
        )
        result = self._restricted.solve(most)
        self._counters.simplex_iterations += result.iterations
        self._iterations += max(result.iterations, 1)
        self._fill = result.fill
        factoring = min(2 * self._fill**2, MOST_FACTOR_FILL * self._restricted.nonzeros)  # For each iteration.
        self.work += work_of_call(self._rows) + result.iterations * (self._work_per_iteration + factoring)
        return result

    def _by_interior_point(self) -> Iterator[None]:
        yield from self._restricted.solve_by_interior_point()
        self.work += ITERATIONS_PER_ROW * self._rows * self._work_per_iteration
        self._iterations = max(self._iterations, int(ITERATIONS_PER_ROW * self._rows))

    def _suits_interior_point(self, added: int) -> bool:
        """On a large restricted LP with dense factors, it is several times as quick as simplex, unless little has
        changed.
        """
        is_hard = self._rows > LARGE_RESTRICTED_LP and self._fill > DENSE_FILL and added > MUCH_CHANGE * self._rows
        return is_hard and self.may_use_interior_point and self._program.comm.size == 1

    def _breaks_far_bounds(self, result: Result) -> bool:
        if result.ending != Ending.OPTIMAL:
            return False
        program = self._program
        is_outside = (result.x < program.lower) | (result.x > program.upper)
        return program.comm.any((is_outside & (np.abs(result.x) > FAR)).any())

    def _cleaned(self, result: Result) -> tuple[Floats, Floats]:
        """Without what HiGHS's tolerance and rounding leave: values past a bound or nearly 0, and wrong signs."""
        program = self._program
        x = np.clip(np.where(np.abs(result.x) < FINEST_TOLERANCE / 100, 0, result.x), program.lower, program.upper)
        y = result.y
        noise = (
            FINEST_TOLERANCE / 1000 * np.abs(y).max(initial=0)
            if result.ending == Ending.INFEASIBLE
            else FINEST_TOLERANCE / 1000
        )
        y = np.where(np.abs(y) > noise, program.with_backed_signs(y), 0)
        cost = constant(0, x.size) if result.ending == Ending.INFEASIBLE else program.cost
        return x, _without_harmful_noise(program, cost, y, is_noise=np.abs(y) < NOISE_RANGE * noise)

    def _broken_rows(self, x: Floats) -> Ints:
        program = self._program
        activity = program.comm.sum(program.A.times(x))
        excess = np.maximum(program.low - activity, activity - program.high)
        excess[self._restricted.rows] = 0
        broken = np.flatnonzero(excess > 0)
        most = max(self._restricted.rows.size // 2, LEAST_NEW_ROWS)
        return np.sort(broken[np.argsort(-excess[broken], kind="stable")[:most]])

    def _underpriced_columns(self, cost: Floats, y: Floats) -> Ints:
        program = self._program
        score = program.A.scores(cost, y)
        score[self._restricted.columns] = 1
        score[program.upper == 0] = 1
        return best_columns(score, NONE, self._batch(self._restricted.rows.size), worst=-FINEST_TOLERANCE / 100)


def _without_harmful_noise(program: Program, cost: Floats, y: Floats, is_noise: Flags) -> Floats:
    """If all of an unbounded column's multipliers are noise, its reduced cost can have any sign. This changes y."""
    for _ in range(MOST_CLEANINGS):
        if not y[is_noise].any():
            break
        score = program.A.scores(cost, y)
        spoils = (np.abs(score) > INCUMBENT_ROUNDING) & np.isinf(np.where(score > 0, program.lower, program.upper))
        harms = is_noise & (program.comm.sum(program.A.times_with_magnitudes(spoils.astype(np.float64))[1]) > 0)
        if not y[harms].any():
            break
        y[harms] = 0
    return y
