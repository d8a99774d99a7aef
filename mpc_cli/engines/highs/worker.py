"""The program that process.py starts. It reads a linear program from standard input, and writes HiGHS's result.

HiGHS gets the model as its own users would give it: unscaled, and with its default presolve and tolerances.
"""

from __future__ import annotations

import ctypes
import os
import pickle
import signal
import sys
import threading
from typing import BinaryIO

import numpy as np

from ...core.arrays import Floats
from .adapter import Ending, Highs

PR_SET_PDEATHSIG = 1  # From Linux's prctl.h.

# x, y and the iterations of simplex. Without x, y is a Farkas certificate. The basis follows, since it takes longer.
Outcome = tuple[Floats | None, Floats | None, int]


def main() -> None:
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever HiGHS prints must not mix with the result.
    method, *program = pickle.load(sys.stdin.buffer)
    _end_with_parent()
    _send("started", results)
    highs = Highs({"solver": method}, runs_on_callers_thread=True)
    highs.load(*program)
    del program
    if highs.run(np.inf) in (Ending.OPTIMAL, Ending.INFEASIBLE, Ending.UNBOUNDED):
        _send(_outcome(highs), results)
        _send(highs.basis(), results)
    os._exit(0)


def _end_with_parent() -> None:
    """The parent may be killed. Our input then ends, but only Linux can tell a process that is paused."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))

    def wait_for_end_of_input() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=wait_for_end_of_input, daemon=True).start()


def _outcome(highs: Highs) -> Outcome:
    iterations = highs.iterations
    if highs.ending == Ending.INFEASIBLE:
        return None, highs.farkas_multipliers(may_solve_again=True), iterations
    if highs.ending == Ending.UNBOUNDED:
        return None, None, iterations
    return *highs.solution(), iterations


def _send(message: object, results: BinaryIO) -> None:
    pickle.dump(message, results, pickle.HIGHEST_PROTOCOL)
    results.flush()


if __name__ == "__main__":
    main()
