"""Finds sums of rows that are worth rounding, after Marchand and Wolsey (2001).

Rounding gains nothing while a continuous variable is far from its bounds. So a path starts at one row, and each further
row cancels such a variable: the stock that links two weeks, or the flow that links two places. A variable whose
nearest bound is one such as x <= M * open is cancelled by that, which brings the integer variable into the sum.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints, as_numbers
from ...presolve.program import Program
from ...verify.cuts import Csr
from ._paths import Paths
from .splitting import Vertex

LONGEST_PATH = 20
AT_BOUND = 1e-6


class PathFinder:
    """Its paths use only the model's own rows, so that their proofs are short."""

    def __init__(self, program: Program, random: np.random.Generator) -> None:
        self._program = program
        self._random = random
        self.work = 0.0
        integers = program.pattern.times(as_numbers(program.is_integer))
        self._is_variable_bound = (program.A.transposed.lengths() == 2) & (integers == 1)
        row, column, entry = program.A.entries()
        is_bounded = self._is_variable_bound[row] & ~program.is_integer[column]
        switches = program.pattern.times(np.arange(program.A.n) * as_numbers(program.is_integer))[row[is_bounded]]
        self._variable_bounds = row[is_bounded], column[is_bounded], entry[is_bounded], switches.astype(np.int64)

    def weights(self, vertex: Vertex, most: int) -> Csr:
        """Those of the most promising sums."""
        program = self._program
        m = program.A.m
        slacks = np.column_stack([vertex.rows.direction[:m] * (program.low != program.high), vertex.rows.distance[:m]])
        is_integer = program.is_integer.view(np.uint8)
        paths = Paths(program.A, program.A.transposed, is_integer, self._variables(vertex), slacks, LONGEST_PATH)
        paths.search(self._starts(vertex))
        self.work += paths.work
        scores, ends = paths.scores.take(), np.append(0, paths.ends.take())
        shape = scores.size, vertex.premises.low.size
        weights = sparse.csr_array((paths.weights.take(), paths.summed_rows.take(), ends), shape)
        return weights[np.argsort(-scores, kind="stable")[:most]]

    def _starts(self, vertex: Vertex) -> Ints:
        return np.flatnonzero(~self._is_variable_bound & np.isfinite(vertex.rows.distance[: self._program.A.m]))

    def _variables(self, vertex: Vertex) -> Floats:
        """The table that the kernel takes."""
        program = self._program
        row, column, entry, switch = self._variable_bounds
        distance = vertex.rows.distance[row] / np.abs(entry)
        order = np.argsort(-distance, kind="stable")  # Of several for one column, the last to be assigned stays.
        row, column, entry, switch, distance = (each[order] for each in (row, column, entry, switch, distance))
        own = vertex.columns.distance
        table = np.zeros((6, program.A.n))
        direction, plain_distance, bound_row, bound_entry, threshold, urge = table
        direction[:], plain_distance[:], bound_row[:], threshold[:] = vertex.columns.direction, own, -1, np.inf
        bound_row[column], bound_entry[column] = row, entry
        threshold[column] = np.where(distance <= AT_BOUND, 0, (vertex.x - program.lower)[switch] / own[column])
        urge[:] = np.where(~program.is_integer & (own > AT_BOUND), own * self._random.exponential(size=own.size), 0)
        return np.ascontiguousarray(table.T)
