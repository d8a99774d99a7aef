"""What the relaxation says about where good integer solutions lie."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Flags, Floats, Ints, dot
from ..core.cached import cached
from ..presolve.program import Program
from ._propagation import mark_first_in_rows

TIED = 0.003  # A column whose reduced cost is below this share of its magnitude is as good as one in use.
# Dense rows all have the same best columns, so a candidate set has as many as if so many rows did not.
FEWEST_ROWS = 30
SAFETY = 1e-7  # The share of the cutoff by which a column must be too expensive before it is ruled out.


class Guide:
    """A point and multipliers of the relaxation. Threads share it, and never change it."""

    def __init__(self, program: Program, x: Floats, y: Floats) -> None:
        self._program = program
        self.x = x
        self.y = y

    @cached
    def reduced_costs(self) -> Floats:
        return self._program.cost - self._program.A.dots(self.y)

    @cached
    def order(self) -> Ints:
        """The columns by reduced cost."""
        return np.argsort(self.reduced_costs.astype(np.float32), kind="stable")

    @cached
    def bound(self) -> float:
        """A bound on the program's cost. It only steers, so a reduced cost of an unbounded column is taken for 0."""
        program = self._program
        rows = np.flatnonzero(self.y)
        row_bounds = np.where(self.y[rows] > 0, program.low[rows], program.high[rows])
        bounds = np.where(self.reduced_costs > 0, program.lower, program.upper)
        return dot(self.y[rows], row_bounds) + dot(self.reduced_costs, np.where(np.isfinite(bounds), bounds, 0))

    def candidates(self, best: Floats | None, per_row: int) -> Flags:
        """The columns that the relaxation or the best solution uses, those that tie with them, and each row's best."""
        program = self._program
        chosen = (self.x != program.rest) | (program.A.scores(program.cost, self.y) < TIED)
        if best is not None:
            chosen |= best != program.rest
        chosen[self.order[: per_row * FEWEST_ROWS]] = True
        mark_first_in_rows(program.A, self.order, np.full(program.A.m, per_row, np.int32), chosen.view(np.uint8))
        return chosen & (program.lower < program.upper)

    @cached
    def usual_candidates(self) -> Flags:
        return self.candidates(None, per_row=5)

    def bounds_within(self, cutoff: float) -> tuple[Floats, Floats]:
        """The lower and upper bounds of the points that cost no more: each step from a bound adds its reduced cost."""
        program = self._program
        if cutoff == np.inf:
            return program.lower.copy(), program.upper.copy()
        room = max(cutoff - self.bound, 0) + SAFETY * abs(cutoff)
        steps = np.floor(room / np.abs(self.reduced_costs))
        rises = program.is_integer & (self.reduced_costs > 0) & np.isfinite(program.lower)
        falls = program.is_integer & (self.reduced_costs < 0) & np.isfinite(program.upper)
        upper = np.where(rises, np.minimum(program.lower + steps, program.upper), program.upper)
        lower = np.where(falls, np.maximum(program.upper - steps, program.lower), program.lower)
        return lower, upper
