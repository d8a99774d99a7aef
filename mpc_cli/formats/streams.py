"""Plumbing under the source: a stream that can be rewound, and a thread that reads ahead."""

from __future__ import annotations

import os
import stat
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import IO, TypeVar, cast

T = TypeVar("T")
Watcher = Callable[[int, int | None], None]  # told the bytes read so far, and their total if it is known


class Replay:
    """A binary stream that can be rewound. What comes from a pipe is kept, in memory at first and then on disk."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.position = file, 0
        self._origin, self.size = 0, cast(int | None, None)
        self._kept: IO[bytes] | None = None
        with suppress(OSError):
            about = os.fstat(file.fileno())
            if stat.S_ISREG(about.st_mode):
                self._origin = file.tell()
                self.size = about.st_size - self._origin
        if self.size is None:
            from tempfile import SpooledTemporaryFile

            self._kept = SpooledTemporaryFile(32 << 20)  # noqa: SIM115

    def rewind(self, position: int = 0) -> None:
        (self._kept or self._file).seek(self._origin + position)
        self.position = position

    def read(self, size: int) -> bytes:
        data = (self._kept or self._file).read(size)
        if self._kept and len(data) < size:
            fresh = self._file.read(size - len(data))
            self._kept.write(fresh)
            data += fresh
        self.position += len(data)
        return data

    def close(self) -> None:
        if self._kept:
            self._kept.close()


def ahead(items: Iterator[T]) -> Generator[T, None, None]:
    """The same items, made by another thread while the last is being used. The first two need no thread."""
    for _, item in zip(range(2), items, strict=False):
        yield item
    from queue import Queue

    made: Queue[list[T] | BaseException] = Queue(2)
    wanted = True

    def make() -> None:
        try:
            for item in items:
                made.put([item])
                if not wanted:
                    break
            made.put([])
        except BaseException as failure:
            made.put(failure)

    thread = threading.Thread(target=make, daemon=True)
    thread.start()
    try:
        while parcel := made.get():
            if isinstance(parcel, BaseException):
                raise parcel
            yield parcel[0]
    finally:
        wanted = False
        while thread.is_alive():
            with suppress(Exception):
                made.get_nowait()
            thread.join(0.001)
