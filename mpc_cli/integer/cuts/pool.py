"""All cuts that the LP has ever held, since the proof of a later cut may need one that has left."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...core.arrays import Flags, Ints
from ...verify.cuts import MOST_CUTS, Csr, Cuts, Side
from ...verify.tree_format import Tree

MOST_NUMBERS = 600_000  # Far below what the verifier takes, since writing an answer must stay quick.


class Pool:
    """The LP has the model's rows, and then the cuts that are `held`. Stored proofs use the pool's numbers."""

    def __init__(self, model_rows: int) -> None:
        self._model_rows = model_rows
        self._rounds: list[Cuts] = []
        self._count = 0
        self.held: Ints = np.empty(0, np.int64)
        self.numbers = 0

    @property
    def room(self) -> int:
        """For how many more cuts."""
        return MOST_CUTS - self._count if self.numbers < MOST_NUMBERS else 0

    def exchange(self, is_kept: Flags, new: Cuts | None) -> None:
        """The proofs of the new cuts number the rows as the LP did before."""
        first = self._count
        if new:
            self._rounds.append(_renumbered(new, self._places_of_rows(), self._model_rows + MOST_CUTS))
            self._count += new.lower.size
            self.numbers += new.numbers
        self.held = np.append(self.held[is_kept], np.arange(first, self._count))

    def _places_of_rows(self) -> Ints:
        return np.append(np.arange(self._model_rows), self._model_rows + self.held)

    def added_to(self, tree: Tree) -> Tree:
        """The tree, whose multipliers are for the LP's rows, with the cuts that it needs."""
        if not self.held.size:
            return tree
        cuts = _joined(self._rounds)
        in_pool = self._places_of_rows()
        is_needed = np.zeros(self._model_rows + MOST_CUTS, bool)
        is_needed[: self._model_rows] = True
        for multipliers in tree.multipliers:
            is_needed[in_pool[multipliers.rows]] = True
        for _ in self._rounds:  # A proof uses only the cuts of earlier rounds.
            needed = np.flatnonzero(is_needed[self._model_rows :])
            is_needed[cuts.below.on_rows[needed].indices] = is_needed[cuts.above.on_rows[needed].indices] = True
        if not needed.size:
            return tree
        places = np.cumsum(is_needed) - 1
        return tree._replace(
            multipliers=[each._replace(rows=places[in_pool[each.rows]]) for each in tree.multipliers],
            cuts=_renumbered(cuts.take(needed), places, self._model_rows + needed.size),
        )


def _renumbered(cuts: Cuts, places: Ints, width: int) -> Cuts:
    def moved(y: Csr) -> Csr:
        return sparse.csr_array((y.data, places[y.indices], y.indptr), (y.shape[0], width))

    below, above = (Side(moved(side.on_rows), side.on_split) for side in (cuts.below, cuts.above))
    return cuts._replace(below=below, above=above)


def _joined(rounds: Sequence[Cuts]) -> Cuts:
    def stacked(matrices: Sequence[Csr]) -> Csr:
        return sparse.vstack(matrices, format="csr")

    def side(parts: Sequence[Side]) -> Side:
        return Side(stacked([part.on_rows for part in parts]), np.concatenate([part.on_split for part in parts]))

    entries, lower, split, at, below, above = zip(*rounds, strict=True)
    return Cuts(stacked(entries), np.concatenate(lower), stacked(split), np.concatenate(at), side(below), side(above))
