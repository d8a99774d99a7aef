"""The command line: the only place that prints, or knows click and rich."""

import gc
import os
import sys

from .signals import SIGNALS, Interrupted


def main() -> None:
    SIGNALS.listen()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # No BLAS is used, and starting its threads takes time.
    gc.disable()  # While importing, it finds nothing to collect.
    try:
        from .app import run

        status = run()
    except Interrupted:
        status = 1
    SIGNALS.end()
    gc.freeze()
    sys.exit(SIGNALS.exit_status or status)
