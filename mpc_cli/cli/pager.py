"""Shows a long answer to a person a screen at a time."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
from contextlib import suppress
from tempfile import TemporaryFile

from ..core.system import system
from .signals import SIGNALS, TICK

LINES_FOR_THE_SUMMARY = 4


def paged(text: bytes) -> bool:
    """Returns False if the text has yet to be shown: it fits the screen, there is no pager, or the pager has failed.

    click.echo_via_pager cannot serve: it gives PAGER to no shell, and does not tell when the pager fails.
    """
    fits = text.count(b"\n") + LINES_FOR_THE_SUMMARY <= shutil.get_terminal_size().lines
    command = os.environ.get(
        "PAGER", next(filter(shutil.which, system.PAGERS), "")
    ).strip()  # An empty one asks for none.
    if fits or not command or os.environ.get("TERM") == "dumb" or SIGNALS.pending():
        return False
    handler = signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the pager's now.
    try:
        return _run(command, text) in (0, -signal.SIGINT) or SIGNALS.pending()
    finally:
        signal.signal(signal.SIGINT, handler)


def _run(command: str, text: bytes) -> int:
    """Returns the pager's exit status. A signal ends the pager too."""
    with TemporaryFile() as file:
        file.write(text)
        file.seek(0)
        pager = subprocess.Popen(command, shell=True, stdin=file, env={"LESS": "-R", **os.environ})
    while pager.poll() is None:
        if SIGNALS.pending():
            pager.terminate()
        with suppress(subprocess.TimeoutExpired):
            pager.wait(TICK)
    return pager.returncode
