"""SIGINT, SIGTERM and the time limit. While there is a model they ask the solve to stop; before, they interrupt."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

READING_GRACE = 0.5  # Seconds past the time limit in which reading may finish, so that the answer has a point.
LONGEST_TIMER = 1e8  # In seconds. The system refuses a much longer one.


class Interrupted(BaseException):
    """A signal has come, or time has run out, with nothing yet to stop gracefully."""


class Signals:
    def __init__(self) -> None:
        self.received = 0
        self._interrupting = False

    @property
    def exit_status(self) -> int:
        return 128 + self.received if self.received else 0

    def listen(self) -> None:
        self._interrupting = True
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGALRM):
            signal.signal(number, self._handle)

    def defer(self) -> None:
        """From now on, only take note."""
        self._interrupting = False

    def pending(self) -> bool:
        return self.received != 0

    @contextmanager
    def interruptible(self, time_limit: float | None = None) -> Iterator[None]:
        """Raise Interrupted inside the block, on a signal or when the time is up."""
        self._interrupting = True
        try:
            if self.received:
                raise Interrupted
            if time_limit is not None and time_limit < LONGEST_TIMER:
                signal.setitimer(signal.ITIMER_REAL, time_limit + READING_GRACE)
            yield
        finally:
            self._interrupting = False
            signal.setitimer(signal.ITIMER_REAL, 0)

    def _handle(self, number: int, _frame: object) -> None:
        if number != signal.SIGALRM:
            self.received = self.received or number
        if self._interrupting:
            self._interrupting = False
            raise Interrupted


SIGNALS = Signals()
