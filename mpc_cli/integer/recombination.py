"""Takes from another solution each independent change that improves a solution.

Two points usually differ in many places that share no tight constraint. The other point may be worse on the whole, or
infeasible, and still be better in some of those places.
"""

from __future__ import annotations

import numpy as np

from ..core.arrays import Flags, Floats, Ints, as_numbers, support
from ..core.matrix import Matrix
from ..presolve.program import Program
from .sets._dominance import label_components

LEAST_GAIN = 1e-9  # As a share of the costs that change. A smaller one is rounding.
WORK = 2e4, 4, 10, 15  # For the Python, and for each column, each row, and each entry of a column that differs.


def recombined(program: Program, solution: Floats, other: Floats) -> tuple[Floats | None, float]:
    """A better solution, or None; and the work. `solution` must be feasible."""
    columns = support(other - solution)
    change = other[columns] - solution[columns]
    shifts = program.A.columns(columns).scaled(np.ones(program.A.m), change)
    rise = shifts.mapped(lambda shift: np.maximum(shift, 0)).times(np.ones(columns.size))
    fall = rise - shifts.times(np.ones(columns.size))
    activity = program.A.times(solution)
    low, high = program.widened_row_bounds
    could_be_violated = (activity - fall < low) | (activity + rise > high)
    is_violated = (activity + rise - fall < low) | (activity + rise - fall > high)

    group = _groups(shifts, could_be_violated)
    cost = program.cost[columns] * change
    is_cheaper = np.bincount(group, cost + LEAST_GAIN * np.abs(cost)) < 0
    is_feasible = np.bincount(group, shifts.mapped(np.abs).dots(as_numbers(is_violated))) == 0
    taken = columns[(is_cheaper & is_feasible)[group]]
    work = float(np.dot(WORK, (1, program.A.n, program.A.m, shifts.nonzeros)))
    if not taken.size:
        return None, work
    better = solution.copy()
    better[taken] = other[taken]
    return better, work


def _groups(shifts: Matrix, is_joining: Flags) -> Ints:
    """A number for each column. Columns that the flagged rows connect get the same."""
    joining = shifts.rows(np.flatnonzero(is_joining))
    labels = np.empty(joining.n, np.int64)
    label_components(joining, labels)
    return np.where(joining.lengths() > 0, labels, joining.m + np.arange(joining.n))
