"""Shows a long answer to a person a screen at a time."""

from __future__ import annotations

import os
import shlex
import shutil
import signal
import subprocess
import threading
from contextlib import suppress

from .signals import SIGNALS, TICK

PAGERS = ("less", "more")
LINES_FOR_THE_SUMMARY = 4


def paged(text: bytes) -> bool:
    """Returns False, having shown nothing, if the text fits the screen or there is no pager."""
    fits = text.count(b"\n") + LINES_FOR_THE_SUMMARY <= shutil.get_terminal_size().lines
    command = _command()
    if fits or not command or SIGNALS.pending():
        return False
    handler = signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the pager's now.
    try:
        _feed(subprocess.Popen(command, stdin=subprocess.PIPE, env={"LESS": "-R", **os.environ}), text)
    except OSError:
        return False
    finally:
        signal.signal(signal.SIGINT, handler)
    return True


def _feed(pager: subprocess.Popen[bytes], text: bytes) -> None:
    """Write the text to the pager, and wait until the pager ends or a signal arrives."""

    def write() -> None:
        assert pager.stdin
        with suppress(OSError, ValueError), pager.stdin:  # The reader may leave before the end.
            pager.stdin.write(text)

    threading.Thread(target=write, daemon=True).start()
    while pager.poll() is None:
        if SIGNALS.pending():
            pager.terminate()
        with suppress(subprocess.TimeoutExpired):
            pager.wait(TICK)


def _command() -> list[str]:
    """An empty PAGER asks for none."""
    if os.environ.get("TERM") == "dumb":
        return []
    if "PAGER" in os.environ:
        with suppress(ValueError):
            return shlex.split(os.environ["PAGER"])
    return [path for name in PAGERS if (path := shutil.which(name))][:1]
