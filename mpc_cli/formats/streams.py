"""Plumbing under the source: streams of bytes that can be rewound, and read ahead."""

from __future__ import annotations

import io
import os
import stat
import threading
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from itertools import islice
from typing import IO, Any, TypeVar

from ..core.errors import InputError

T = TypeVar("T")
Watcher = Callable[[int, int | None], None]  # Told the bytes read so far, and their total if it is known.

KEPT_IN_MEMORY = 32 << 20
AHEAD = 8  # The items that a thread makes before they are asked for.


class Replay:
    """A binary stream that can be rewound. What comes from a pipe is kept, in memory at first and then on disk."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.position = 0
        self.lock = threading.Lock()  # For its cursors.
        self._origin = 0
        self.size: int | None = None  # It is known only for a regular file.
        self._kept: IO[bytes] | None = None
        with suppress(OSError):
            about = os.fstat(file.fileno())
            if stat.S_ISREG(about.st_mode):
                self._origin = file.tell()
                self.size = about.st_size - self._origin
        if self.size is None:
            from tempfile import SpooledTemporaryFile

            self._kept = SpooledTemporaryFile(KEPT_IN_MEMORY)  # noqa: SIM115

    def rewind(self, position: int = 0) -> None:
        (self._kept or self._file).seek(self._origin + position)
        self.position = position

    def read(self, size: int) -> bytes:
        data = (self._kept or self._file).read(size)
        if self._kept and len(data) < size:
            fresh = self._file.read(size - len(data))
            try:
                self._kept.write(fresh)
            except OSError as error:
                cause = f"input from a pipe is kept in a temporary file, which cannot be written: {error.strerror}"
                raise InputError(f"{cause}; set TMPDIR to a folder with room, or give the file's path") from None
            data += fresh
        self.position += len(data)
        return data

    def known_size(self) -> int:
        """Of a pipe, what has been read from it."""
        return self._kept.seek(0, io.SEEK_END) if self._kept else self.size or 0

    def close(self) -> None:
        if self._kept:
            with suppress(OSError):
                self._kept.close()


class Cursor(io.RawIOBase):
    """Reads a Replay from its start, whatever other cursors do."""

    def __init__(self, raw: Replay) -> None:
        self._raw = raw
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        with self._raw.lock:
            self._position = offset + (0, self._position, self._raw.known_size())[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, size: int = -1) -> bytes:
        with self._raw.lock:
            self._raw.rewind(self._position)
            data = self._raw.read(size)
        self._position += len(data)
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def read_ahead(items: Generator[T, None, None]) -> Generator[T, None, None]:
    """After the first item, which is often all that is wanted, a thread makes them."""
    from concurrent.futures import ThreadPoolExecutor

    with closing(items):
        yield from islice(items, 1)
        helper = ThreadPoolExecutor(1)
        try:
            coming = deque(helper.submit(next, items, None) for _ in range(AHEAD))
            while (item := coming.popleft().result()) is not None:
                coming.append(helper.submit(next, items, None))
                yield item
        finally:
            helper.shutdown(cancel_futures=True)


class Foreign:
    """An open file of any kind, text or binary, as a stream of bytes with no descriptor."""

    def __init__(self, file: IO[bytes] | IO[str]) -> None:
        self._file = file
        self._unread = b""  # Encoding can give more bytes than were asked for.

    def fileno(self) -> int:
        raise OSError("it has no descriptor")

    def read(self, size: int) -> bytes:
        try:
            while len(self._unread) < size and (piece := self._file.read(size - len(self._unread))):
                self._unread += piece.encode(errors="surrogateescape") if isinstance(piece, str) else piece
        except UnicodeError as error:
            raise OSError(f"{error}; open it in binary mode, or pass its path") from None
        data = self._unread[:size]
        self._unread = self._unread[size:]
        return data
