"""Plumbing under the source: streams of bytes that can be rewound."""

from __future__ import annotations

import os
import stat
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from ..core.errors import InputError

Watcher = Callable[[int, int | None], None]  # Told the bytes read so far, and their total if it is known.

KEPT_IN_MEMORY = 32 << 20


class Replay:
    """A binary stream that can be rewound. What comes from a pipe is kept, in memory at first and then on disk."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.position = 0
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

    def close(self) -> None:
        if self._kept:
            with suppress(OSError):
                self._kept.close()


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
