"""`--jobs`: worker processes that take one file after another. A crash, or a lack of memory, costs that file alone."""

from __future__ import annotations

import ctypes
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import cast

from .inputs import Input
from .job import Job, Result, failure
from .signals import SIGNALS

POLL_SECONDS = 0.1  # Between two looks for a signal.
PR_SET_PDEATHSIG = 1  # Linux's number for the wish to be signalled when the parent dies.


class _Worker:
    """A process that is sent the number of an input, and sends back the result."""

    def __init__(self, job: Job, inputs: Sequence[Input], others: list[Connection]) -> None:
        context = multiprocessing.get_context("fork")
        self.connection, its_end = context.Pipe()
        arguments = job, inputs, its_end, [self.connection, *others], os.getpid()
        self.process = context.Process(target=_work, args=arguments)
        self.process.start()
        its_end.close()
        self.number: int | None = None  # Of the input that it has.

    def give(self, number: int) -> None:
        """If it has died, that shows when its result is collected."""
        self.number = number
        with suppress(OSError):
            self.connection.send(number)

    def end(self) -> None:
        self.connection.close()
        self.process.kill()
        self.process.join()


class _Crew:
    def __init__(self, job: Job, inputs: Sequence[Input], size: int) -> None:
        self._job = job
        self._inputs = inputs
        self._size = size
        self._workers: dict[Connection, _Worker] = {}
        self._waiting = deque(range(len(inputs)))

    @property
    def has_work(self) -> bool:
        return bool(self._waiting) or any(worker.number is not None for worker in self._workers.values())

    def hand_out(self) -> None:
        """After a signal, no more files are started, and those that are running are told to stop."""
        if SIGNALS.pending():
            self._waiting.clear()
            for worker in self._workers.values():
                worker.process.terminate()
        while len(self._workers) < self._size and self._waiting:
            worker = _Worker(self._job, self._inputs, list(self._workers))
            self._workers[worker.connection] = worker
        for worker in self._workers.values():
            if worker.number is None and self._waiting:
                worker.give(self._waiting.popleft())

    def collect(self) -> Iterator[tuple[int, Result]]:
        """The results that are ready. A worker that has died, or has been told to stop, is let go."""
        for connection in cast(list[Connection], wait(self._workers, POLL_SECONDS)):
            worker = self._workers[connection]
            number = worker.number
            worker.number = None
            try:
                result, goes_on = connection.recv()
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


def in_processes(job: Job, inputs: Sequence[Input], jobs: int) -> Generator[tuple[int, Result], None, None]:
    """Each result as soon as it is ready, with the number of its input."""
    crew = _Crew(job, inputs, jobs)
    try:
        crew.hand_out()
        while crew.has_work:
            finished = list(crew.collect())
            crew.hand_out()
            yield from finished
    finally:
        crew.end()


def _work(job: Job, inputs: Sequence[Input], connection: Connection, inherited: list[Connection], parent: int) -> None:
    _die_with(parent)
    for other in inherited:  # Then sending fails, and does not hang, if the parent is gone.
        other.close()
    with suppress(EOFError, OSError):
        while True:
            source = inputs[connection.recv()]
            if source.path == "-":
                sys.stdin = os.fdopen(0, closefd=False)  # multiprocessing has replaced it.
            connection.send((job.run_among_others(source), not SIGNALS.pending()))


def _die_with(parent: int) -> None:
    if prctl := getattr(ctypes.CDLL(None), "prctl", None):
        prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def _death(source: Input, exit_code: int | None) -> Result:
    cause = (
        "was killed, perhaps for lack of memory" if exit_code == -signal.SIGKILL else f"died with status {exit_code}"
    )
    return failure(source, f"{source.name}: its process {cause}", 1)
