"""Tells a lack of memory, threads, file handles or disk space from a fault of our own."""

from __future__ import annotations

import errno
import sys

from ..core.system import system

NO_MEMORY = "there is not enough memory for this job; raise its limit (ulimit -v, or the scheduler's)"
NO_THREADS = (
    "no more threads or processes can be started; give --threads 1, or raise the limits on processes and memory "
    "(ulimit -u and -v)"
)
NO_HANDLES = "there are too many open files; raise the limit (ulimit -n), or give fewer --jobs"
NO_SPACE = "there is no space left for a file; free some, or set TMPDIR to another folder"
BY_NUMBER = {
    errno.ENOMEM: NO_MEMORY,
    errno.EAGAIN: NO_THREADS,
    errno.EMFILE: NO_HANDLES,
    errno.ENFILE: NO_HANDLES,
    errno.ENOSPC: NO_SPACE,
    errno.EDQUOT: NO_SPACE,
}
BY_WORDS = {  # Of errors that carry no number: those of the loader, of threading, and of C++ libraries.
    "failed to map segment": NO_MEMORY,
    "cannot allocate memory": NO_MEMORY,
    "bad_alloc": NO_MEMORY,
    "can't start new thread": NO_THREADS,
    "resource temporarily unavailable": NO_THREADS,
    "too many open files": NO_HANDLES,
    "no usable temporary directory": NO_SPACE,
}
BRING_BLAS = ("numpy", "scipy.linalg", "scipy.special")
ROOM_FOR_BLAS = 80 << 20  # The library and its first buffer.


class _BlasGuard:
    """OpenBLAS asks for a buffer as it loads. If that is refused, it asks again for ever, or ends the process."""

    @staticmethod
    def find_spec(name: str, _path: object = None, _target: object = None) -> None:
        if name in BRING_BLAS and not system.has_room_for(ROOM_FOR_BLAS):
            raise MemoryError


def guard_imports() -> None:
    """Under a limit on memory, make sure of the room before a library is loaded that cannot do without it."""
    if system.is_memory_limited():
        sys.meta_path.insert(0, _BlasGuard)


def shortage_behind(error: BaseException | None) -> str | None:
    """What has run out, if that is the cause of this error or of one that led to it."""
    while error:
        # At the very end of its memory, Python may fail to make even the MemoryError.
        if isinstance(error, MemoryError) or (isinstance(error, SystemError) and system.is_memory_limited()):
            return NO_MEMORY
        if isinstance(error, OSError) and error.errno in BY_NUMBER:
            return BY_NUMBER[error.errno]
        if found := next((message for words, message in BY_WORDS.items() if words in str(error).lower()), None):
            return found
        error = error.__cause__ or error.__context__
    return None
