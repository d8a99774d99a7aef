"""Descends by add, drop and swap; then disturbs the best set of sites, and descends again."""

from __future__ import annotations

from collections.abc import Generator, Iterator

import numpy as np

from ...core.arrays import Flags, Floats, dot
from .. import WORK_PER_TURN, Context, Turn
from ..branching import ANY_PART, branch
from ..parameters import PARAMETERS
from ..rounding import rounded
from .completion import Completed, DirectCompletion, LpCompletion
from .layout import Layout
from .moves import Moves

LEAST_GAIN = 1e-9  # A move must gain this share of the value.
MOST_TRIES = 20  # Of the moves that are priced best, so many are completed before a set counts as a local optimum.
FRESH_STARTS = 0.15  # The share of the descents that start from a random rounding of the relaxation.
MOST_SWAPS = 3  # In one disturbance.
UNUSED_WEIGHT = 0.02  # A site that the relaxation does not use is drawn as if it had this value there.
INTEGRALITY = 1e-7


class SiteSearch:
    def __init__(self, layout: Layout, context: Context) -> None:
        self._layout = layout
        self._context = context
        self._moves = moves = Moves(layout)
        self._completion = DirectCompletion(layout, moves) if layout.is_direct else LpCompletion(layout, moves, context)
        self._values: dict[bytes, float] = {}  # Of the sets that an LP has completed.
        self._proposed: set[bytes] = set()
        self._work = 0.0

    def turns(self) -> Iterator[Turn]:
        relaxed = self._relaxed
        is_open = np.zeros(relaxed.size, bool)
        is_open[np.argsort(-relaxed, kind="stable")[: max(round(relaxed.sum()), 1)]] = True
        first = self._completed(is_open)
        yield from self._propose(first)
        best = yield from self._descend(first)
        while True:
            known = self._context.known
            if known.best is not None and known.value < best.value - LEAST_GAIN * abs(known.value):
                best = min(best, self._completed(known.best[self._layout.sites] > 0.5), key=lambda found: found.value)
            start, forbidden = self._disturbed(best.is_open)
            found = yield from self._descend(self._completed(start), forbidden)
            found = yield from self._descend(found)
            best = found if found.value <= best.value else best

    @property
    def _relaxed(self) -> Floats:
        return np.clip(self._context.known.guide.x[self._layout.sites], 0, 1)

    def _completed(self, is_open: Flags) -> Completed:
        completed = self._completion.completed(is_open)
        self._work += completed.work
        if not self._layout.is_direct:
            self._values[np.packbits(is_open).tobytes()] = completed.value
        return completed

    def _disturbed(self, is_open: Flags) -> tuple[Flags, Flags]:
        """A start for a descent, and the sites that it has closed."""
        random = self._context.random
        relaxed = self._relaxed
        if random.random() < FRESH_STARTS:
            return random.random(is_open.size) < relaxed, np.zeros(is_open.size, bool)
        swaps = int(random.integers(1, MOST_SWAPS + 1))
        drops, adds = swaps, swaps
        if random.random() < 0.5:  # One more site, or one fewer.
            drops, adds = (swaps, swaps - 1) if random.random() < 0.5 else (swaps - 1, swaps)
        disagreement = (np.abs(is_open - relaxed) + UNUSED_WEIGHT) * random.exponential(size=is_open.size)
        order = np.argsort(-disagreement)
        start = is_open.copy()
        start[order[is_open[order]][:drops]] = False
        start[order[~is_open[order]][:adds]] = True
        return start, is_open & ~start

    def _descend(self, current: Completed, forbidden: Flags | None = None) -> Generator[Turn, None, Completed]:
        """If some sites are `forbidden`, it only swaps the others, and so cannot simply undo a disturbance."""
        while better := (yield from self._better_neighbour(current, forbidden)):
            current = better
            if not self._layout.is_direct and not self._layout.program.is_integer.all():
                yield from self._propose(current)
        yield from self._propose(current)
        return current

    def _better_neighbour(self, current: Completed, forbidden: Flags | None) -> Generator[Turn, None, Completed | None]:
        least_gain = LEAST_GAIN * abs(current.value) if current.value < np.inf else 0.0
        for is_open in self._neighbours(current, forbidden, least_gain):
            if self._work > WORK_PER_TURN:
                yield self._turn()
            if self._values.get(np.packbits(is_open).tobytes(), -np.inf) < current.value - least_gain:
                neighbour = self._completed(is_open)
                if neighbour.value < current.value - least_gain:
                    return neighbour
        if self._work > WORK_PER_TURN:
            yield self._turn()
        return None

    def _neighbours(self, current: Completed, forbidden: Flags | None, least_gain: float) -> Iterator[Flags]:
        """Those that are priced as gaining, the best first. If the LP has no solution, any may gain."""
        change = current.priced.change
        if forbidden is not None:
            change = np.where(np.append(forbidden, True), np.inf, change)
            change[-1] = np.inf
        moves = np.flatnonzero(change < (-least_gain if current.value < np.inf else np.inf))
        if moves.size > MOST_TRIES:
            moves = moves[np.argpartition(change.flat[moves], MOST_TRIES)[:MOST_TRIES]]
        closing = np.append(current.priced.open, current.is_open.size)
        for place, site in zip(*np.unravel_index(moves[np.argsort(change.flat[moves])], change.shape), strict=True):
            is_open = np.append(current.is_open, False)
            is_open[closing[place]] = False
            is_open[site] = True
            yield is_open[:-1]

    def _propose(self, found: Completed) -> Iterator[Turn]:
        key = np.packbits(found.is_open).tobytes()
        if not found.value <= self._context.known.cutoff or self._moves.penalty(found.is_open) or key in self._proposed:
            return
        self._proposed.add(key)
        x = self._completion.point(found)
        if x is not None:
            yield self._turn(self._with_integer_followers(x, found.is_open))

    def _with_integer_followers(self, x: Floats, is_open: Flags) -> Floats | None:
        """HiGHS branches on them if they are few, and else they are rounded."""
        layout = self._layout
        program = layout.program
        if (np.abs(x - np.round(x)) <= INTEGRALITY).all(where=program.is_integer):
            return np.where(program.is_integer, np.round(x), x)
        may_move = np.append(is_open, True)[layout.site_of]
        may_move[layout.sites] = False
        part = program.part(np.flatnonzero(may_move), x)
        if not ANY_PART.admit(part.program):
            return part.completed(rounded(part.program, x[part.columns], self._context.known.guide.y[part.rows]))
        cutoff = self._context.known.cutoff - dot(program.cost, part.fixed)
        outcome = branch(part.program, cutoff, PARAMETERS.neighbourhood_work, self._context)
        self._work += outcome.work
        return None if outcome.x is None else part.completed(outcome.x)

    def _turn(self, x: Floats | None = None) -> Turn:
        work, self._work = self._work, 0.0
        return Turn(work, x)


def over_sites(layout: Layout, context: Context) -> Iterator[Turn]:
    yield from SiteSearch(layout, context).turns()
