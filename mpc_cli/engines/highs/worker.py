"""The program that process.py starts. It reads its job from standard input, and writes what HiGHS finds.

HiGHS gets the model as its own users would give it: unscaled, and with its default presolve and tolerances.
"""

from __future__ import annotations

import os
import pickle
import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import BinaryIO

import numpy as np

from ...core.arrays import Floats
from ...core.system import system
from .adapter import Ending, Highs

BRANCHING = {"mip_rel_gap": 0.0}

# x, y and the iterations of simplex. Without x, y is a Farkas certificate. The basis follows, since it takes longer.
Outcome = tuple[Floats | None, Floats | None, int]


def main() -> None:
    orders, results = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # On Windows, loading a library can hang while a thread reads this.
    os.dup2(2, 1)  # Whatever HiGHS prints must not mix with the messages.
    send = partial(_send, results)
    method, is_integer, *program = pickle.load(orders)
    offered = _listen_to_parent(orders)
    send(os.getpid())
    highs = Highs(BRANCHING if method == "branching" else {"solver": method}, runs_on_callers_thread=True)
    highs.load(*program)
    del program
    if method == "branching":
        highs.set_integrality(is_integer)
        _branch(highs, offered, send)
    else:
        highs.run(np.inf)
        send(_outcome(highs))
        send(highs.basis())
    os._exit(0)


def _listen_to_parent(orders: BinaryIO) -> deque[Floats]:
    """Returns the place for the latest solution that the parent offers.

    The parent may be killed. Our input then ends, but a process that is paused would not see that.
    """
    system.tie_to_parent()
    offered: deque[Floats] = deque(maxlen=1)

    def listen() -> None:
        try:
            while True:
                offered.append(pickle.load(orders))
        finally:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    return offered


def _branch(highs: Highs, offered: deque[Floats], send: Callable[[object], None]) -> None:
    """Each message is a better solution, and whether HiGHS takes it for the best. The last may have none."""
    highs.exchange_solutions(lambda x: send((x, False)), lambda: offered.pop() if offered else None)
    if highs.run(np.inf) in (Ending.OPTIMAL, Ending.INFEASIBLE) and highs.has_all_entries:
        send((highs.solution()[0] if highs.has_feasible_solution else None, True))


def _outcome(highs: Highs) -> Outcome:
    iterations = highs.iterations
    if highs.ending == Ending.INFEASIBLE:
        return None, highs.farkas_multipliers(may_solve_again=True), iterations
    if highs.ending != Ending.OPTIMAL:
        return None, None, iterations
    return *highs.solution(), iterations


def _send(results: BinaryIO, message: object) -> None:
    pickle.dump(message, results, pickle.HIGHEST_PROTOCOL)
    results.flush()


if __name__ == "__main__":
    main()
