"""Windows. posix.py says what each name is for."""

from __future__ import annotations

import _thread
import atexit
import ctypes
import errno
import io
import msvcrt
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import byref, c_int64, c_size_t, sizeof
from ctypes.wintypes import BOOL, DWORD, HANDLE
from functools import cache
from typing import Any

assert sys.platform == "win32"

# The numbers in this file are those of Microsoft's headers, under their names.
_kernel = ctypes.WinDLL("kernel32")
_kernel.OpenThread.restype = _kernel.OpenProcess.restype = _kernel.CreateJobObjectW.restype = HANDLE

# Signals

TICK_SIGNAL = signal.SIGABRT  # Windows has no SIGALRM. This one is only simulated, so nothing aborts.
CTRL_C_EVENT = 0
CTRL_BREAK_EVENT = 1
CLOSING_SECONDS = 5  # The time that Windows gives a process whose console is closed.
THREAD_TERMINATE = 0x1


def listen(handle: Callable[[int], None], is_overdue: Callable[[int], bool], tick: float) -> None:
    """Ctrl-C and Ctrl-Break count as SIGINT, and the closing of the console as SIGTERM.

    No signal ends a wait for a pipe here, so its handler would not run. The thread that learns of the signal
    therefore cancels the main thread's wait, if `is_overdue` says so. Python's own way with Ctrl-C is not used,
    since it breaks off multiprocessing's messages.
    """
    main_thread = HANDLE(_kernel.OpenThread(THREAD_TERMINATE, False, threading.get_native_id()))
    turn = threading.RLock()  # The main thread must not go on to its next write, and have that one cancelled.

    def handle_in_turn(number: int, _frame: object) -> None:
        with turn:
            handle(number)

    def deliver(number: signal.Signals) -> None:
        with turn:
            _thread.interrupt_main(number)
            if is_overdue(number):
                _kernel.CancelSynchronousIo(main_thread)

    def keep_ticking() -> None:
        while True:
            time.sleep(tick)
            deliver(TICK_SIGNAL)

    for number in (signal.SIGINT, signal.SIGTERM, TICK_SIGNAL):
        signal.signal(number, handle_in_turn)
    _hear_console(deliver)
    threading.Thread(target=keep_ticking, name="mpc-ticks", daemon=True).start()


def _hear_console(deliver: Callable[[signal.Signals], None]) -> None:
    def hear(event: int) -> bool:
        """Windows calls it on a new thread. If it returns False, the process ends."""
        if event in (CTRL_C_EVENT, CTRL_BREAK_EVENT):
            is_heeded = signal.getsignal(signal.SIGINT) != signal.SIG_DFL
            deliver(signal.SIGINT)
            return is_heeded
        deliver(signal.SIGTERM)
        time.sleep(CLOSING_SECONDS)
        return False

    handler = ctypes.WINFUNCTYPE(BOOL, DWORD)(hear)
    _kernel.SetConsoleCtrlHandler(handler, True)
    atexit.register(_kernel.SetConsoleCtrlHandler, handler, False)


def set_ticks(seconds: float) -> None:
    """They never stop."""


# Processes

START_METHOD = "spawn"
CREATE_NEW_PROCESS_GROUP = 0x200
CREATE_NO_WINDOW = 0x8000000
OUT_OF_CTRL_C: dict[str, Any] = {"creationflags": CREATE_NEW_PROCESS_GROUP | CREATE_NO_WINDOW}
KILLED: int | None = None  # Windows refuses memory, and ends no process for it.
PROCESS_TERMINATE = 0x1
PROCESS_SET_QUOTA = 0x100
PROCESS_SUSPEND_RESUME = 0x800
JOB_OBJECT_EXTENDED_LIMIT_INFORMATION = 9
JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE = 0x2000


class _JobLimits(ctypes.Structure):
    _fields_ = [("times", c_int64 * 2), ("flags", DWORD), ("other_limits", c_size_t * 15)]


def tie_to_parent() -> None:
    """The parent does it all."""


