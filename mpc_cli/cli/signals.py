"""Signals and the time limit. While there is a model they ask the solve to stop; before, they interrupt."""

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.system import system

READING_GRACE = 0.3  # Seconds past the time limit in which reading may finish, so that the answer has a point.
TICK = 0.2  # Seconds. While it reads, and after a signal, the job is looked at so often.
LONGEST_WAIT = 1.0  # Seconds. After a signal, a write that has been blocked for so long is given up.


class Interrupted(BaseException):
    """A signal has come, or time has run out, and there is nothing to stop gracefully."""


class Blocked(Interrupted):
    """A signal has come, and a write has long been waiting for its reader."""


class Signals:
    def __init__(self) -> None:
        self.received = 0
        self._interrupting = True
        self._deadline = math.inf
        self._waiting_since: float | None = None

    @property
    def exit_status(self) -> int:
        return 128 + self.received if self.received else 0

    def listen(self) -> None:
        system.listen(self._handle, self._is_overdue, TICK)

    def defer(self) -> None:
        """From now on a signal is only recorded, and interrupts nothing."""
        self._interrupting = False

    def end(self) -> None:
        """Python drops its handlers as it exits, and a late tick would then kill it."""
        self.defer()
        signal.signal(system.TICK_SIGNAL, signal.SIG_IGN)

    def note(self, number: int) -> None:
        """Act as if this signal had come. Any thread may call it."""
        if number != system.TICK_SIGNAL and not self.received:
            self.received = number
            self._set_ticks()

    def pending(self) -> bool:
        return self.received != 0

    @contextmanager
    def interruptible(self, time_limit: float | None = None) -> Iterator[None]:
        """Raise Interrupted inside the block, on a signal or when the time is up.

        A signal that comes just before a read blocks would not be seen until the read ends. So a timer ticks.
        """
        self._deadline = time.monotonic() + READING_GRACE + (math.inf if time_limit is None else time_limit)
        self._interrupting = True
        try:
            if self.received:
                raise Interrupted
            system.set_ticks(TICK)
            yield
        finally:
            self._interrupting = False
            self._set_ticks()

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """For a call that can block, as on a pipe that nobody reads. After a signal, it raises Blocked if so."""
        self._waiting_since = time.monotonic()
        try:
            yield
        finally:
            self._waiting_since = None

    def _set_ticks(self) -> None:
        system.set_ticks(TICK if self.received else 0)

    def _handle(self, number: int) -> None:
        is_tick = number == system.TICK_SIGNAL
        if is_tick and self.received == signal.SIGINT:
            # A second Ctrl-C now ends the job at once. One that came sooner was a copy, as `timeout` sends.
            signal.signal(signal.SIGINT, signal.SIG_DFL)
        if not self._is_overdue(number):
            return
        if self._interrupting:
            self._interrupting = False
            raise Interrupted
        if is_tick:  # So a write that was waiting already has until then.
            self._waiting_since = None
            raise Blocked

    def _is_overdue(self, number: int) -> bool:
        """Whether the job must leave what it is doing, now that this signal has come."""
        self.note(number)
        if self._interrupting:
            return self.pending() or time.monotonic() > self._deadline
        since = self._waiting_since
        return self.pending() and since is not None and time.monotonic() - since > LONGEST_WAIT


SIGNALS = Signals()
