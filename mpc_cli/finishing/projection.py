"""Moves a point to the nearest one that meets every row.

It minimises the sum of (x_j - start_j)**2 / freedom_j within the rows and bounds. With multipliers v on the rows, the
minimiser is x = clip(start + freedom * A.T @ v), so the work is to find v. That takes Newton steps on the dual, each
solved by conjugate gradients. Only products with A and its transpose are used, so ranks can share them by columns.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..core.arrays import Floats, Ints, dot
from ..core.matrix import Matrix
from ..workers.communicator import Communicator
from . import _projection

DAMPING = 0.1  # Dependent rows make the Newton system singular, so this times the violation is added to its diagonal.
MOST_DAMPING = 1e-3
FORCING = 0.1  # A Newton system is solved until its residual has fallen to this share.
MOST_CONJUGATE_STEPS = 500
LINE_SEARCH_STEPS = 12
FLAT_ENOUGH = 0.1  # The line search ends once the dual's slope has fallen to this share.
LEAST_REACH = 1e-12  # A row with no column that can move is given this much, so that nothing divides by 0.
WORK_LIMIT = 2e7  # The visits to non-zeros after which the driver must get to look at the clock.


class Projection:
    """The rows must be scaled so that their bounds are about 1. Each rank passes its own columns."""

    def __init__(
        self, A: Matrix, low: Floats, high: Floats, upper: Floats, start: Floats, freedom: Floats, comm: Communicator
    ) -> None:
        self._A = A
        self._squares = A.mapped(np.square)
        self._low = low
        self._high = high
        self._upper = upper
        self._freedom = freedom
        self._comm = comm
        self._nonzeros = comm.total(A.nonzeros)
        self._reach = np.maximum(comm.sum(self._squares.times(freedom)), LEAST_REACH)  # Of a multiplier on its row.
        self._multipliers = np.zeros(A.m)
        self._unclipped = start.copy()
        self.work = 0.0  # The visits to non-zeros so far, on all ranks.
        self.x, self._activity, self.violation = self._evaluate()

    def step(self, tolerance: float) -> Iterator[None]:
        """Take one Newton step towards a violation of `tolerance`, pausing now and then."""
        # Hold the rows that would be violated without their own multipliers, and let go of the others.
        unaided = self._activity - self._multipliers * self._reach
        is_held = (unaided < self._low) | (unaided > self._high) | (self._low == self._high)
        held = np.flatnonzero(is_held)
        direction = np.where(is_held, 0, -self._multipliers)
        residual = np.clip(unaided, self._low, self._high) - self._activity

        freedom = self._freedom * ((self._unclipped > 0) & (self._unclipped < self._upper))
        if direction.any():
            residual -= self._comm.sum(self._A.times(freedom * self._A.dots(direction)))
        solution = np.zeros(held.size)
        yield from self._solve_newton_system(held, freedom, residual[held], tolerance, solution)
        direction[held] = solution

        target = self._multipliers + direction
        # No row bound backs a multiplier of this sign.
        target[np.isinf(np.where(target > 0, self._low, self._high))] = 0
        self._advance(target - self._multipliers)
        self.work += 4 * self._nonzeros
        self.x, self._activity, self.violation = self._evaluate()

    def _evaluate(self) -> tuple[Floats, Floats, float]:
        x = np.clip(self._unclipped, 0, self._upper)
        activity = self._comm.sum(self._A.times(x))
        return x, activity, float(np.maximum(self._low - activity, activity - self._high).max(initial=0))

    def _solve_newton_system(
        self, held: Ints, freedom: Floats, residual: Floats, tolerance: float, solution: Floats
    ) -> Iterator[None]:
        """Conjugate gradients on B @ diag(freedom) @ B.T, where B is the held rows of the columns that can move."""
        if not residual.any():
            return
        free = np.flatnonzero(freedom)
        B = self._A.columns(free).rows(held)
        damping = min(DAMPING * self.violation, MOST_DAMPING) * self._reach[held]
        preconditioner = 1 / (self._comm.sum(self._squares.times(freedom))[held] + damping)
        direction = preconditioner * residual
        image = np.empty(held.size)
        wanted = max(FORCING * float(np.abs(residual).max()), tolerance / 2)
        product = _projection.NormalProduct(matrix=B, freedom=freedom[free], vector=direction, out=image)
        step = _projection.ConjugateStep(
            damping=damping,
            preconditioner=preconditioner,
            image=image,
            solution=solution,
            residual=residual,
            direction=direction,
            residual_norm=dot(residual, direction),
        )
        work = self._comm.total(B.nonzeros) + held.size
        pause_at = self.work + WORK_LIMIT
        for _ in range(MOST_CONJUGATE_STEPS):
            product()
            if self._comm.size > 1:
                image[:] = self._comm.sum(image)
            step()
            self.work += work
            if not step.largest_residual > wanted:
                return
            if self.work > pause_at:
                pause_at = self.work + WORK_LIMIT
                yield

    def _advance(self, direction: Floats) -> None:
        """Go along the direction as far as the dual rises, but no further than a full step."""
        pull = self._A.dots(direction)
        rows = np.flatnonzero(direction)
        multipliers = self._multipliers[rows]
        change = direction[rows]
        to_low = self._low[rows] - self._activity[rows]
        to_high = self._high[rows] - self._activity[rows]

        def slope(step: float) -> float:
            by_rows = dot(change, np.where(multipliers + step * change > 0, to_low, to_high))
            by_columns = _projection.pulled_change(self._unclipped, self._freedom, pull, self._upper, step)
            return by_rows - self._comm.total(by_columns)

        step = _highest_point(slope)
        self._multipliers += step * direction
        self._unclipped += step * self._freedom * pull


def _highest_point(slope: Callable[[float], float]) -> float:
    """Of a concave function between 0 and 1, roughly. The ends are avoided, as multipliers change sign there."""
    short = 1e-9
    long = 1 - 1e-9
    flat = FLAT_ENOUGH * slope(short)
    if slope(long) >= -flat:
        return 1.0
    for _ in range(LINE_SEARCH_STEPS):
        middle = max(long / 8, (short + long) / 2 if short > 1e-9 else long / 4)
        rise = slope(middle)
        if abs(rise) <= flat:
            return middle
        if rise > 0:
            short = middle
        else:
            long = middle
    return long
