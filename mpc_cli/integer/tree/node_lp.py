"""The LP of the nodes, which HiGHS solves again and again from its last basis.

HiGHS holds only the columns that have been of use. The others stay at 0, and join when their reduced cost is negative.
So a wide model has a narrow LP, and the certificate needs no branch to rule out each of the others.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Sparse, as_numbers, constant
from ...core.matrix import Matrix
from ...core.names import tidied
from ...engines.greedy.pricing import best_columns
from ...engines.highs.adapter import Ending, Highs
from ...engines.highs.loading import entry_ranges, load_scaled, scales_for_highs
from ...model.model import stacked
from ...model.tolerances import FAR, ROUNDING
from ...presolve.program import Program
from ...verify.columns import reduced_costs
from ...verify.rounding import relative_error
from ...verify.tree_format import Multipliers
from .. import WORK_PER_TURN
from .nodes import Branch

SETTINGS: dict[str, Any] = {
    "solver": "simplex",
    "presolve": "off",  # It would lose the basis, and the multipliers of an infeasible node.
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
NOISE = 1e-11  # A scaled multiplier below this share of the largest is what rounding has left of a 0.
LARGEST_NOISE = 1e-8  # But beside a huge penalty, small multipliers are real.
COLUMNS_PER_ROW = 10  # The LP begins with so many, and is cut back to that when it has twice as many,
LEAST_COLUMNS = 600  # but not below this.
TRIAL_ITERATIONS = 30
CUTOFF_MARGIN = 1e-6  # HiGHS stops once its bound is past the cutoff by this share.
SAFE_FALL = 1.01  # A full row's multiplier falls by this factor more than is needed, so that rounding cannot matter.
LEAST_NEW_COLUMNS = 100  # So many may join at once, or half as many as there are rows.
LEAST_ITERATIONS = 200  # In one run.
MOST_ITERATIONS = 1000, 30  # For one LP: so many, and so many for each row and column. Beyond that, HiGHS is cycling.

# What an LP costs, as if in visits to non-zeros.
WORK_PER_LP = 8e4
WORK_PER_FRESH_LP = 5  # Times that, and the model's non-zeros.
WORK_PER_ROW_OR_COLUMN = 80
WORK_PER_NONZERO = 4
WORK_TO_PRICE = 4  # For each column of the model, besides one visit to each non-zero.
WORK_PER_ITERATION = 1500
WORK_PER_ITERATION_AND_ROW = 8
WORK_PER_ITERATION_AND_NONZERO = 0.5


class Dual(NamedTuple):
    """Multipliers, with the bound that they give on a box. It is infinite if they show that the box is infeasible."""

    bound: float
    multipliers: Multipliers
    reduced_costs: Floats  # Of the columns that HiGHS holds.
    missing: Ints  # The other columns that have a negative reduced cost, with the most negative first.


class NodeLP:
    """A box holds a lower and an upper bound for each column. Use this only on a thread of our own.

    `columns` are those that HiGHS holds. The first are chosen by x and y, which roughly solve the relaxation.
    """

    def __init__(self, program: Program, x: Floats, y: Floats, seconds_left: Callable[[], float]) -> None:
        self.program = program
        self._seconds_left = seconds_left
        self.root_box = np.array([program.lower, program.upper])
        self.work = 0.0
        self.columns: Ints = np.empty(0, np.int64)
        self._box = np.empty((2, 0))  # The bounds that HiGHS has.
        self._no_cost = constant(0, program.A.n)
        self._is_held = np.zeros(program.A.n, bool)
        self._nonzeros = 0
        self._last_dual: Dual | None = None
        self._highs = Highs(SETTINGS, runs_on_callers_thread=True)
        self._row_scale, self._cost_scale = scales_for_highs(program)
        self._highs.add_empty_rows(program.low * self._row_scale, program.high * self._row_scale)
        in_use = np.flatnonzero((x != 0) | (program.lower != 0))
        self._room = max(COLUMNS_PER_ROW * program.A.m, LEAST_COLUMNS)
        self._add(best_columns(program.A.scores(program.cost, y), in_use, self._room, worst=2))

    def _add(self, columns: Ints) -> None:
        program = self.program
        box = self.root_box[:, columns]
        entries = program.A.columns(columns).scaled(self._row_scale, np.ones(columns.size))
        self._highs.add_columns(entries, program.cost[columns] * self._cost_scale, box[0], box[1])
        self._hold(np.append(self.columns, columns), np.append(self._box, box, axis=1))

    def _drop_idle_columns(self, dual: Dual) -> None:
        """Those at 0 that are fixed there, or have the largest reduced costs. They are not in the basis."""
        is_idle = (dual.reduced_costs > 0) & (self._box[0] == 0) & (self.root_box[0, self.columns] == 0)
        idleness = np.where(is_idle, np.where(self._box[1] == 0, np.inf, dual.reduced_costs), 0)
        is_dropped = idleness > np.partition(idleness, self._room)[self._room]
        is_dropped |= idleness == np.inf
        self._highs.delete_columns(np.flatnonzero(is_dropped))
        self._hold(self.columns[~is_dropped], self._box[:, ~is_dropped])

    def _hold(self, columns: Ints, box: Floats) -> None:
        self._is_held[self.columns] = False
        self._is_held[columns] = True
        self.columns = columns
        self._box = box
        self._nonzeros = int((self.program.A.start[columns + 1] - self.program.A.start[columns]).sum())

    def add_rows(self, entries: Matrix, low: Floats) -> None:
        """Cuts, which say entries @ x >= low."""
        program = self.program
        scale = np.exp2(-np.round(np.log2(entry_ranges(entries)[1])))
        high = np.full(low.size, np.inf)
        held = entries.columns(self.columns).scaled(scale, np.ones(self.columns.size))
        self._highs.add_rows(held.transposed, low * scale, high)
        self._row_scale = np.append(self._row_scale, scale)
        self._set_rows(stacked([program.A, entries]), np.append(program.low, low), np.append(program.high, high))

    def drop_rows(self, rows: Ints) -> None:
        program = self.program
        kept = np.delete(np.arange(program.A.m), rows)
        self._highs.delete_rows(rows)
        self._row_scale = self._row_scale[kept]
        self._set_rows(program.A.rows(kept), program.low[kept], program.high[kept])

    def _set_rows(self, A: Matrix, low: Floats, high: Floats) -> None:
        self.program = replace(self.program, A=A, low=low, high=high, tolerance=constant(0, A.m))
        self._hold(self.columns, self._box)

    def inverse_rows(self, columns: Ints) -> Iterator[tuple[Ints, Floats]]:
        """For each of these columns that is basic, the rows and weights whose sum has it and no other basic one."""
        for row in self._highs.inverse_rows(np.flatnonzero(np.isin(self.columns, columns))):
            where = np.flatnonzero(row)
            yield where, row[where] * self._row_scale[where]

    @property
    def _work_per_iteration(self) -> float:
        rows = self.program.A.m
        return WORK_PER_ITERATION + WORK_PER_ITERATION_AND_ROW * rows + WORK_PER_ITERATION_AND_NONZERO * self._nonzeros

    @property
    def _most_iterations(self) -> int:
        least, for_each = MOST_ITERATIONS
        return least + for_each * (self.program.A.m + self.columns.size)

    def solve(self, box: Floats, cutoff: float) -> Generator[None, None, tuple[Dual | None, Floats | None]]:
        """Returns the multipliers, if they prove anything, and the solution, if there is one. It pauses in long LPs."""
        self._choose_columns_for(box)
        self._stop_at(cutoff + CUTOFF_MARGIN * abs(cutoff))
        while True:
            ending = yield from self._run(box)
            dual, x = self._result(ending, box)
            if dual and dual.bound < cutoff and dual.missing.size:
                self._add(dual.missing)
                yield
            elif dual and dual.bound < cutoff and ending == Ending.CUT_OFF:  # HiGHS's sum was too hopeful.
                self._stop_at(math.inf)
            elif dual and dual.bound > -math.inf:
                self._last_dual = None if dual.multipliers.is_farkas else dual
                return dual, x
            else:
                self._highs.forget_basis()
                return self.solve_afresh(box)

    def solve_afresh(self, box: Floats) -> tuple[Dual | None, Floats | None]:
        """The same by a new LP, in which the fixed columns are part of the right-hand sides.

        A big M whose variable is fixed is then gone, and with it the usual cause of numerical trouble.
        """
        program = replace(self.program, lower=box[0], upper=box[1])
        part = program.unfixed_part()
        highs = Highs(SETTINGS | {"simplex_iteration_limit": self._most_iterations}, runs_on_callers_thread=True)
        row_scale, cost_scale = load_scaled(highs, part.program)
        ending = highs.run(self._seconds_left()) if part.program.A.nonzeros else _ending_without_entries(part.program)
        self.work += (
            WORK_PER_FRESH_LP * (WORK_PER_LP + program.A.nonzeros) + highs.iterations * self._work_per_iteration
        )
        y = np.zeros(program.A.m)
        if ending == Ending.INFEASIBLE and (ray := highs.farkas_multipliers()) is not None:
            y[part.rows] = ray * row_scale
            dual = self._dual_of(y / np.abs(y).max(), box, is_farkas=True)
            return (dual if dual.bound == math.inf else None), None
        if ending != Ending.OPTIMAL:
            return None, None
        values = np.where(
            part.program.cost < 0,
            part.program.upper,
            np.where(part.program.cost > 0, part.program.lower, part.program.rest),
        )
        if part.program.A.nonzeros:
            values, multipliers = highs.solution()
            y[part.rows] = multipliers * row_scale / cost_scale
        dual = self._dual_of(y, box, is_farkas=False)
        return (dual if dual.bound > -math.inf else None), np.clip(part.completed(values), *box)

    def _choose_columns_for(self, box: Floats) -> None:
        """Drop idle columns if there are too many, and add those that the box keeps above 0."""
        if self._last_dual and self.columns.size > 2 * self._room:
            self._drop_idle_columns(self._last_dual)
        self._last_dual = None
        if self.columns.size < self.program.A.n and (raised := np.flatnonzero((box[0] > 0) & ~self._is_held)).size:
            self._add(raised)

    def _stop_at(self, bound: float) -> None:
        """Multipliers that only just close a node come sooner, and leave fewer columns with a negative reduced cost."""
        self._highs.set_options({"objective_bound": float(bound * self._cost_scale)})

    def estimate(self, box: Floats, branch: Branch) -> float:
        """The optimum over the present columns after a few iterations, for choosing a branch. It proves nothing."""
        bounds = box[:, self.columns]
        branch._replace(column=int(np.flatnonzero(self.columns == branch.column)[0])).apply(bounds)
        if self._run_once(bounds, TRIAL_ITERATIONS) == Ending.INFEASIBLE:
            return math.inf
        return self._highs.objective / self._cost_scale

    def _run(self, box: Floats) -> Generator[None, None, Ending]:
        left = self._most_iterations
        at_once = max(int(2 * WORK_PER_TURN / self._work_per_iteration), LEAST_ITERATIONS)
        while (ending := self._run_once(box[:, self.columns], at_once)) == Ending.PAUSED and left > 0:
            left -= max(self._highs.iterations, LEAST_ITERATIONS)
            yield
        return ending

    def _run_once(self, bounds: Floats, most_iterations: int) -> Ending:
        """`bounds` are those of the columns that HiGHS holds."""
        changed = np.flatnonzero((bounds != self._box).any(axis=0))
        self._highs.set_bounds(changed, bounds[0, changed], bounds[1, changed])
        self._box = bounds
        self._highs.set_options({"simplex_iteration_limit": most_iterations})
        ending = self._highs.run(self._seconds_left())
        self.work += WORK_PER_LP + WORK_PER_ROW_OR_COLUMN * (self.program.A.m + self.columns.size)
        self.work += WORK_PER_NONZERO * self._nonzeros + self._highs.iterations * self._work_per_iteration
        return ending

    def _result(self, ending: Ending, box: Floats) -> tuple[Dual | None, Floats | None]:
        if ending == Ending.INFEASIBLE and (ray := self._highs.farkas_multipliers()) is not None:
            return self._dual(ray, box, is_farkas=True), None
        if ending == Ending.CUT_OFF:
            return self._dual(self._highs.multipliers(), box, is_farkas=False), None
        if ending != Ending.OPTIMAL:
            return None, None
        values, y = self._highs.solution()
        x = np.zeros(self.program.A.n)
        x[self.columns] = np.clip(values, *self._box)
        dual = self._dual(y, box, is_farkas=False)
        return (dual if dual.bound > -math.inf else self._dual(self._refined(y), box, is_farkas=False)), x

    def _refined(self, scaled: Floats) -> Floats:
        """One step of iterative refinement. Without it, the rounding of huge multipliers spoils the small ones."""
        cost = self.program.cost * self._cost_scale
        reduced, _ = reduced_costs(self.program.A, self.columns, cost, scaled * self._row_scale)
        return scaled + self._highs.multiplier_correction(reduced)

    def _dual(self, scaled: Floats, box: Floats, is_farkas: bool) -> Dual:
        sizes = np.abs(scaled)
        largest = sizes.max(initial=0)
        y = np.where(sizes > min(NOISE * largest, LARGEST_NOISE), scaled, 0) * self._row_scale
        return self._dual_of(y / (largest if is_farkas else self._cost_scale), box, is_farkas)

    def _dual_of(self, y: Floats, box: Floats, is_farkas: bool) -> Dual:
        program = self.program
        y = tidied(program.with_backed_signs(y))
        cost = self._no_cost if is_farkas else program.cost
        y, missing = self._priced_out_of_full_rows(cost, y, self._missing_columns(cost, y, box))
        reduced, column_terms = _priced(program.A, self.columns, cost, y, box[:, self.columns])
        if missing.size:
            outside, terms = _priced(program.A, missing, cost, y, box[:, missing])
            column_terms = np.append(column_terms, terms)
            missing = missing[np.argsort(outside, kind="stable")[: max(program.A.m // 2, LEAST_NEW_COLUMNS)]]
        rows = np.flatnonzero(y)
        terms = np.append(y[rows] * np.where(y[rows] > 0, program.low[rows], program.high[rows]), column_terms)
        bound = float(terms.sum())
        if is_farkas:
            bound = math.inf if bound > 2 * relative_error(terms.size) * np.abs(terms).sum() else -math.inf
        return Dual(bound, Multipliers(rows, y[rows], is_farkas), reduced, missing)

    def _missing_columns(self, cost: Floats, y: Floats, box: Floats) -> Ints:
        A = self.program.A
        if self.columns.size == A.n:
            return self.columns[:0]
        self.work += WORK_TO_PRICE * A.n + A.nonzeros
        negative = np.flatnonzero(A.scores(cost, y) < -ROUNDING / 2)
        return negative[~self._is_held[negative] & (box[1, negative] > 0)]

    def _priced_out_of_full_rows(self, cost: Floats, y: Floats, missing: Ints) -> tuple[Floats, Ints]:
        """A packing row that the box's lower bounds fill has no room for a missing column, so that need not join.

        Lowering such a row's multiplier costs the bound nothing, and raises those columns' reduced costs. Returns
        multipliers that are low enough, and the columns that are still missing.
        """
        A = self.program.A
        if not missing.size:
            return y, missing
        least = A.times(Sparse(A.n, self.columns, self._box[0]))
        is_full = (A.sign_counts[1] == 0) & (least >= self.program.high)
        if not is_full.any():
            return y, missing
        entries = A.columns(missing)
        load = entries.dots(as_numbers(is_full))
        is_blocked = load > 0
        fall = ((entries.dots(y) - cost[missing])[is_blocked] / load[is_blocked]).max(initial=0)
        return tidied(y - SAFE_FALL * fall * is_full), missing[~is_blocked]


def _ending_without_entries(program: Program) -> Ending:
    """HiGHS calls such an LP empty. Any row that is left in it cannot hold."""
    if program.A.m:
        return Ending.INFEASIBLE
    is_unbounded = np.isinf(np.where(program.cost < 0, program.upper, program.lower)[program.cost != 0]).any()
    return Ending.UNBOUNDED if is_unbounded else Ending.OPTIMAL


def _priced(A: Matrix, columns: Ints, cost: Floats, y: Floats, box: Floats) -> tuple[Floats, Floats]:
    """The reduced costs, and their terms in the sum of verify/bounds.py.

    Rounding is taken for 0 only where it picks a far bound. Beside a big M, it can be all of a binary's term.
    """
    reduced, magnitude = reduced_costs(A, columns, cost, y)
    picks_far_bound = np.abs(np.where(reduced > 0, box[0], box[1])) > FAR
    reduced[np.abs(reduced) < np.where(picks_far_bound, ROUNDING / 2, relative_error(2)) * magnitude] = 0
    return reduced, reduced * np.where(reduced > 0, box[0], np.where(reduced < 0, box[1], 0))
