"""The one way from a file or pipe to text: decompress, decode, end lines with LF, and enforce the limits."""

from __future__ import annotations

import codecs
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from typing import IO, Any, NamedTuple, TypeVar, cast

import numpy as np

from ..errors import InputError, UnsupportedError, counted
from ..workers.cores import usable_cores
from .streams import Replay, Watcher, ahead

T = TypeVar("T")
Path = str | os.PathLike[str]
Notes = tuple[dict[str, tuple[int, int, str]], UnsupportedError | None]

BLOCK = 1 << 18
BLOCKS_FOR_THREADS = 4
LONGEST_LINE = 256 << 20
LARGEST_FILE = 64 << 30
EXPANSION, EXPANSION_AFTER = 500, 256 << 20
MOST_ROWS = 2**31 - 1
INFINITE = 1e20  # a limit of this magnitude is no limit
PADDING = bytes(8)

_COMPRESSED = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ\0": "xz"}
_ARCHIVES = {b"PK\3\4": "a zip archive or spreadsheet", b"\x28\xb5\x2f\xfd": "compressed with zstd"}


class Block(NamedTuple):
    """Whole lines of UTF-8, each ending in LF, with no NUL; then PADDING, which stops the kernels."""

    text: bytes
    line: int  # the number of the first

    def lines(self) -> Iterator[tuple[int, bytes]]:
        return enumerate(self.text.split(b"\n")[:-1], self.line)


class LineError(InputError):
    """A fault at a known line of a file."""

    line = 0


class _NotUtf8(Exception):
    """Reading must start again, in Latin-1."""


