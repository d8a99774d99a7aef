"""Columns that rows define, as total = 2 x + 3 y does, or a tight x >= 0 does a free x.

A free column needs a reduced cost of exactly 0, which doubles cannot give it.
But if each such column has a row of its own, and those form a triangular system, then an exact proof exists very near
to the given one. This module bounds how near, and the caller charges for that distance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from .facts import Facts
from .rounding import NEGLIGIBLE

DEEPEST = 100  # Definitions that rest on each other, one after another.
SAFETY = 2  # Each distance is doubled, which covers the rounding of its own arithmetic.


class _Layer(NamedTuple):
    """Each of these rows holds one of these columns, and no other defined column but those of earlier layers."""

    rows: Ints
    columns: Ints
    sizes: Floats  # Of the columns' entries in their rows.


class Definitions:
    """Finds one of the `usable` rows for as many of the `candidates` as it can. `columns` have got the `rows`."""

    def __init__(self, facts: Facts, candidates: Flags, usable: Flags) -> None:
        model = facts.model
        self._sizes = model.matrix.mapped(np.abs)
        self._layers: list[_Layer] = []
        waiting = np.flatnonzero(candidates)
        row, k, size = self._sizes.columns(waiting).entries()
        shortest_first = np.argsort(facts.row_entries[row], kind="stable")
        row = row[shortest_first]
        column = waiting[k[shortest_first]]
        size = size[shortest_first]
        is_open = usable[row]
        while len(self._layers) < DEEPEST:
            is_alone = is_open & (np.bincount(row[is_open], minlength=model.matrix.m)[row] == 1)
            if not is_alone.any():
                break
            columns, first = np.unique(column[is_alone], return_index=True)
            self._layers.append(_Layer(row[is_alone][first], columns, size[is_alone][first]))
            is_open &= ~np.isin(column, columns)
        self.columns = np.concatenate([np.empty(0, np.int64), *(layer.columns for layer in self._layers)])
        self.rows = np.concatenate([np.empty(0, np.int64), *(layer.rows for layer in self._layers)])

    def multiplier_changes(self, reduced_cost_sizes: Floats) -> Floats:
        """By at most how much each row's multiplier must change, to make the defined columns' reduced costs 0."""
        change = np.zeros(self._sizes.m)
        for rows, columns, sizes in reversed(self._layers):
            to_cancel = reduced_cost_sizes[columns] + self._sizes.columns(columns).dots(change)
            change[rows] = _quotient(to_cancel, sizes)
        return SAFETY * change


def _quotient(amounts: Floats, sizes: Floats) -> Floats:
    """amounts / sizes, but 0 only where the amount is 0, so that underflow cannot hide a change."""
    return np.where(amounts > 0, np.maximum((amounts + NEGLIGIBLE) / sizes, NEGLIGIBLE), 0)
