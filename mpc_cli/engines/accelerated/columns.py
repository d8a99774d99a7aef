"""The columns that are alive, with their part of the last increment."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints, Singles
from ...presolve.problem import Problem
from .parameters import PARAMETERS

INCREMENT, TOTAL, LEAST, UPPER, COEFFICIENT = range(5)  # The rows of `state`, as the kernels know them.
MOST_FILL = 1e9  # No increment fills a row more often than this, so that single precision can hold it.
SHORTEST_ROW = 30  # Shorter rows count as this long, so that a column's least part stays small.
WORTH_A_COPY = 0.8  # The live columns are copied anew if some come back, or if their number falls to this share.


class LiveColumns:
    """`part` is the problem on the `columns` that are alive. Sorting them by length makes loops predictable."""

    def __init__(self, problem: Problem, start: Floats | None) -> None:
        self._problem = problem
        low, high = problem.fixed_row_bounds
        widest = problem.A.column_maxima(np.maximum(1 / high, np.where(low > 0, 1 / low, 0)))
        typical = problem.comm.largest(float(widest.max(initial=0))) or 1.0
        self._filling: Singles = (1 / np.where(widest > 0, widest, typical)).astype(np.float32)  # What fills a row.
        row_length = max(problem.nonzeros / problem.A.m, SHORTEST_ROW)
        self._least_fill = PARAMETERS.least_fill / row_length
        self._order = np.argsort(np.minimum(problem.A.lengths(), 2**15).astype(np.uint16), kind="stable")
        increment = self._filling if start is None else start
        self._gather(self._order, increment[self._order])

    def _gather(self, columns: Ints, increment: Floats | Singles) -> None:
        self.columns = columns
        self.part = self._problem.restricted(columns)
        filling = self._filling[columns]
        self.state: Singles = np.zeros((5, columns.size), np.float32)
        self.state[LEAST] = np.float32(self._least_fill) * filling
        self.state[UPPER] = np.minimum(self.part.upper, MOST_FILL * filling)
        self.state[COEFFICIENT] = np.abs(self.part.cost)
        self.state[INCREMENT] = increment

    def activity(self) -> Floats:
        """Of the increment, followed by its objective."""
        increment = self.state[INCREMENT].astype(np.float64)
        return np.append(self.part.A.times(increment), np.einsum("i,i", increment, self.state[COEFFICIENT]))

    def take_sum(self) -> Floats:
        """Of the increments since the last call."""
        total = self.state[TOTAL].astype(np.float64)
        self.state[TOTAL] = 0
        return total

    def renew(self, mean: Floats, scores: Singles) -> None:
        """Leave out the columns that have died, and bring back those whose reduced cost has become small."""
        is_alive = scores < PARAMETERS.dead_score
        size = np.maximum(mean, self.state[INCREMENT])
        is_alive[self.columns] |= size > self.state[LEAST]
        count = np.count_nonzero(is_alive)
        if count > np.count_nonzero(is_alive[self.columns]) or count < WORTH_A_COPY * self.columns.size:
            increment = np.zeros(is_alive.size, np.float32)
            increment[self.columns] = self.state[INCREMENT]
            columns = self._order[is_alive[self._order]]
            self._gather(columns, increment[columns])
