"""Searches each connected component of a program on its own.

A search of the whole counts a solution only when all components are at their best at once. Here each keeps its own
best.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, dot
from ...presolve.program import Part, Program
from .. import Context, Known, Turn
from ..guide import Guide
from ..search import Heuristic
from ._dominance import label_components

LEAST_COLUMNS = 300  # Small components are searched in bundles of about so many columns,
MOST_BUNDLES = 24  # or more, so that there are no more bundles than this.
GIANT = 0.9  # If one component has this share of the columns, the program is searched as a whole.
FADING = 0.7  # A turn without a gain multiplies a bundle's claim on the time by this.
LEAST_CLAIM = 0.02  # As a share of its first.


def by_components(heuristic: Heuristic, context: Context) -> Iterator[Turn]:
    """Runs the heuristic on each bundle in turn, or on the whole if that is nearly connected."""
    turns = heuristic(context)
    while context.known.best is None:
        yield next(turns)
    searches = _searches(heuristic, context)
    if not searches:
        yield from turns
        return
    while True:
        search = min(searches, key=lambda search: search.used)
        work = search.take_turn()
        x = context.known.best.copy()
        for search in searches:
            search.merge_into(x)
        yield Turn(work + x.size, x if dot(context.program.cost, x) < context.known.value else None)


def _searches(heuristic: Heuristic, context: Context) -> list[_Bundle]:
    free = context.program.unfixed_part()
    return [_Bundle(heuristic, context, free, columns) for columns in _bundles(free.program)]


def _bundles(program: Program) -> list[Ints]:
    n = program.A.n
    if n < 2 * LEAST_COLUMNS or not program.A.m:
        return []
    labels = np.empty(n, np.int64)
    label_components(program.A, labels)
    sizes = np.bincount(labels)
    if sizes.max() > GIANT * n:
        return []
    largest_first = np.argsort(-sizes, kind="stable")
    bundle_of = np.empty(sizes.size, np.int64)
    bundle_of[largest_first] = (np.cumsum(sizes[largest_first]) - sizes[largest_first]) // max(
        LEAST_COLUMNS, n // MOST_BUNDLES
    )
    return [np.flatnonzero(bundle_of[labels] == bundle) for bundle in np.unique(bundle_of[sizes > 0])]


class _Bundle:
    """Some components, as a program of their own with its own best solution."""

    def __init__(self, heuristic: Heuristic, whole: Context, free: Part, columns: Ints) -> None:
        A = free.program.A.columns(columns)
        rows = np.flatnonzero(np.add(*A.sign_counts))
        of_columns = {name: getattr(free.program, name)[columns] for name in ("cost", "lower", "upper", "is_integer")}
        of_rows = {name: getattr(free.program, name)[rows] for name in ("low", "high", "tolerance")}
        program = replace(free.program, A=A.rows(rows), **of_columns, **of_rows)
        self._whole = whole
        self._columns = free.columns[columns]
        guide = Guide(program, whole.known.guide.x[self._columns], whole.known.guide.y[free.rows[rows]])
        self._context = replace(whole, program=program, known=Known(guide, None, np.inf, np.inf))
        self._turns = heuristic(self._context)
        self._claim = 1.0
        self.used = 0.0  # Its work so far, over its size and its claim at the time.

    def take_turn(self) -> float:
        """Returns the work."""
        assert self._whole.known.best is not None
        shared = self._whole.known.best[self._columns]
        if self._context.program.is_met_by(shared):  # It may rest on a column that the reductions have taken out.
            self._consider(shared)
        turn = next(self._turns)
        has_gained = turn.x is not None and self._consider(turn.x)
        self._claim = 1.0 if has_gained else max(FADING * self._claim, LEAST_CLAIM)
        self.used += max(turn.work, 1.0) / (self._columns.size * self._claim)
        return turn.work

    def _consider(self, x: Floats) -> bool:
        return self._context.consider(x, self._whole.known.least_gain)

    def merge_into(self, x: Floats) -> None:
        known = self._context.known
        if known.best is not None and known.value < dot(self._context.program.cost, x[self._columns]):
            x[self._columns] = known.best
