"""HiGHS on a whole model, in a process of its own. worker.py is the other end.

A thread would not do. HiGHS can go for many seconds without a callback, so only a process can be paused and ended at
once. And a process returns its memory.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from typing import Any

from ...core.system import system
from ...presolve.program import Program

WAIT_SECONDS = 0.02  # The longest that the solve goes without a look at the clock.


class Process:
    """It starts when it is first set running. A thread sends it its job, and collects its `messages`.

    `method` is "simplex", "ipx" or "branching".
    """

    def __init__(self, program: Program, method: str) -> None:
        self._job = (
            method,
            program.is_integer,
            program.A,
            program.cost,
            program.lower,
            program.upper,
            program.low,
            program.high,
        )
        self._child: subprocess.Popen[bytes] | None = None
        self._pid = 0  # As the child states it. In a virtual environment on Windows, Popen knows only a launcher.
        self._is_paused = False
        self._listener = threading.Thread(target=self._listen, name="mpc-highs-listener", daemon=True)
        self._news = threading.Event()
        self.messages: deque[Any] = deque()
        self.is_starting = False  # Until the child has tied its life to ours, a pause could leave it behind for ever.
        self.is_gone = False

    def set_running(self, runs: bool) -> None:
        if self.is_gone:
            return
        if self._pid and self._is_paused == runs:
            self._is_paused = not runs
            system.set_paused(self._pid, self._is_paused)
        elif runs and not self._child:
            self._start()

    def _start(self) -> None:
        """Ctrl-C reaches only us, and we end the child."""
        if getattr(sys, "frozen", False) or not sys.executable:  # There is no Python interpreter to start.
            self._note_end()
            return
        try:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if os.environ.get("MPC_DEBUG") else subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
                **system.OUT_OF_CTRL_C,
            )
        except OSError:  # The system allows no more processes. The other contestants go on.
            self._note_end()
            return
        self.is_starting = True
        self._listener.start()

    def _listen(self) -> None:
        """A child that dies, as for lack of memory, just says no more."""
        child = self._child
        assert child and child.stdout
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                self.send(self._job)
                pid = pickle.load(child.stdout)
                system.tie_child(pid)
                self._pid = pid
                self.is_starting = False
                while True:
                    self.messages.append(pickle.load(child.stdout))
                    self._news.set()
        finally:
            self.is_starting = False
            self._note_end()

    def _note_end(self) -> None:
        self.is_gone = True
        self._news.set()

    def send(self, message: object) -> None:
        """The process must be running, or a long message would wait for ever."""
        assert self._child and self._child.stdin
        with suppress(OSError):
            pickle.dump(message, self._child.stdin, pickle.HIGHEST_PROTOCOL)
            self._child.stdin.flush()

    def wait(self, seconds: float = WAIT_SECONDS) -> bool:
        """Wait at most this long for a message, or for the end. Returns whether either has come."""
        self._news.clear()
        return bool(self.messages) or self.is_gone or self._news.wait(seconds)

    def finish(self) -> None:
        """Let it run to its end."""
        self.set_running(True)
        self._listener.join()
        self.close()

    def close(self) -> None:
        if child := self._child:
            child.kill()
            if self._listener.ident:
                self._listener.join()
            with suppress(OSError), child:  # That closes its pipes, and waits for it.
                pass
        self._child = None
        self._note_end()
