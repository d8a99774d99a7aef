"""Where results go. A file appears whole or not at all, and an earlier one stays until then."""

from __future__ import annotations

import os
import select
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import IO

from ..errors import InputError
from .app import ClosedPipe
from .paths import STANDARD_INPUT, STANDARD_OUTPUT, descriptor_named
from .signals import SIGNALS

COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
CHUNK = 1 << 16  # Bytes. A pipe takes about so many at once, so a slow reader is told from none.


class Output:
    """Standard output, a pipe, a device or a file. An unwritable path is refused here, before any work is done.

    If it `is_for_reading` and a person is at the terminal, a long text goes through the pager.
    """

    def __init__(self, path: str | None = None, is_for_reading: bool = False) -> None:
        self._path = path or "-"
        self._file: IO[bytes] | None = None
        self._descriptor = descriptor_named(self._path)
        self._compressor = COMPRESSORS.get(os.path.splitext(self._path)[1].lower())
        self._target = ""  # A regular file's real path.
        self._draft = ""  # The name of the file until it is complete.
        self._mode = 0  # That of what is at the path now, or 0 if nothing is.
        with self._failing():
            if self._descriptor is not None:
                os.fstat(self._descriptor)
            else:
                self._prepare()
        self.is_terminal = is_for_reading and self._descriptor is not None and os.isatty(self._descriptor)
        self._may_page = self.is_terminal and self._descriptor == STANDARD_OUTPUT and _is_person_waiting()
        self._held = bytearray()  # For the pager.
        self.was_paged = False

    @property
    def is_file(self) -> bool:
        return bool(self._draft)

    def _prepare(self) -> None:
        with suppress(FileNotFoundError):
            self._mode = os.stat(self._path).st_mode
        if self._path.endswith(os.sep) or stat.S_ISDIR(self._mode):
            raise InputError(f"{self._path}: cannot be written: it is a directory")
        if self._mode:
            if not os.access(self._path, os.W_OK):
                raise InputError(f"{self._path}: cannot be written: Permission denied")
            if not stat.S_ISREG(self._mode):
                return
        self._target = os.path.realpath(self._path)
        self._draft = os.path.join(os.path.dirname(self._target), f".mpc-{os.urandom(6).hex()}.tmp")
        open(self._draft, "xb").close()
        os.unlink(self._draft)

    def remove_old_file(self) -> None:
        with self._failing(), suppress(FileNotFoundError):
            if self._target:
                os.unlink(self._target)

    def _open(self) -> IO[bytes]:
        """Open the output with no buffer, so that closing it never has to wait."""
        if self._descriptor is not None:
            return open(self._descriptor, "wb", buffering=0, closefd=False)
        if not self._draft:
            with SIGNALS.waiting():  # A named pipe opens only once it has a reader.
                return open(self._path, "wb", buffering=0)
        if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
            with suppress(OSError):  # A file with no name, of which a kill leaves nothing.
                return open(os.open(os.path.dirname(self._draft), os.O_TMPFILE | os.O_WRONLY, 0o666), "wb", buffering=0)
        return open(self._draft, "xb", buffering=0)

    def write(self, *parts: bytes | memoryview) -> None:
        """In a compressed file, each write is a stream of its own. Readers join those."""
        if self._may_page:
            self._held += b"".join(parts)
        elif self._compressor:
            self._send(import_module(self._compressor).compress(b"".join(parts)))
        elif sum(map(len, parts)) <= CHUNK:
            self._send(b"".join(parts))
        else:
            for part in parts:
                self._send(part)

    def _send(self, data: bytes | memoryview) -> None:
        with self._failing():
            self._file = file = self._file or self._open()
            unsent = memoryview(data).cast("B")
            while unsent and self._draft:
                unsent = unsent[file.write(unsent) :]
            while unsent:
                with SIGNALS.waiting():
                    select.select([], [file], [])  # Whoever opened it may have set it not to block.
                    unsent = unsent[file.write(unsent[:CHUNK]) or 0 :]

    def commit(self) -> None:
        """Put what was written in its place. A later write starts a new file."""
        if self._held:
            from .pager import paged

            text = bytes(self._held)
            self._held.clear()
            self.was_paged = paged(text)
            if not self.was_paged:
                self._send(text)
        if not self._file:
            return
        with self._failing():
            if self._draft:
                self._name_draft(self._file.fileno())
            self._file.close()
            if self._draft:
                os.replace(self._draft, self._target)
            self._file = None

    def _name_draft(self, descriptor: int) -> None:
        """Give the open file the mode of the one that it replaces, and the draft's name if it has none."""
        if self._mode:
            os.fchmod(descriptor, stat.S_IMODE(self._mode))
        if not os.path.exists(self._draft):
            links = os.open("/proc/self/fd", os.O_RDONLY)
            os.link(str(descriptor), self._draft, src_dir_fd=links)
            os.close(links)

    def save(self, *parts: bytes | memoryview) -> None:
        self.write(*parts)
        self.commit()

    @contextmanager
    def _failing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with suppress(OSError):
                if self._file:
                    self._file.close()
            with suppress(OSError):
                if self._draft:
                    os.unlink(self._draft)
            if isinstance(error, BrokenPipeError):
                raise ClosedPipe from None
            name = "standard output" if self._path == "-" else self._path
            raise InputError(f"{name}: cannot be written: {error.strerror}") from None


def _is_person_waiting() -> bool:
    """Whether the input is a terminal too, and this job is in its foreground."""
    try:
        return os.isatty(STANDARD_INPUT) and os.tcgetpgrp(STANDARD_INPUT) == os.getpgrp()
    except OSError:  # It is not this job's own terminal, so nothing can put the job in the background.
        return True


def show(text: str) -> None:
    """Write a line to standard output."""
    Output().save(text.encode(errors="backslashreplace"), b"\n")
