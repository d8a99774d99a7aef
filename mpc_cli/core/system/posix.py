"""Linux and macOS."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

assert sys.platform != "win32"

# Signals

TICK_SIGNAL = signal.SIGALRM


def listen(handle: Callable[[int], None], is_overdue: Callable[[int], bool], tick: float) -> None:
    """Call `handle` on the main thread at each signal, even if that waits for a pipe. Only Windows needs the rest.

    A job under nohup goes on ignoring SIGHUP.
    """
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, TICK_SIGNAL):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, _frame: handle(number))


def set_ticks(seconds: float) -> None:
    """TICK_SIGNAL is needed so often, or with 0 no longer."""
    signal.setitimer(signal.ITIMER_REAL, seconds, seconds)


# Processes

START_METHOD = "fork" if sys.platform == "linux" else "spawn"  # Apple's libraries do not survive a fork.
OUT_OF_CTRL_C: dict[str, Any] = {"process_group": 0}  # For Popen.
KILLED: int | None = -signal.SIGKILL  # The exit code of a process that was ended to free memory.
PR_SET_PDEATHSIG = 1  # From Linux's prctl.h.


def tie_to_parent() -> None:
    """A child's half of seeing that it dies with its parent, even while it is paused.

    macOS needs no help: it hangs up on a process group that is stopped and has lost its parent.
    """
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))


def tie_child(pid: int) -> None:
    """The parent's half."""


def set_paused(pid: int, is_paused: bool) -> None:
    """Pauses and resumptions must take turns."""
    with suppress(ProcessLookupError):
        os.kill(pid, signal.SIGSTOP if is_paused else signal.SIGCONT)


# Memory

M_TRIM_THRESHOLD = -1  # These are glibc's names and numbers for the settings of malloc.
M_MMAP_THRESHOLD = -3
M_ARENA_MAX = -8


def physical_memory() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def is_memory_limited() -> bool:
    import resource

    limits = resource.RLIMIT_AS, resource.RLIMIT_DATA
    return any(resource.getrlimit(limit)[0] != resource.RLIM_INFINITY for limit in limits)


def has_room_for(size: int) -> bool:
    """Whether the limit on memory allows so many more bytes."""
    import mmap

    try:
        mmap.mmap(-1, size, mmap.MAP_PRIVATE).close()
    except OSError:
        return False
    return True


def keep_freed_memory() -> None:
    """By default glibc hands large arrays back to the system, and every new one is paid for again in page faults."""
    import ctypes

    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(M_TRIM_THRESHOLD, 256 << 20)
        mallopt(M_MMAP_THRESHOLD, 16 << 20)
        mallopt(M_ARENA_MAX, 1)


# Files

IGNORES_CASE = sys.platform == "darwin"  # In the names of files, on a usual disk.


def copy_permissions(old: str, new: str) -> None:
    about = os.stat(old)
    with suppress(PermissionError):
        os.chown(new, -1, about.st_gid)
    os.chmod(new, about.st_mode & 0o7777)


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write has failed because its reader is gone."""
    return isinstance(error, BrokenPipeError)


# The terminal and the shell

PAGERS: tuple[str, ...] = ("less", "more")


def prepare_streams() -> None:
    """Make standard output and standard error take any text, and colours."""


def is_terminal(descriptor: int) -> bool:
    return os.isatty(descriptor)


def is_in_foreground(descriptor: int) -> bool:
    try:
        return os.tcgetpgrp(descriptor) == os.getpgrp()
    except OSError:  # It is not this job's own terminal, so nothing can put the job in the background.
        return True


def matching_paths(argument: str) -> list[str]:
    """What an argument such as *.mps stands for. Here the shell has seen to that."""
    return [argument]


def quoted(argument: str) -> str:
    """As it must be typed."""
    import shlex

    return shlex.quote(argument)
