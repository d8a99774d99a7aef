"""`--jobs`: one process for each file, so that a crash or a lack of memory costs that file alone."""

from __future__ import annotations

import multiprocessing
import os
import sys
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import cast

from .flags import Input
from .job import Job, Result, failure
from .signals import SIGNALS


def in_processes(job: Job, inputs: Sequence[Input], jobs: int) -> Iterator[Result]:
    """The results in input order, each as soon as those before it are out. A signal is passed on, and starts no
    more.
    """
    context = multiprocessing.get_context("fork")
    running: dict[Connection, tuple[int, BaseProcess]] = {}
    finished: dict[int, Result] = {}
    started = delivered = 0
    try:
        while running or (started < len(inputs) and not SIGNALS.pending()):
            while len(running) < jobs and started < len(inputs) and not SIGNALS.pending():
                receiver, sender = context.Pipe(duplex=False)
                process = context.Process(target=_work, args=(job, inputs[started], sender, [receiver, *running]))
                process.start()
                sender.close()
                running[receiver], started = (started, process), started + 1
            for _, other in running.values() if SIGNALS.pending() else ():
                other.terminate()
            for ready in cast(list[Connection], wait(running, 0.1)):
                number, ended = running.pop(ready)
                finished[number] = _collect(ready, ended, inputs[number])
            while delivered in finished:
                yield finished.pop(delivered)
                delivered += 1
    finally:
        for _, other in running.values():
            other.kill()


def _work(job: Job, source: Input, sender: Connection, inherited: list[Connection]) -> None:
    for connection in inherited:  # so that sending fails, rather than hangs, if the parent is killed
        connection.close()
    if source.path == "-":
        sys.stdin = os.fdopen(0, closefd=False)  # multiprocessing has replaced it
    try:
        sender.send(job.run_among_others(source))
    except BrokenPipeError:
        return


def _collect(receiver: Connection, process: BaseProcess, source: Input) -> Result:
    with receiver:
        try:
            return receiver.recv()
        except (EOFError, OSError):
            process.join()
            return failure(source, f"{source.name}: its process died with status {process.exitcode}; out of memory?", 1)
        finally:
            process.join()