def tie_child(pid: int) -> None:
    with _opened_process(pid, PROCESS_SET_QUOTA | PROCESS_TERMINATE) as process:
        _kernel.AssignProcessToJobObject(_job_of_children(), process)


@cache
def _job_of_children() -> HANDLE:
    """Its handle closes as this process ends, however that happens. Windows then ends every process in it."""
    job = HANDLE(_kernel.CreateJobObjectW(None, None))
    limits = _JobLimits(flags=JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE)
    _kernel.SetInformationJobObject(job, JOB_OBJECT_EXTENDED_LIMIT_INFORMATION, byref(limits), sizeof(limits))
    return job


def set_paused(pid: int, is_paused: bool) -> None:
    ntdll = ctypes.windll.ntdll
    with _opened_process(pid, PROCESS_SUSPEND_RESUME) as process:
        (ntdll.NtSuspendProcess if is_paused else ntdll.NtResumeProcess)(process)


@contextmanager
def _opened_process(pid: int, access: int) -> Iterator[HANDLE]:
    """If it has ended, the handle is null, and calls on it do nothing."""
    process = HANDLE(_kernel.OpenProcess(access, False, pid))
    try:
        yield process
    finally:
        _kernel.CloseHandle(process)


# Memory


class _MemoryStatus(ctypes.Structure):
    _fields_ = [("length", DWORD), ("load", DWORD), ("physical", c_int64), ("other_sizes", c_int64 * 6)]


def physical_memory() -> int:
    status = _MemoryStatus(length=sizeof(_MemoryStatus))
    _kernel.GlobalMemoryStatusEx(byref(status))
    return status.physical


def is_memory_limited() -> bool:
    return False


def has_room_for(size: int) -> bool:
    return True


def keep_freed_memory() -> None:
    """Its allocator has no such settings."""


# Files

IGNORES_CASE = True
DACL_SECURITY_INFORMATION = 0x4
LARGEST_SECURITY_DESCRIPTOR = 1 << 17


def copy_permissions(old: str, new: str) -> None:
    """The list of who may do what. Some disks keep none."""
    advapi = ctypes.windll.advapi32
    descriptor = ctypes.create_string_buffer(LARGEST_SECURITY_DESCRIPTOR)
    if advapi.GetFileSecurityW(old, DACL_SECURITY_INFORMATION, descriptor, len(descriptor), byref(DWORD())):
        advapi.SetFileSecurityW(new, DACL_SECURITY_INFORMATION, descriptor)


def is_closed_pipe(error: OSError) -> bool:
    return error.errno in (errno.EPIPE, errno.EINVAL)


# The terminal and the shell

PAGERS: tuple[str, ...] = ("less",)  # Its own `more` garbles UTF-8.
ENABLE_VIRTUAL_TERMINAL_PROCESSING = 0x4


def prepare_streams() -> None:
    """In a pipe or a file, Python would write the local code page, which lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    for descriptor in (1, 2):
        if (mode := _console_mode(descriptor)) is not None:
            _kernel.SetConsoleMode(HANDLE(msvcrt.get_osfhandle(descriptor)), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING)


def is_terminal(descriptor: int) -> bool:
    """os.isatty takes NUL for one too."""
    return _console_mode(descriptor) is not None


def _console_mode(descriptor: int) -> int | None:
    mode = DWORD()
    is_console = os.isatty(descriptor) and _kernel.GetConsoleMode(HANDLE(msvcrt.get_osfhandle(descriptor)), byref(mode))
    return mode.value if is_console else None


def is_in_foreground(descriptor: int) -> bool:
    return True


def matching_paths(argument: str) -> list[str]:
    """Its shells leave * and ? to the program. No file's name can hold those, but it can hold brackets."""
    if "*" not in argument and "?" not in argument:
        return [argument]
    from glob import glob

    return sorted(glob(argument.replace("[", "[[]"))) or [argument]


def quoted(argument: str) -> str:
    from subprocess import list2cmdline

    return list2cmdline([argument])
