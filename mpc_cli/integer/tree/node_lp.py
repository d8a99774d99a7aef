"""The LP of the nodes: the columns that the root has left free, which HiGHS solves again and again from its basis."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, constant, dot
from ...core.names import tidied
from ...lp.highs import Ending, Highs
from ...lp.loading import load_scaled
from ...lp.program import Part, Program
from ...tolerances import ROUNDING
from ...verification.tree_format import Multipliers
from .. import WORK_PER_TURN

SETTINGS: dict[str, Any] = {
    "solver": "simplex",
    "presolve": "off",  # It would lose the basis, and the multipliers of an infeasible node.
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
NOISE = 1e-11  # A scaled multiplier below this share of the largest is what rounding has left of a 0.
LARGEST_NOISE = 1e-8  # But beside a huge penalty, small multipliers are real.
LONGEST_RUN = 0.5  # Seconds. Runs are cut by iterations, so that they repeat, but dense factors make those slow.
LEAST_ITERATIONS = 200  # In one run.
MOST_ITERATIONS = 1000, 30  # For one LP: so many, and so many for each row and column. Beyond that, HiGHS is cycling.

# What an LP costs, as if in visits to non-zeros.
WORK_PER_LP = 8e4
WORK_PER_ROW_OR_COLUMN = 80
WORK_PER_NONZERO = 4
WORK_PER_ITERATION = 1500
WORK_PER_ITERATION_AND_ROW = 8
WORK_PER_ITERATION_AND_NONZERO = 0.5


class Dual(NamedTuple):
    """Multipliers, with the bound that they give on a box. It is infinite if they show that the box is infeasible."""

    bound: float
    multipliers: Multipliers
    reduced_costs: Floats


def dual_of(program: Program, y: Floats, box: Floats, is_farkas: bool = False) -> Dual:
    """The sum of verification/bounds.py in plain arithmetic. The verifier has the last word on it."""
    cost = constant(0, program.A.n) if is_farkas else program.cost
    y = tidied(program.with_backed_signs(y))
    rows = np.flatnonzero(y)
    reduced = cost - program.A.dots(y)
    reduced[np.abs(program.A.scores(cost, y)) < ROUNDING / 2] = 0
    row_terms = y[rows] * np.where(y[rows] > 0, program.low[rows], program.high[rows])
    column_terms = reduced * np.where(reduced > 0, box[0], np.where(reduced < 0, box[1], 0))
    bound = float(row_terms.sum() + column_terms.sum())
    if is_farkas:
        bound = math.inf if bound > 2 * ROUNDING * (np.abs(row_terms).sum() + np.abs(column_terms).sum()) else -math.inf
    return Dual(bound, Multipliers(rows, y[rows], is_farkas), reduced)


def free_part(program: Program, box: Floats) -> Part:
    """The columns that the box leaves free. HiGHS needs at least one."""
    columns = np.flatnonzero(box[0] < box[1])
    return replace(program, lower=box[0], upper=box[1]).part(columns if columns.size else np.arange(1), box[0])


class NodeLP:
    """A box holds a lower and an upper bound for each column of the part. Use this only on a thread of our own."""

    def __init__(self, whole: Program, part: Part) -> None:
        self.part = part
        self.program = program = part.program
        self.root_box = np.array([program.lower, program.upper])
        self.work = 0.0
        self._fixed_cost = dot(whole.cost, part.fixed)
        self._box = self.root_box.copy()
        self._highs = Highs(SETTINGS, runs_on_callers_thread=True)
        self._row_scale, self._cost_scale = load_scaled(self._highs, program)
        A = program.A
        self.work_per_lp = WORK_PER_LP + WORK_PER_ROW_OR_COLUMN * (A.m + A.n) + WORK_PER_NONZERO * A.nonzeros
        self._work_per_iteration = (
            WORK_PER_ITERATION + WORK_PER_ITERATION_AND_ROW * A.m + WORK_PER_ITERATION_AND_NONZERO * A.nonzeros
        )
        iterations = max(int(2 * WORK_PER_TURN / self._work_per_iteration), LEAST_ITERATIONS)
        self._highs.set_options({"simplex_iteration_limit": iterations})

    def solve(self, box: Floats) -> Generator[None, None, tuple[Dual | None, Floats | None]]:
        """Returns the multipliers, if they prove anything, and the solution, if there is one. It pauses in long LPs."""
        for _ in range(2):  # After numerical trouble, a fresh basis often helps.
            ending = yield from self._run(box)
            if ending == Ending.OPTIMAL:
                x, y = self._highs.solution()
                dual = self._dual(y, box, is_farkas=False) or self._dual(self._refined(y), box, is_farkas=False)
                return dual, np.clip(x, *box)
            ray = self._highs.farkas_multipliers() if ending == Ending.INFEASIBLE else None
            if ray is not None and (dual := self._dual(ray, box, is_farkas=True)):
                return dual, None
            self._highs.forget_basis()
        return None, None

    def estimate(self, box: Floats) -> float:
        """The LP's optimum after one run at most, for choosing a branch. It proves nothing."""
        if self._run_once(box) == Ending.INFEASIBLE:
            return math.inf
        return self._highs.objective / self._cost_scale + self._fixed_cost

    def _run(self, box: Floats) -> Generator[None, None, Ending]:
        least, for_each = MOST_ITERATIONS
        left = least + for_each * (self.program.A.m + self.program.A.n)
        while (ending := self._run_once(box)) == Ending.PAUSED and left > 0:
            left -= max(self._highs.iterations, LEAST_ITERATIONS)
            yield
        return ending

    def _run_once(self, box: Floats) -> Ending:
        changed: Ints = np.flatnonzero((box != self._box).any(axis=0))
        self._highs.set_bounds(changed, box[0, changed], box[1, changed])
        self._box[:] = box
        ending = self._highs.run(LONGEST_RUN)
        self.work += self.work_per_lp + self._highs.iterations * self._work_per_iteration
        return ending

    def _refined(self, scaled: Floats) -> Floats:
        """One step of iterative refinement. Without it, the rounding of huge multipliers spoils the small ones."""
        reduced_costs = self.program.cost * self._cost_scale - self.program.A.dots(scaled * self._row_scale)
        return scaled + self._highs.multiplier_correction(reduced_costs)

    def _dual(self, scaled: Floats, box: Floats, is_farkas: bool) -> Dual | None:
        sizes = np.abs(scaled)
        largest = sizes.max(initial=0)
        y = np.where(sizes > min(NOISE * largest, LARGEST_NOISE), scaled, 0) * self._row_scale
        y /= largest if is_farkas else self._cost_scale
        bound, multipliers, reduced = dual_of(self.program, y, box, is_farkas)
        if not bound > -math.inf:
            return None
        return Dual(bound + self._fixed_cost, multipliers._replace(rows=self.part.rows[multipliers.rows]), reduced)