class Source:
    """An open input that can be read again from its start, even if it is a pipe. It collects the notices."""

    def __init__(
        self,
        path: Path | IO[bytes],
        max_size: int | None = None,
        watch: Watcher | None = None,
        threads: int | None = None,
    ) -> None:
        self._max_size, self._encoding, self._cleanup = max_size, "utf-8", ExitStack()
        self._notices: dict[str, tuple[int, int, str]] = {}
        self.unsupported: UnsupportedError | None = None
        if not isinstance(path, str | os.PathLike):
            self.name, file = str(getattr(path, "name", "input")), path
        elif path == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed")
            self.name, file = "standard input", sys.stdin.buffer
        else:
            self.name = os.fspath(path)
            try:
                file = self._cleanup.enter_context(open(path, "rb"))  # noqa: SIM115
            except OSError as error:
                raise InputError(f"{self.name}: cannot be read: {error.strerror}") from None
        self.raw, self._watch, self._reading = Replay(file), watch, ExitStack()
        # On a pipe, a thread that reads ahead could wait for ever.
        self.threads = threads or usable_cores() if (self.raw.size or 0) > BLOCKS_FOR_THREADS * BLOCK else 1
        self._cleanup.callback(self.raw.close)
        self._cleanup.callback(self._reading.close)

    def parse(self, reader: Callable[[Source], T]) -> T:
        """Run a reader and close the input. A refusal comes before an unsupported feature, wherever each stands."""
        with self._cleanup:
            try:
                try:
                    result = reader(self)
                except _NotUtf8:
                    self._encoding = "latin-1"
                    self.forget()
                    result = reader(self)
            except MemoryError:
                raise InputError(f"{self.name}: there is not enough memory to read it") from None
            except OverflowError:
                raise InputError(f"{self.name}: over the limit of {MOST_ROWS:,} rows or columns") from None
        if self.unsupported:
            raise self.unsupported
        return result

    def error(self, line: int, message: str) -> LineError:
        error = LineError(f"{self.name}: line {line}: {message}")
        error.line = line
        return error

    def unsupport(self, line: int, feature: str) -> None:
        """Note a feature that puts the model outside positive LPs. Reading goes on."""
        message = f"{self.name}: line {line}: {feature}: this is not a positive LP; use a general solver such as HiGHS"
        self.unsupported = self.unsupported or UnsupportedError(message)

    def notice(self, ruling: str, line: int = 0, count: int = 1, example: str = "") -> None:
        """Say how a disputed point was read. Notices with the same ruling are counted as one."""
        if count:
            earlier, line, example = self._notices.get(ruling, (0, line, example))
            self._notices[ruling] = earlier + count, line, example

    def notices(self) -> tuple[str, ...]:
        said = []
        for ruling, (count, line, example) in self._notices.items():
            first = " ".join(filter(None, [example, f"at line {line}" if line else ""]))
            detail = counted(count, "time") + (f", first {first}" if first else "")
            said.append(f"{self.name}: {ruling} ({detail if count > 1 or not first else first})")
        return tuple(said)

    def noted(self) -> Notes:
        return self._notices, self.unsupported

    def merge(self, notes: list[Notes]) -> None:
        """Replace what has been noted by the sum of what the readers of several parts have."""
        self.forget()
        for notices, unsupported in notes:
            self.unsupported = self.unsupported or unsupported
            for ruling, (count, line, example) in notices.items():
                self.notice(ruling, line, count, example)

    def forget(self) -> None:
        """Drop what an abandoned attempt at reading has noted."""
        self._notices, self.unsupported = {}, None

    def blocks(self, read_ahead: bool = True) -> Iterator[Block]:
        """The text from its start. This ends any earlier reading."""
        self._reading.close()
        self.raw.rewind()
        blocks = self.split(self.decoded(self._decompressed()))
        if read_ahead and self.threads > 1:
            blocks = self._reading.enter_context(closing(ahead(blocks)))
        for block in blocks:
            if self._watch:
                self._watch(self.raw.position, self.raw.size)
            yield block

    def text(self) -> bytes:
        """The whole text at once, for formats that have no lines."""
        self.raw.rewind()
        return b"".join(self.decoded(self._decompressed(), keep_blanks=True))

    def split(self, pieces: Iterator[bytes], line: int = 1) -> Iterator[Block]:
        """Regroup pieces of UTF-8 into blocks of whole lines."""
        begun: list[bytes] = []
        begun_size, after_cr = 0, False
        for piece in filter(None, pieces):
            ends_in_cr = piece.endswith(b"\r")
            if after_cr:
                piece = piece.removeprefix(b"\n")
            after_cr = ends_in_cr
            if b"\r" in piece:
                piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if b"\0" in piece:
                raise self.error(
                    line + piece.count(b"\n", 0, piece.index(b"\0")),
                    "a NUL byte: this is a binary file, or UTF-16 with no byte-order mark; save it as UTF-8 text",
                )
            cut = piece.rfind(b"\n") + 1
            if begun_size + (piece.index(b"\n") if cut else len(piece)) > LONGEST_LINE:
                raise self.error(line, f"the line is over the limit of {LONGEST_LINE >> 20} MiB; break it up")
            if cut:
                text, begun, begun_size = b"".join([*begun, memoryview(piece)[:cut], PADDING]), [], 0
                yield Block(text, line)
                line += int(np.count_nonzero(np.frombuffer(piece, np.uint8) == 10))
            begun.append(piece[cut:])
            begun_size += len(piece) - cut
        if begun_size:
            yield Block(b"".join([*begun, b"\n", PADDING]), line)

    def compression(self, head: bytes) -> str | None:
        """What the first bytes say. Archives are refused."""
        for magic, what in _ARCHIVES.items():
            if head.startswith(magic):
                raise InputError(f"{self.name}: is {what}; unpack or export it first (gzip, bzip2 and xz are read)")
        return next((kind for magic, kind in _COMPRESSED.items() if head.startswith(magic)), None)

    def _decompressed(self) -> Iterator[bytes]:
        kind = self.compression(self.raw.read(8))
        self.raw.rewind()
        stream, faults = _open_compressed(kind, cast(IO[bytes], self.raw))
        faults = (OSError, EOFError, zlib.error, *faults)
        size, largest = 0, self._max_size or LARGEST_FILE
        try:
            while piece := stream.read(BLOCK if size else max(BLOCK, 4)):  # the first piece holds any whole mark
                size += len(piece)
                if size > largest:
                    raise InputError(f"{self.name}: over the size limit of {largest:,} bytes; raise it with --max-size")
                if not self._max_size and size > max(EXPANSION_AFTER, EXPANSION * self.raw.position):
                    raise InputError(
                        f"{self.name}: expands over the limit of {EXPANSION} times; lift it with --max-size"
                    )
                yield piece
        except faults as error:
            cause = f"the {kind} stream is truncated or corrupt, so copy it again" if kind else "cannot be read"
            raise InputError(f"{self.name}: {cause}: {error}") from None

    def decoded(self, pieces: Iterator[bytes], keep_blanks: bool = False) -> Iterator[bytes]:
        """The same text in UTF-8, with no byte-order mark, and plain spaces for no-break ones."""
        piece = next(pieces, b"")
        wide = piece.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        decoder = codecs.getincrementaldecoder("utf-16" if wide else self._encoding)()
        piece = piece.removeprefix(codecs.BOM_UTF8)
        try:
            while True:
                plain = not wide and piece.isascii() and not decoder.getstate()[0]
                yield piece if plain else decoder.decode(piece).replace("\xa0", "\xa0" if keep_blanks else " ").encode()
                if not (piece := next(pieces, b"")):
                    break
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            if wide:
                raise InputError(f"{self.name}: the UTF-16 text is truncated or corrupt: {error}") from None
            raise _NotUtf8 from None


def _open_compressed(kind: str | None, raw: IO[bytes]) -> tuple[Any, tuple[type[Exception], ...]]:
    """A stream of the plain bytes, and the errors of its own that it may raise."""
    if kind == "gzip":
        import gzip

        return gzip.GzipFile(fileobj=raw, mode="rb"), ()
    if kind == "bzip2":
        import bz2

        return bz2.BZ2File(raw), ()
    if kind == "xz":
        import lzma

        return lzma.LZMAFile(raw), (lzma.LZMAError,)
    return raw, ()
