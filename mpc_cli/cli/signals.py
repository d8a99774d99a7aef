"""Signals and the time limit. While there is a model they ask the solve to stop; before, they interrupt."""

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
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
        self._interrupting = False
        self._deadline = math.inf
        self._waiting_since: float | None = None

    @property
    def exit_status(self) -> int:
        return 128 + self.received if self.received else 0

    def listen(self) -> None:
        """A job under nohup goes on ignoring SIGHUP."""
        self._interrupting = True
        for number in (*STOP_SIGNALS, signal.SIGALRM):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._handle)

    def defer(self) -> None:
        """From now on a signal is only recorded, and interrupts nothing."""
        self._interrupting = False

    def end(self) -> None:
        """Python drops its handlers as it exits, and a late tick would then kill it."""
        self.defer()
        signal.signal(signal.SIGALRM, signal.SIG_IGN)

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
            signal.setitimer(signal.ITIMER_REAL, TICK, TICK)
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
        interval = TICK if self.received else 0
        signal.setitimer(signal.ITIMER_REAL, interval, interval)

    def _handle(self, number: int, _frame: object) -> None:
        if number != signal.SIGALRM and not self.received:
            self.received = number
            self._set_ticks()
        elif number == signal.SIGALRM and self.received:
            self._tick()
        if self._interrupting and (self.received or time.monotonic() > self._deadline):
            self._interrupting = False
            raise Interrupted

    def _tick(self) -> None:
        """A second Ctrl-C now ends the job at once. One that came sooner was a copy, as `timeout` sends."""
        if self.received == signal.SIGINT:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
        if self._waiting_since is not None and time.monotonic() - self._waiting_since > LONGEST_WAIT:
            self._waiting_since = None
            raise Blocked


SIGNALS = Signals()
