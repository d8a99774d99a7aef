"""Shares the cores among the heuristics, by which of them are gaining.

Each turn runs on a thread, and sees what was known when it began. With no time limit, turns are counted in work and
are taken up in the order in which that work predicts them to end. So the search repeats, however the threads run.
"""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, field
from statistics import median_high

import numpy as np

from ..core.workers.pool import abandoned_when
from ..engines.work import WORK_PER_SECOND
from ..presolve.program import Program
from ..solver.control import Control
from . import WORK_PER_TURN, Context, Known, Turn
from .incumbent import Incumbent
from .parameters import PARAMETERS

Heuristic = Callable[[Context], Iterator[Turn]]

POLL = 0.05  # Seconds, after which the solve gets to see the clock.
RECENT_GAINS = 8
WORK_AROUND_A_TURN = 2e5  # What the Python around any turn costs.


@dataclass
class Kind:
    """A heuristic, with its claim on the cores."""

    name: str
    heuristic: Heuristic
    share: float
    most_copies: float = math.inf
    earns_rewards: bool = True  # Whether a better solution raises its share.
    proves: bool = False  # Whether it works on the bound. It then goes on after the others, while it makes progress.
    head_start: float = 0.0  # It waits until the search has done this work, or all others are idle.
    least_part: float = 0.0  # It goes first while it has had less than this part of all work, whatever its share.
    copies: list[_Copy] = field(default_factory=list)
    reward: float = 0.0
    used: float = 0.0  # Its work so far, over its share at the time.
    expected_work: float = WORK_PER_TURN
    work: float = 0.0
    is_urgent: bool = False
    gap_closed: float = 0.0
    closing_until: float = 0.0  # Once it foresees closing the gap in time, it is believed until it has done this work.

    @property
    def is_idle(self) -> bool:
        return any(copy.idle_at for copy in self.copies)

    @property
    def is_closing(self) -> bool:
        return self.proves and self.work < max(self.closing_until, PARAMETERS.first_look)

    @property
    def is_promising(self) -> bool:
        return self.is_closing or self.gap_closed >= PARAMETERS.promising_share

    @property
    def is_finishing(self) -> bool:
        return self.work < self.closing_until and self.gap_closed >= PARAMETERS.finishing_share

    def charge(self, work: float) -> None:
        share = self.share + self.reward + self.is_promising * PARAMETERS.reward_for_closing
        self.used += work / (share + self.is_finishing * PARAMETERS.reward_for_finishing)


@dataclass(eq=False)
class _Copy:
    """One run of a heuristic. Several can run side by side, each with its own random numbers."""

    kind: Kind
    context: Context
    turns: Iterator[Turn]
    began: float = 0.0  # On the search's clock, which counts work.
    expected_work: float = 0.0
    idle_at: Known | None = None  # It waits until more is known than this.


