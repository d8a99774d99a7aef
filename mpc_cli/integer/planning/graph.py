"""Regions of the constraint graph, in which a variable is next to its constraints.

A region is what lies nearest to one variable, where each step out of a constraint has a random length. If long
constraints make long steps, the region follows the short ones: it holds a few products over all weeks. If not, it
spreads evenly: it holds all products in a few weeks. No names are needed for either.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...core.arrays import Flags, Floats, Ints
from ...presolve.program import Program
from ..regions import followers

STEP_INTO_ROW = 1e-9
WORK_PER_NONZERO = 150


class Surroundings(NamedTuple):
    """The free columns, as seen from one of them."""

    integers: Ints  # With the nearest first.
    distance: Floats  # Of each continuous column. It is infinite for all others.
    reach: Floats  # The distances of the `integers`.

    def region(self, size: int) -> Flags:
        """So many integer columns, and the continuous ones among and beside them."""
        region = self.distance <= self.reach[:size].max(initial=0, where=np.isfinite(self.reach[:size]))
        region[self.integers[:size]] = True
        return region


class Graph:
    def __init__(self, program: Program) -> None:
        A = program.A
        is_free = program.lower < program.upper
        row, column, _ = A.entries()
        row, column = row[is_free[column]], column[is_free[column]]
        tails, heads = np.append(column, A.n + row), np.append(A.n + row, column)
        self._edges = sparse.csr_array((np.full(tails.size, STEP_INTO_ROW), (tails, heads)), (A.n + A.m, A.n + A.m))
        lengths = np.diff(self._edges.indptr[A.n :])
        self._row_lengths = np.repeat(lengths, lengths).astype(np.float64)  # For each edge that leaves a row.
        self._followers = followers(program) & is_free
        self.is_continuous = ~program.is_integer & is_free
        self.integers: Ints = np.flatnonzero(program.is_integer & is_free)
        self.work = WORK_PER_NONZERO * A.nonzeros

    def around(self, centre: int, reluctance: float, random: np.random.Generator) -> Surroundings:
        """A step out of a row is longer by the row's length to the power of `reluctance`."""
        steps = self._row_lengths**reluctance * random.exponential(size=self._row_lengths.size)
        self._edges.data[self._edges.nnz - steps.size :] = steps
        distance = csgraph.dijkstra(self._edges, indices=centre)[: self.is_continuous.size]
        integers = self.integers[np.argsort(distance[self.integers], kind="stable")]
        of_continuous = np.where(self._followers, 0, np.where(self.is_continuous, distance, np.inf))
        return Surroundings(integers, of_continuous, distance[integers])
