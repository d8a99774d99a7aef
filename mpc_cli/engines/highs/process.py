"""One of HiGHS's methods on the whole model, in a process of its own. worker.py is the other end.

A thread would not do. HiGHS can go for many seconds without a callback, so only a process can be paused and ended at
once. And a process returns its memory.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...presolve.formulation import Formulation, Solution
from .first_restriction import Basis

if TYPE_CHECKING:
    from .worker import Outcome

WAIT_SECONDS = 0.02  # The longest that the solve goes without a look at the clock.
NOISE = 1e-12  # HiGHS leaves values of up to this size where a vertex has 0.


class Result(NamedTuple):
    solution: Solution | None  # There is none if the model is unbounded, or if HiGHS has no proof of infeasibility.
    iterations: int  # Of simplex.


class Process:
    """It starts when it is first set running. A thread sends it the model, and waits for its result."""

    def __init__(self, formulation: Formulation, method: str) -> None:
        self._formulation = formulation
        self._method = method
        self._child: subprocess.Popen[bytes] | None = None
        self._listener = threading.Thread(target=self._listen, name="mpc-highs-listener", daemon=True)
        self._outcome: Outcome | None = None
        self._basis: Basis | None = None
        self._ended = threading.Event()
        self.is_starting = False  # Until the child has tied its life to ours, a pause could leave it behind for ever.

    @property
    def has_ended(self) -> bool:
        return self._ended.is_set()

    @property
    def has_unread_result(self) -> bool:
        return self._outcome is not None

    def set_running(self, runs: bool) -> None:
        if self.has_ended:
            return
        if self._child and not self.is_starting:
            self._child.send_signal(signal.SIGCONT if runs else signal.SIGSTOP)
        elif runs and not self._child:
            self._start()

    def _start(self) -> None:
        """The child has a process group of its own, so that Ctrl-C reaches only us, and we end it."""
        if getattr(sys, "frozen", False) or not sys.executable:  # There is no Python interpreter to start.
            self._ended.set()
            return
        try:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if os.environ.get("MPC_DEBUG") else subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
                process_group=0,
            )
        except OSError:  # The system allows no more processes. The other contestants go on.
            self._ended.set()
            return
        self.is_starting = True
        self._listener.start()

    def _listen(self) -> None:
        """A child that dies, as for lack of memory, leaves no result."""
        child = self._child
        assert child and child.stdin and child.stdout
        program = self._formulation.program
        arrays = program.A, program.cost, program.lower, program.upper, program.low, program.high
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                pickle.dump((self._method, *arrays), child.stdin, pickle.HIGHEST_PROTOCOL)
                child.stdin.flush()
                pickle.load(child.stdout)
                self.is_starting = False
                self._outcome = pickle.load(child.stdout)
                self._ended.set()
                flags = pickle.load(child.stdout)
                self._basis = flags and Basis(*flags)
        finally:
            self.is_starting = False
            self._ended.set()

    def wait(self) -> bool:
        """Wait for a moment. Returns whether the process has ended."""
        return self._ended.wait(WAIT_SECONDS)

    def take_result(self) -> Result | None:
        """In the terms of the user's model. It is None if HiGHS has failed."""
        outcome, self._outcome = self._outcome, None
        if outcome is None:
            return None
        x, y, iterations = outcome
        if y is None:
            return Result(None, iterations)
        program = self._formulation.program
        if x is not None:
            x = np.clip(np.where(np.abs(x) < NOISE, 0, x), program.lower, program.upper)
        return Result(self._formulation.back(x, program.with_backed_signs(y)), iterations)

    def take_basis(self) -> Basis | None:
        """That of the result, if it has one. The process is closed."""
        assert self._child
        self._child.send_signal(signal.SIGCONT)  # It may have been paused just as it sent the result.
        self._listener.join()
        self.close()
        return self._basis

    def close(self) -> None:
        if child := self._child:
            child.kill()
            if self._listener.ident:
                self._listener.join()
            with suppress(OSError), child:  # That closes its pipes, and waits for it.
                pass
        self._child = None
        self._ended.set()