class Search:
    def __init__(
        self, program: Program, incumbent: Incumbent, kinds: list[Kind], threads: int, seed: int, control: Control
    ) -> None:
        self._program = program
        self._incumbent = incumbent
        self._kinds = kinds
        self._threads = threads
        self._seeds = np.random.SeedSequence(seed)
        self._control = control
        self._is_timed = control.seconds_left() < math.inf
        self._is_stopped = False
        self._running: dict[_Copy, Future[tuple[Turn, float]]] = {}
        self._clock = 0.0
        self._gained_at = 0.0
        self._gains: deque[float] = deque(maxlen=RECENT_GAINS)

    def steps(self) -> Generator[bool, None, None]:
        """Each step has the incumbent measure one turn's result. Closing the iterator ends the threads."""
        with closing(self), ThreadPoolExecutor(self._threads) as pool:
            try:
                while any(map(self._is_wanted, self._kinds)) and self._fill(pool):
                    while not (copy := self._next_to_end()):
                        yield False
                    turn, seconds = self._running.pop(copy).result()
                    known = self._incumbent.known
                    yield self._incumbent.consider(turn)
                    self._account(copy, turn, seconds, known.value - self._incumbent.known.value)
            finally:
                self._is_stopped = True

    def close(self) -> None:
        """A heuristic may hold a process."""
        for kind in self._kinds:
            for copy in kind.copies:
                if isinstance(copy.turns, Generator):
                    copy.turns.close()

    @property
    def _has_seen_all(self) -> bool:
        return self._incumbent.highs_claim is not None

    def _is_wanted(self, kind: Kind) -> bool:
        if self._work_left() <= 0:
            return False
        if not kind.proves:
            return not self._has_seen_all and self._has_patience()
        if self._has_seen_all and self._incumbent.known.best is not None:
            return kind.is_closing or kind.work < PARAMETERS.trial_after_claim
        return kind.is_closing or kind.work < PARAMETERS.trial_of_tree or self._has_patience()

    def _work_left(self) -> float:
        if self._is_timed:
            return self._control.seconds_left() * WORK_PER_SECOND
        least = PARAMETERS.passes_of_a_long_search * self._program.A.nonzeros
        return max(PARAMETERS.longest_search, least) - self._clock

    def _has_patience(self) -> bool:
        if self._is_timed or self._incumbent.known.best is None:
            return True
        if any(kind.least_part and kind.work < PARAMETERS.trial_of_highs for kind in self._kinds if not kind.is_idle):
            return True
        nonzeros = self._program.A.nonzeros
        least = PARAMETERS.passes_of_a_long_search * nonzeros
        patience = min(
            max(PARAMETERS.patience_per_nonzero * nonzeros, PARAMETERS.least_patience),
            max(PARAMETERS.most_patience, least / 4),
        )
        return self._clock - self._gained_at < patience

    def _fill(self, pool: ThreadPoolExecutor) -> bool:
        """Give each free thread to the heuristic that has had the least for its share. Returns whether any runs."""
        while len(self._running) < self._threads:
            ready = [copy for kind in filter(self._is_wanted, self._kinds) if (copy := self._ready_copy(kind))]
            if not ready:
                break
            copy = min(ready, key=lambda copy: self._place_in_line(copy.kind))
            if self._running and self._clock < copy.kind.head_start:
                break
            least_used = min(other.kind.used for other in ready)
            # The tree runs Python between its many short LPs, and a busy thread beside it can halve its speed. So
            # while it is finishing, the others keep to their shares, even if that leaves a thread free.
            if any(other.kind.is_finishing and other.kind.used < least_used for other in self._running):
                break
            for kind in self._kinds:  # One that was idle must not make up for all that time.
                kind.used = max(kind.used, least_used)
            copy.context.known = self._incumbent.known
            copy.context.seconds_left = self._control.seconds_left()
            copy.began = self._clock
            copy.expected_work = copy.kind.expected_work
            copy.kind.charge(copy.expected_work)
            self._running[copy] = pool.submit(_take_turn, copy)
        return bool(self._running)

    def _place_in_line(self, kind: Kind) -> tuple[bool, bool, bool, float]:
        part = PARAMETERS.part_for_narrow_gap if kind.proves and self._lacks_only_a_proof() else kind.least_part
        has_its_part = kind.work >= part * sum(other.work for other in self._kinds)
        return self._clock < kind.head_start, has_its_part, not kind.is_urgent, kind.used

    def _lacks_only_a_proof(self) -> bool:
        """Whether the gap is narrow, and the heuristics have found nothing in the last third of the search."""
        gap = self._incumbent.figures().gap
        return gap is not None and gap < PARAMETERS.narrow_gap and self._clock > 1.5 * self._gained_at

    def _ready_copy(self, kind: Kind) -> _Copy | None:
        for copy in kind.copies:
            if copy.idle_at is self._incumbent.known:
                return None
            if copy not in self._running:
                return copy
        if len(kind.copies) >= kind.most_copies:
            return None
        random = np.random.default_rng(self._seeds.spawn(1)[0])
        context = Context(self._program, self._incumbent.known, random, lambda: self._is_stopped)
        kind.copies.append(_Copy(kind, context, kind.heuristic(context)))
        return kind.copies[-1]

    def _next_to_end(self) -> _Copy | None:
        """The running copy whose turn is to be taken up next, if it ends soon."""
        awaited = list(self._running)
        if not self._is_timed:
            awaited = [min(self._running, key=lambda copy: copy.began + copy.expected_work)]
        done, _ = wait([self._running[copy] for copy in awaited], POLL, FIRST_COMPLETED)
        return next((copy for copy in awaited if self._running[copy] in done), None)

    def _account(self, copy: _Copy, turn: Turn, seconds: float, gain: float) -> None:
        kind = copy.kind
        work = seconds * WORK_PER_SECOND if self._is_timed else turn.work + WORK_AROUND_A_TURN
        copy.idle_at = copy.context.known if turn.is_idle else None
        self._clock = max(self._clock, copy.began + work)
        kind.charge(work - copy.expected_work)
        kind.expected_work = work
        kind.work += work
        kind.is_urgent, kind.gap_closed = turn.is_urgent, turn.gap_closed
        if turn.work_ahead < self._work_left():
            kind.closing_until = PARAMETERS.belief * kind.work
        kind.reward *= math.exp(-work / PARAMETERS.memory)
        if gain > 0:
            kind.reward = min(kind.reward + self._reward_for(gain), PARAMETERS.most_reward) * kind.earns_rewards
            self._gained_at = self._clock

    def _reward_for(self, gain: float) -> float:
        """A gain that is small beside the recent ones earns little."""
        self._gains.append(gain)
        return PARAMETERS.reward * min(gain / median_high(self._gains), 1) if gain < math.inf else PARAMETERS.reward


def _take_turn(copy: _Copy) -> tuple[Turn, float]:
    """Also returns the seconds that it took. A heuristic that has ended is idle for good.

    On millions of variables, setting up a run takes seconds. So a turn is abandoned once the search has stopped.
    """
    began = time.perf_counter()
    turn = Turn(0, is_idle=True)
    with np.errstate(all="ignore"), abandoned_when(copy.context.is_stopped):
        turn = next(copy.turns, turn)
    return turn, time.perf_counter() - began
