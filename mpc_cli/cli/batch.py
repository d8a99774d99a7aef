"""`--jobs`: worker processes that take one file after another. A crash, or a lack of memory, costs that file alone."""

from __future__ import annotations

import multiprocessing
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from ..core.system import system
from .batch_worker import work
from .inputs import Input
from .job import Job, Result, Stored, failure
from .signals import SIGNALS

POLL_SECONDS = 0.1  # Between two looks for a signal.


class _Worker:
    """Our end of batch_worker.py."""

    def __init__(self) -> None:
        context: Any = multiprocessing.get_context(system.START_METHOD)
        self.connection, its_end = context.Pipe()
        stop_request, self._stopper = context.Pipe(duplex=False)
        self.process = context.Process(target=work, args=(its_end, stop_request))
        self.process.start()
        its_end.close()
        stop_request.close()
        self.number: int | None = None  # Of the input that it has.
        self._has_job = False

    def give(self, number: int, job: Job, source: Input, stored: bytes | None) -> None:
        """If it has died, that shows when its result is collected."""
        self.number = number
        with suppress(OSError):
            if not self._has_job:
                self.connection.send(job)
                self._has_job = True
            self.connection.send((source, stored))

    def stop(self) -> None:
        """Ask for its best answer now."""
        with suppress(OSError), self._stopper:
            self._stopper.send(None)

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()
        self._stopper.close()


class _Crew:
    def __init__(self, job: Job, inputs: Sequence[Input], size: int, stored: Stored) -> None:
        self._job = job
        self._inputs = inputs
        self._size = size
        self._stored = stored
        self._workers: dict[Any, _Worker] = {}  # By their connections.
        self._waiting = deque(range(len(inputs)))

    @property
    def has_work(self) -> bool:
        return bool(self._waiting) or any(worker.number is not None for worker in self._workers.values())

    def hand_out(self) -> None:
        """After a signal, no more files are started, and those that are running are told to stop."""
        if SIGNALS.pending():
            self._waiting.clear()
            for worker in self._workers.values():
                worker.stop()
        while len(self._workers) < self._size and self._waiting:
            worker = _Worker()
            self._workers[worker.connection] = worker
        for worker in self._workers.values():
            if worker.number is None and self._waiting:
                number = self._waiting.popleft()
                worker.give(number, self._job, self._inputs[number], self._stored(self._inputs[number]))

    def collect(self) -> Iterator[tuple[int, Result]]:
        """The results that are ready. A worker that has died, or has been told to stop, is let go."""
        for connection in wait(self._workers, POLL_SECONDS):
            worker = self._workers[connection]
            number = worker.number
            worker.number = None
            try:
                result, goes_on = worker.connection.recv()
            except (EOFError, OSError):
                worker.process.join()
                result = None if number is None else _death(self._inputs[number], worker.process.exitcode)
                goes_on = False
            if not goes_on:
                self._workers.pop(connection).end()
            if number is not None:
                yield number, result

    def end(self) -> None:
        for worker in self._workers.values():
            worker.end()


def in_processes(
    job: Job, inputs: Sequence[Input], jobs: int, stored: Stored
) -> Generator[tuple[int, Result], None, None]:
    """Each result as soon as it is ready, with the number of its input."""
    crew = _Crew(job, inputs, jobs, stored)
    try:
        crew.hand_out()
        while crew.has_work:
            finished = list(crew.collect())
            crew.hand_out()
            yield from finished
    finally:
        crew.end()


def _death(source: Input, exit_code: int | None) -> Result:
    cause = "was killed, perhaps for lack of memory" if exit_code == system.KILLED else f"died with status {exit_code}"
    return failure(source, f"{source.name}: its process {cause}", 1)
