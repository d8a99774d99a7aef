"""Shares out time among contestants. It is the only code that does, for the paper's turns and for HiGHS's alike."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ..engines.proposal import Proposal

if TYPE_CHECKING:
    from ..engines.highs.whole_lp import WholeLp


@dataclass(eq=False)
class Contestant:
    proposals: Iterator[Proposal]
    share: Callable[[], float] = lambda: 1.0  # The contestants get time in proportion to their shares.
    is_due: Callable[[], bool] = lambda: True  # It joins once this is true, or once nobody else is left.
    credit: float = 0.0  # The time that it has to itself when it joins.
    cores: int = 1  # How many it keeps busy during its turn.
    process: WholeLp | None = None  # While that is at work, `proposals` only waits for it.
    used: float = 0.0  # The time that it has had, divided by its share.

    @property
    def is_remote(self) -> bool:
        return self.process is not None and not self.process.has_ended


class Clock(NamedTuple):
    """Time is counted in passes where a solve must repeat, and in seconds where HiGHS competes."""

    now: Callable[[], float]
    turn: float = 0.0  # A turn is one step, or as many as fit in this time.


def contest(contestants: list[Contestant], cores: int, clock: Clock) -> Generator[Proposal, None, None]:
    """Yield the contestants' proposals as they come. The first contestant begins, and the others join when due."""
    running, waiting = contestants[:1], contestants[1:]
    try:
        while running:
            turn = _next_turn(running, cores)
            _pause_all_but(turn, running)
            local = min(turn, key=lambda contestant: contestant.is_remote)
            began = clock.now()
            for proposal in local.proposals:
                yield proposal
                if proposal.ends_contest:
                    return
                if (waiting or len(running) > 1) and clock.now() - began >= clock.turn:
                    break
            else:
                running.remove(local)
            for contestant in turn:
                contestant.used += (clock.now() - began) / contestant.share()
            _admit(waiting, running)
    finally:
        _pause_all_but([], running)


def _next_turn(running: list[Contestant], cores: int) -> list[Contestant]:
    """Those that have had the least time, as far as the cores go. Only one of them can run in this process."""
    turn: list[Contestant] = []
    for contestant in sorted(running, key=_place_in_queue):
        fits = not turn or sum(each.cores for each in turn) + contestant.cores <= cores
        if fits and (contestant.is_remote or all(each.is_remote for each in turn)):
            turn.append(contestant)
    return turn


def _place_in_queue(contestant: Contestant) -> tuple[bool, float]:
    """A process that is starting cannot be paused, and one that has ended may hold the answer. They go first."""
    process = contestant.process
    return not (process and (process.is_starting or process.has_unread_result)), contestant.used


def _pause_all_but(turn: list[Contestant], running: list[Contestant]) -> None:
    for contestant in running:
        if contestant.process:
            contestant.process.set_running(contestant in turn)


def _admit(waiting: list[Contestant], running: list[Contestant]) -> None:
    """Move those that are due from one list to the other. The time before they joined is not owed to them."""
    now = min((contestant.used for contestant in running), default=0.0)
    for contestant in [each for each in waiting if each.is_due() or not running]:
        contestant.used = now - contestant.credit
        waiting.remove(contestant)
        running.append(contestant)
