"""Where results go. A file appears whole or not at all, and an earlier one stays until then."""

from __future__ import annotations

import os
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO

from ..core.errors import InputError
from ..core.files import check_writable, packed_for, whole_file
from ..core.system import system
from .app import ClosedPipe
from .paths import STANDARD_INPUT, STANDARD_OUTPUT, descriptor_named
from .signals import SIGNALS

CHUNK = 1 << 16  # Bytes. A pipe takes about so many at once, so a slow reader is told from none.
RETRY_SECONDS = 0.002  # For a full pipe that whoever opened it has set not to block.


class Output:
    """Standard output, a pipe, a device or a file. An unwritable path is refused here, before any work is done.

    If it `is_for_reading` and a person is at the terminal, a long text goes through the pager.
    """

    def __init__(self, path: str | None = None, is_for_reading: bool = False) -> None:
        self.path = path or "-"
        self._stream: IO[bytes] | None = None  # For a file, a nameless one that holds the text until `commit`.
        self._descriptor = descriptor_named(self.path)
        with self._failing():
            self.is_file = self._descriptor is None and _is_writable_file(self.path)
            if self._descriptor is not None:
                os.fstat(self._descriptor)
        self.is_terminal = is_for_reading and self._descriptor is not None and system.is_terminal(self._descriptor)
        self._may_page = self.is_terminal and self._descriptor == STANDARD_OUTPUT and _is_person_waiting()
        self._held = bytearray()  # For the pager.
        self.was_paged = False

    @property
    def has_old_content(self) -> bool:
        return self.is_file and os.path.exists(self.path) and os.path.getsize(self.path) > 0

    def remove_old_file(self) -> None:
        with self._failing(), suppress(FileNotFoundError):
            if self.is_file:
                os.unlink(os.path.realpath(self.path))

    def save(self, *parts: bytes | memoryview) -> None:
        """Write the whole content at once."""
        if self.is_file:
            with self._failing(), whole_file(self.path) as file:
                file.write(packed_for(self.path, b"".join(parts)))
        else:
            self.write(*parts)
            self.commit()

    def write(self, *parts: bytes | memoryview) -> None:
        """Write a piece of the content. In a compressed file, each is a stream of its own. Readers join those."""
        data = packed_for(self.path, b"".join(parts))
        if self._may_page:
            self._held += data
        else:
            self._send(data)

    def commit(self) -> None:
        """Put the pieces in their place."""
        if self._held:
            from .pager import paged

            text = bytes(self._held)
            self._held.clear()
            self.was_paged = paged(text)
            if not self.was_paged:
                self._send(text)
        if not self._stream:
            return
        with self._failing(), self._stream as stream:
            self._stream = None
            if self.is_file:
                stream.seek(0)
                with whole_file(self.path) as file:
                    file.writelines(iter(partial(stream.read, CHUNK), b""))

    def _send(self, data: bytes) -> None:
        with self._failing():
            self._stream = stream = self._stream or self._open()
            unsent = memoryview(data)
            while unsent:
                with SIGNALS.waiting():
                    while (sent := stream.write(unsent[:CHUNK])) is None:
                        time.sleep(RETRY_SECONDS)
                unsent = unsent[sent:]

    def _open(self) -> IO[bytes]:
        """Open the output with no buffer, so that closing it never has to wait."""
        if self._descriptor is not None:
            return open(self._descriptor, "wb", buffering=0, closefd=False)
        if self.is_file:
            return _nameless_file_beside(self.path)
        with SIGNALS.waiting():  # A named pipe opens only once it has a reader.
            return open(self.path, "wb", buffering=0)

    @contextmanager
    def _failing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if self._stream and not self.is_file and system.is_closed_pipe(error):
                raise ClosedPipe from None
            name = "standard output" if self.path == "-" else self.path
            raise InputError(f"{name}: cannot be written: {error.strerror}") from None


def _is_writable_file(path: str) -> bool:
    """False for a pipe or a device. Raises an error if the path cannot be written at all."""
    mode = 0
    with suppress(FileNotFoundError):
        mode = os.stat(path).st_mode
    if path.endswith((os.sep, "/")) or stat.S_ISDIR(mode):
        raise InputError(f"{path}: cannot be written: it is a directory")
    if mode and not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot be written: Permission denied")
    if mode and not stat.S_ISREG(mode):
        return False
    check_writable(path)
    return True


def _nameless_file_beside(path: str) -> IO[bytes]:
    from tempfile import TemporaryFile

    return TemporaryFile(buffering=0, dir=os.path.dirname(os.path.realpath(path)))


def _is_person_waiting() -> bool:
    """Whether the input is a terminal too, and this job is in its foreground."""
    return system.is_terminal(STANDARD_INPUT) and system.is_in_foreground(STANDARD_INPUT)


def show(text: str) -> None:
    """Write a line to standard output."""
    Output().save(text.encode(errors="backslashreplace"), b"\n")
