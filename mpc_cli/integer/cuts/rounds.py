"""Rounds of cuts at the root: solve the LP, drop the cuts that have gone slack, and add the best new ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from ...core.arrays import Flags, Floats, Ints
from ...verify.cuts import Csr, Cuts, Premises, as_csr, as_matrix, owners
from ...verify.facts import Facts
from ...verify.propagation import implied_bounds
from ..tree.node_lp import Dual, NodeLP
from .paths import PathFinder
from .pool import Pool
from .splitting import LEAST_FRACTION, Vertex, cuts_from, proved

CANDIDATES = 400  # Of each kind, in one round.
LONGEST_SUM = 400  # The most rows in the proof of one of Gomory's cuts.
LONGEST_CUT = 100, 0.1  # So many entries, and so many for each column. Denser cuts slow every later LP.
MOST_ENTRIES = 2000, 1.0  # The cuts of one round have so many entries, and so many for each of the model's.
LEAST_DEPTH = 1e-6  # The least distance by which a cut must cut off the vertex.
MOST_PARALLEL = 0.95  # A cut is left out if its cosine with a deeper one is over this.
PATIENCE = 2  # A cut leaves the LP after so many rounds without a multiplier.
LAST_ROUNDS = 4  # The rounds end when so many together
LEAST_SHARE = 0.05  # have closed less than this share of the gap that is left,
LEAST_SHARE_OF_GAIN = 0.01  # or, if there is no solution yet, have added less than this share to the rise so far.
WORTHWHILE = 0.03  # Cuts that close less than this share of the gap are not worth their place in the proof.
PROMISING = 0.1  # With this share of the gap closed, they get more time.
WIDEST_GAP = 0.05  # As a share of the bound. Of a wider gap, a poor solution is the likely cause.
LEVEL = 0.04  # The bound has levelled off when a round adds less than this share to its rise.
STEEP = 0.02  # The share of the bound that a steep round adds.
WORK_PER_ROUND = 4e6
WORK_PER_ENTRY = 150  # Of a candidate.
WORK_PER_INVERSE_ROW = 2e4


class Rounds:
    """`dual` and `x` solve the LP as it stands, between any two of the `steps` that yield True."""

    def __init__(self, lp: NodeLP, facts: Facts, cutoff: Callable[[], float], random: np.random.Generator) -> None:
        self._lp = lp
        self._cutoff = cutoff
        self._random = random
        self._model = program = lp.program
        self._model_rows = as_csr(program.A)
        self._integer_rows = facts.integer_rows
        self._implied = implied_bounds(facts, program.cost, cutoff())
        self._paths = PathFinder(program, random)
        self._held: Csr = sparse.csr_array((0, program.A.n))
        self._ages: Ints = np.empty(0, np.int64)
        self._bounds: list[float] = []
        self.pool = Pool(program.A.m)
        self.dual: Dual | None = None
        self.x: Floats | None = None

    def steps(self) -> Iterator[bool]:
        """At their end the LP holds only the cuts that have a multiplier, and none if they gain too little."""
        lp = self._lp
        while True:
            solving = lp.solve(lp.root_box, math.inf)
            try:
                while True:
                    next(solving)
                    yield False
            except StopIteration as end:
                self.dual, self.x = end.value
            if not self.dual or self.x is None:
                return
            self._bounds.append(self.dual.bound)
            has_multiplier = self.dual.multipliers.dense(lp.program.A.m)[self._model.A.m :] != 0
            self._ages = np.where(has_multiplier, 0, self._ages + 1)
            yield True
            vertex = self._vertex(self.x)
            new = self._chosen(vertex) if self._is_gaining() else None
            if new is None or not new.lower.size:
                self._exchange(has_multiplier & self.is_worthwhile(), None)
                return
            self._exchange(self._ages < PATIENCE, new)

    def _is_gaining(self) -> bool:
        bounds = self._bounds
        gap = self._cutoff() - bounds[-1]
        if gap <= 0 or not self.pool.room:
            return False
        if len(bounds) <= LAST_ROUNDS:
            return True
        wanted = min(LEAST_SHARE * gap, LEAST_SHARE_OF_GAIN * (bounds[-1] - bounds[0]))
        return bounds[-1] - bounds[-1 - LAST_ROUNDS] > wanted and self.is_worthwhile()

    def is_worthwhile(self) -> bool:
        first, last = self._bounds[0], self._bounds[-1]
        return last - first > WORTHWHILE * min(self._cutoff() - first, WIDEST_GAP * abs(last))

    def is_promising(self) -> bool:
        """On a mixed model, cuts nearly always pay. On others, they must show that they are closing the gap."""
        if not self._model.is_integer.all():
            return True
        bounds = self._bounds
        return bool(bounds) and bounds[-1] - bounds[0] > PROMISING * (self._cutoff() - bounds[0])

    def is_steep(self) -> bool:
        """While it is, the relaxation is too weak to guide the heuristics."""
        bounds = self._bounds
        if len(bounds) < 2 or self.is_level():
            return False
        return self.has_doubled() or bounds[-1] - bounds[-2] > STEEP * abs(bounds[-1])

    def has_doubled(self) -> bool:
        return self._bounds[-1] > 2 * self._bounds[0] > 0

    def is_level(self) -> bool:
        bounds = self._bounds
        return len(bounds) > 2 and bounds[-1] - bounds[-2] < LEVEL * (bounds[-1] - bounds[0])

    def _vertex(self, x: Floats) -> Vertex:
        program = self._lp.program
        rows = sparse.vstack([self._model_rows, self._held], format="csr")
        premises = Premises(rows, program.low, program.high, self._lp.root_box, self._implied)
        return Vertex(premises, x, program.is_integer, np.append(self._integer_rows, np.zeros(self._ages.size, bool)))

    def _chosen(self, vertex: Vertex) -> Cuts:
        """The deepest cuts that are not nearly parallel, as far as their entries go."""
        path_work = self._paths.work
        weights = sparse.vstack([self._paths.weights(vertex, CANDIDATES), self._gomory_weights(vertex)], format="csr")
        longest = LONGEST_CUT[0] + LONGEST_CUT[1] * vertex.x.size
        cuts = cuts_from(weights, vertex)
        self._lp.work += WORK_PER_ROUND + WORK_PER_ENTRY * cuts.numbers + self._paths.work - path_work
        lengths = np.diff(cuts.entries.indptr)
        cuts = proved(cuts.take(np.flatnonzero((lengths > 0) & (lengths <= longest))), vertex.premises)

        norms = np.sqrt(np.bincount(owners(cuts.entries), cuts.entries.data**2, cuts.lower.size))
        depth = (cuts.lower - cuts.entries @ vertex.x) / norms
        lengths = np.diff(cuts.entries.indptr)
        order = np.argsort(-depth / np.sqrt(lengths), kind="stable")
        order = order[depth[order] > LEAST_DEPTH]
        order = order[~_repeats((sparse.diags_array(1 / norms) @ cuts.entries)[order])]
        fits = np.cumsum(lengths[order]) <= MOST_ENTRIES[0] + MOST_ENTRIES[1] * self._model.A.nonzeros
        return cuts.take(order[fits][: self.pool.room])

    def _gomory_weights(self, vertex: Vertex) -> Csr:
        """The rows of the basis's inverse for the integer variables whose values are farthest from an integer."""
        x = vertex.x
        fraction = np.abs(x - np.round(x))
        columns = np.flatnonzero(vertex.is_integer & (fraction > LEAST_FRACTION))
        columns = columns[np.argsort(-fraction[columns] * self._random.uniform(0.5, 1, columns.size))[:CANDIDATES]]
        rows = [(where, row) for where, row in self._lp.inverse_rows(columns) if where.size <= LONGEST_SUM]
        self._lp.work += WORK_PER_INVERSE_ROW * columns.size
        ends = np.cumsum([0, *(where.size for where, _ in rows)])
        where, values = map(np.concatenate, zip((np.empty(0, np.int64), np.empty(0)), *rows, strict=True))
        return sparse.csr_array((values, where, ends), (len(rows), vertex.premises.low.size))

    def _exchange(self, is_kept: Flags, new: Cuts | None) -> None:
        kept = np.flatnonzero(is_kept)
        self._lp.drop_rows(self._model.A.m + np.flatnonzero(~is_kept))
        self._held, self._ages = self._held[kept], self._ages[kept]
        self.pool.exchange(is_kept, new)
        if new:
            self._lp.add_rows(as_matrix(new.entries), new.lower)
            self._held = sparse.vstack([self._held, new.entries], format="csr")
            self._ages = np.append(self._ages, np.zeros(new.lower.size, np.int64))
        self.dual = self.x = None


def _repeats(directions: Csr) -> Flags:
    """Which of these unit vectors are nearly parallel to an earlier one that is kept."""
    is_near = (directions @ directions.T).toarray() > MOST_PARALLEL
    is_repeat = np.zeros(directions.shape[0], bool)
    for k in np.flatnonzero(is_near.sum(axis=1) > 1).tolist():
        if not is_repeat[k]:
            is_repeat[k + 1 :] |= is_near[k, k + 1 :]
    return is_repeat
