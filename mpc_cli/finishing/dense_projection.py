"""The projection of projection.py, for few columns among many rows that are nearly dependent, as in a dose plan.

There, more rows are violated than the columns can hold at their bounds, and Newton steps on the dual get nowhere. This
takes them on x instead, for an augmented Lagrangian, and solves each system by a dense factorisation. For one rank.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, Ints, dot
from ..core.matrix import Matrix

MOST_COLUMNS = 3000
LEAST_ROWS_PER_COLUMN = 2
MOST_HELD_ROWS = 3000  # A step respects only so many, which are missed most.
FIRST_PENALTY = 100.0
PENALTY_GROWTH = 10.0
LARGEST_PENALTY = 1e10
NEARLY_FULL = 0.9  # After a step of this length the multipliers are updated, and the penalty grows.
BISECTIONS = 12
FLOPS_PER_VISIT = 100  # A dense product does so many in the time of one visit to a non-zero.


def suits(A: Matrix) -> bool:
    return A.n <= MOST_COLUMNS and A.m >= LEAST_ROWS_PER_COLUMN * A.n


class DenseProjection:
    """The bounds count as further rows here, which come last."""

    def __init__(self, A: Matrix, low: Floats, high: Floats, upper: Floats, start: Floats, freedom: Floats) -> None:
        self._A = A
        self._low = np.append(low, np.zeros(A.n))
        self._high = np.append(high, upper)
        self._upper = upper
        self._start = start
        self._freedom = freedom
        self._unclipped = start.copy()
        self._penalty = FIRST_PENALTY
        self._shift = np.zeros(A.m + A.n)  # The multipliers over the penalty.
        self.work = 0.0
        self._measure()

    def _measure(self) -> None:
        self.x = np.clip(self._unclipped, 0, self._upper)
        self.violation = float(np.abs(self._excess(self._activity(self.x))).max(initial=0))

    def _activity(self, x: Floats) -> Floats:
        return np.append(self._A.times(x), x)

    def _excess(self, activity: Floats, rows: Ints | slice = slice(None)) -> Floats:
        return activity - np.clip(activity, self._low[rows], self._high[rows])

    def step(self, tolerance: float) -> Iterator[None]:
        shifted = self._activity(self._unclipped) + self._shift
        direction = self._newton_direction(self._excess(shifted))
        yield
        change = self._activity(direction)
        length = self._best_length(shifted, direction, change)
        self._unclipped += length * direction
        if length > NEARLY_FULL:
            penalty = min(PENALTY_GROWTH * self._penalty, LARGEST_PENALTY)
            self._shift = self._excess(shifted + length * change) * (self._penalty / penalty)
            self._penalty = penalty
        self.work += 4 * self._A.nonzeros
        self._measure()

    def _newton_direction(self, excess: Floats) -> Floats:
        """The system is a diagonal plus a product of the held rows, so it is solved in the space of those rows."""
        A = self._A
        of_rows = excess[: A.m]
        of_bounds = excess[A.m :]
        gradient = (self._unclipped - self._start) / self._freedom + self._penalty * (A.dots(of_rows) + of_bounds)
        reach = 1 / (1 / self._freedom + self._penalty * (of_bounds != 0))
        held = np.flatnonzero(of_rows)
        held = held[np.argsort(-np.abs(of_rows[held]))[:MOST_HELD_ROWS]]
        column, row, entry = A.transposed.columns(held).entries()
        B = np.zeros((held.size, A.n))
        B[row, column] = entry * np.sqrt(reach)[column]
        pull = np.sqrt(reach) * gradient
        system = B @ B.T + np.eye(held.size) / self._penalty
        self.work += held.size**2 * (A.n + held.size) / FLOPS_PER_VISIT
        return np.sqrt(reach) * (B.T @ np.linalg.solve(system, B @ pull) - pull)

    def _best_length(self, shifted: Floats, direction: Floats, change: Floats) -> float:
        """Up to 1. The slope rises along the step, and only rows that are violated at one of its ends add to it."""
        rows = np.flatnonzero((self._excess(shifted) != 0) | (self._excess(shifted + change) != 0))

        def slope(length: float) -> float:
            of_distance = dot((self._unclipped - self._start + length * direction) / self._freedom, direction)
            excess = self._excess(shifted[rows] + length * change[rows], rows)
            return of_distance + self._penalty * dot(excess, change[rows])

        long = 1.0
        while slope(long / 2) > 0 and long > 2.0**-40:
            long /= 2
        short = long / 2
        for _ in range(BISECTIONS):
            middle = (short + long) / 2
            short, long = (short, middle) if slope(middle) > 0 else (middle, long)
        return long
