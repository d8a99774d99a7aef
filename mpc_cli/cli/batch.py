"""`--jobs`: one process for each file, so that a crash or a lack of memory costs that file alone."""

from __future__ import annotations

import multiprocessing
import os
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import NamedTuple, cast

from .inputs import Input
from .job import Job, Result, failure
from .signals import SIGNALS

POLL_SECONDS = 0.1  # Between two looks for a signal.


class _Worker(NamedTuple):
    number: int  # Its file's place among the inputs.
    source: Input
    process: BaseProcess


def in_processes(job: Job, inputs: Sequence[Input], jobs: int) -> Iterator[Result]:
    """The results in input order, each as soon as those before it are out. After a signal, no more are started."""
    waiting = deque(enumerate(inputs))
    running: dict[Connection, _Worker] = {}
    finished: dict[int, Result] = {}
    delivered = 0
    try:
        while waiting or running:
            while waiting and len(running) < jobs and not SIGNALS.pending():
                _start(job, *waiting.popleft(), running)
            if SIGNALS.pending():
                waiting.clear()
                for worker in running.values():
                    worker.process.terminate()
            for receiver in cast(list[Connection], wait(running, POLL_SECONDS)):
                worker = running.pop(receiver)
                finished[worker.number] = _collect(receiver, worker)
            while delivered in finished:
                yield finished.pop(delivered)
                delivered += 1
    finally:
        for worker in running.values():
            worker.process.kill()


def _start(job: Job, number: int, source: Input, running: dict[Connection, _Worker]) -> None:
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(job, source, sender, [receiver, *running]))
    process.start()
    sender.close()
    running[receiver] = _Worker(number, source, process)


def _work(job: Job, source: Input, sender: Connection, inherited: list[Connection]) -> None:
    for connection in inherited:  # Then sending fails, and does not hang, if the parent is killed.
        connection.close()
    if source.path == "-":
        sys.stdin = os.fdopen(0, closefd=False)  # multiprocessing has replaced it.
    try:
        sender.send(job.run_among_others(source))
    except BrokenPipeError:
        return


def _collect(receiver: Connection, worker: _Worker) -> Result:
    with receiver:
        try:
            return receiver.recv()
        except (EOFError, OSError):
            worker.process.join()
            message = f"{worker.source.name}: its process died with status {worker.process.exitcode}; out of memory?"
            return failure(worker.source, message, 1)
        finally:
            worker.process.join()
