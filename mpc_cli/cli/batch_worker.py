"""A process of `--jobs`. It imports little, so that it heeds signals soon where it is started afresh."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from ..core.system import system
from .signals import SIGNALS


def work(connection: Connection, stop_request: Connection) -> None:
    """It is sent the job, and then each input with its stored answer. It sends the result, and whether it goes on."""
    SIGNALS.defer()
    SIGNALS.listen()
    system.prepare_streams()
    threading.Thread(target=_heed_parent, args=(stop_request,), daemon=True).start()
    with suppress(EOFError, OSError):
        job = connection.recv()
        while True:
            source, stored = connection.recv()
            if source.path == "-":
                sys.stdin = os.fdopen(0, closefd=False)  # multiprocessing has replaced it.
            connection.send((job.run_among_others(source, stored), not SIGNALS.pending()))


def _heed_parent(stop_request: Connection) -> None:
    """Stop when it asks, and die when it does."""
    parent = multiprocessing.parent_process()
    assert parent
    wait([stop_request, parent.sentinel])
    SIGNALS.note(signal.SIGTERM)
    parent.join()
    os._exit(1)
