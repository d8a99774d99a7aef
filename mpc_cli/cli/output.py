"""Where results go. A file appears whole or not at all, and an earlier one stays until then."""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from ..errors import InputError
from .app import ClosedPipe


class Output:
    """Standard output, a pipe, a device or a file. An unwritable path is refused here, before any work is done."""

    def __init__(self, path: str | None = None, inputs: Iterable[str | None] = ()) -> None:
        self._path = path or "-"
        self._file: IO[bytes] | None = None
        self._descriptor = _descriptor_named(self._path)
        self._target = ""  # A regular file's real path.
        self._draft = ""  # Its name until it is whole.
        self._mode = 0  # That of what is at the path now, or 0 if nothing is.
        with self._failing():
            if self._descriptor is not None:
                os.fstat(self._descriptor)
            else:
                self._prepare(inputs)

    @property
    def is_terminal(self) -> bool:
        return self._descriptor is not None and os.isatty(self._descriptor)

    @property
    def is_file(self) -> bool:
        return bool(self._draft)

    def _prepare(self, inputs: Iterable[str | None]) -> None:
        with suppress(FileNotFoundError):
            self._mode = os.stat(self._path).st_mode
        if self._path.endswith(os.sep) or stat.S_ISDIR(self._mode):
            raise InputError(f"{self._path}: cannot be written: it is a directory")
        if self._mode:
            if not os.access(self._path, os.W_OK):
                raise InputError(f"{self._path}: cannot be written: Permission denied")
            if not stat.S_ISREG(self._mode):
                return
            self._refuse_inputs(inputs)
        self._target = os.path.realpath(self._path)
        self._draft = os.path.join(os.path.dirname(self._target), f".mpc-{os.urandom(6).hex()}.tmp")
        open(self._draft, "xb").close()
        os.unlink(self._draft)

    def _refuse_inputs(self, inputs: Iterable[str | None]) -> None:
        if any(name and os.path.exists(name) and os.path.samefile(name, self._path) for name in inputs):
            raise InputError(f"{self._path}: is an input too, and would be lost; choose another output")

    def _open(self) -> IO[bytes]:
        if self._descriptor is not None:
            return open(self._descriptor, "wb", closefd=False)
        if not self._draft:
            return open(self._path, "wb")
        if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
            with suppress(OSError):  # A file with no name, of which a kill leaves nothing.
                return open(os.open(os.path.dirname(self._draft), os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
        return open(self._draft, "xb")

    def write(self, *parts: bytes | memoryview) -> None:
        with self._failing():
            self._file = self._file or self._open()
            self._file.writelines(parts)
            self._file.flush()

    def commit(self) -> None:
        """Put what was written in its place. A later write starts a new file."""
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


def _descriptor_named(path: str) -> int | None:
    if numbered := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", path):
        return int(numbered[1])
    return {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}.get(path)


def show(text: str) -> None:
    """Write a line to standard output."""
    Output().save(text.encode(errors="backslashreplace"), b"\n")
