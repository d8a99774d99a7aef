"""The one way from a file or pipe to text: decompress, decode, end lines with LF, and enforce the limits."""

from __future__ import annotations

import codecs
import io
import os
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from itertools import chain, islice
from typing import IO, Any, NamedTuple, TypeVar, cast

import numpy as np

from ..core.arguments import WrongCall
from ..core.errors import InputError, UnsupportedError, counted, quote
from ..core.workers.cores import usable_cores
from .compression import KINDS, Corrupt, Piece, plain_pieces
from .decoding import as_utf8
from .streams import Cursor, Foreign, Replay, Watcher, read_ahead

T = TypeVar("T")
Path = str | os.PathLike[str]

BLOCK = 1 << 18  # The bytes that are read at a time.
BLOCKS_FOR_THREADS = 4  # A shorter file is read on one thread.
LONGEST_LINE = 256 << 20
LARGEST_FILE = 64 << 30
EXPANSION = 500  # The most by which a compressed file may expand,
EXPANSION_AFTER = 256 << 20  # once it has given so many bytes.
SUSPECT_EXPANSION = 100  # A file that expands by more is measured before any more of it is parsed.
DECLARED_SIZE = 64  # The bytes that a row or column which is only declared counts as.
MOST_ROWS = 2**31 - 1
INFINITE = 1e20  # A limit of this magnitude is no limit.
PADDING = bytes(8)
STANDARD_INPUT = "standard input"
UTF16_MARKS = codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE
NO_BREAK_SPACE = "\N{NO-BREAK SPACE}".encode()

_ARCHIVES = {b"PK\3\4": "a zip archive or spreadsheet", b"\x28\xb5\x2f\xfd": "compressed with zstd"}


class Block(NamedTuple):
    """Whole lines of UTF-8, each ending in LF, with no NUL; then PADDING, which stops the kernels."""

    text: bytes
    line: int  # The number of the first.

    @property
    def is_blank(self) -> bool:
        """Whether it is long and has only blank lines, which no reader need go through one by one."""
        return len(self.text) > BLOCK // 2 and self.text.lstrip() == PADDING

    def lines(self) -> Iterator[tuple[int, bytes]]:
        return enumerate(self.text.split(b"\n")[:-1], self.line)


class Notice(NamedTuple):
    """How often a ruling was applied, and where first."""

    times: int
    line: int
    example: str

    def detail(self) -> str:
        first = " ".join(filter(None, [self.example, f"at line {self.line}" if self.line else ""]))
        if not first:
            return counted(self.times, "time")
        return first if self.times == 1 else f"{counted(self.times, 'time')}, first {first}"


Notes = tuple[dict[str, Notice], UnsupportedError | None]


class LineError(InputError):
    """A fault at a known line of a file."""

    line = 0


class Source:
    """An open input that can be read again from its start, even if it is a pipe. It collects the notices."""

    def __init__(
        self,
        path: Path | IO[bytes] | IO[str],
        max_size: int | None = None,
        watch: Watcher | None = None,
        threads: int | None = None,
    ) -> None:
        self._max_size = max_size
        self._watch = watch
        self._is_measured = bool(max_size)  # A limit that the user has set replaces the one on expansion.
        self._holds_one_file = False  # Whether it is a tar archive that has been found to.
        self._notices: dict[str, Notice] = {}
        self.unsupported: UnsupportedError | None = None
        self._cleanup = ExitStack()
        self.name, file = _opened(path, self._cleanup)
        self.raw = Replay(file)
        self._cleanup.callback(self.raw.close)
        self._reading = self._cleanup.enter_context(ExitStack())
        self._peeked: tuple[list[Piece], Iterator[Piece]] | None = None
        self._consumed = 0  # Of the file, by that reading.
        self._cores = 1  # For a pipe, whose size is unknown, and for a short file.
        if (self.raw.size or 0) > BLOCK // 2:
            self._cores = threads or usable_cores()
        self._is_compressed = False

    @property
    def threads(self) -> int:
        """For parsing. Decompression takes the other cores."""
        if self._is_compressed:
            return max(self._cores // 2, 1)
        return self._cores if (self.raw.size or 0) > BLOCKS_FOR_THREADS * BLOCK else 1

    @property
    def is_named_file(self) -> bool:
        """Whether it is a regular file that others can open by its name."""
        return self.raw.size is not None and self.name != STANDARD_INPUT

    def parse(self, reader: Callable[[Source], T]) -> T:
        """Run a reader and close the input. A refusal comes before an unsupported feature, wherever each stands."""
        with self._cleanup:
            try:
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
            first = self._notices.get(ruling, Notice(0, line, example))
            self._notices[ruling] = Notice(first.times + count, first.line, first.example)

    def notices(self) -> tuple[str, ...]:
        return tuple(f"{self.name}: {ruling} ({notice.detail()})" for ruling, notice in self._notices.items())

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
        self._notices = {}
        self.unsupported = None

    def blocks(self) -> Iterator[Block]:
        """The text from its start. This ends any earlier reading."""
        for block in self.split(self.decoded(self._unpacked())):
            if self._watch:
                self._watch(self._consumed, self.raw.size)
            if not block.is_blank:
                yield block

    def lines(self) -> Iterator[tuple[int, bytes]]:
        """Each line from the start, with its number."""
        return chain.from_iterable(block.lines() for block in self.blocks())

    def head(self) -> bytes:
        """The first piece of the text, however long its first line is."""
        return next(self.decoded(self._unpacked()), b"")

    def text(self) -> bytes:
        """The whole text at once, for formats that have no lines."""
        return b"".join(as_utf8(self.name, self._unpacked()))

    def split(self, pieces: Iterator[bytes], line: int = 1) -> Iterator[Block]:
        """Regroup pieces of UTF-8 into blocks of whole lines."""
        begun: list[bytes] = []  # The pieces of a line that has not ended yet.
        begun_size = 0
        for piece in _with_line_feeds(pieces):
            self._check_piece(piece, line, begun_size)
            cut = piece.rfind(b"\n") + 1
            if cut:
                yield Block(b"".join([*begun, memoryview(piece)[:cut], PADDING]), line)
                line += line_ends(piece)
                begun = []
                begun_size = 0
            begun.append(piece[cut:])
            begun_size += len(piece) - cut
        if begun_size:
            yield Block(b"".join([*begun, b"\n", PADDING]), line)

    def _check_piece(self, piece: bytes, line: int, begun_size: int) -> None:
        if b"\0" in piece:
            raise self.error(
                line + piece.count(b"\n", 0, piece.index(b"\0")),
                "a NUL byte: this is a binary file, or UTF-16 with no byte-order mark; save it as UTF-8 text",
            )
        first_end = piece.find(b"\n")
        if begun_size + (len(piece) if first_end < 0 else first_end) > LONGEST_LINE:
            raise self.error(line, f"the line is over the limit of {LONGEST_LINE >> 20} MiB; break it up")

    def compression(self, head: bytes) -> str | None:
        """What the first bytes say. zip and zstd are refused."""
        for magic, what in _ARCHIVES.items():
            if head.startswith(magic):
                raise InputError(f"{self.name}: is {what}; unpack or export it first (gzip, bzip2 and xz are read)")
        return next((kind for magic, kind in KINDS.items() if head.startswith(magic)), None)

    def _unpacked(self) -> Iterator[bytes]:
        """The plain bytes, of the file itself or of the one file in a tar archive."""
        pieces = self._decompressed()
        first = next(pieces, b"")
        if not is_tar(first):
            yield from chain([first], pieces)
            return
        from . import archives

        if not self._holds_one_file:
            archives.check_one_file(self.name, chain([first], pieces))
            self._holds_one_file = True
        pieces = archives.content(self.name, self._decompressed())
        first = next(pieces, b"")
        if kind := self.compression(first):
            raise InputError(
                f"{self.name}: the file in this tar archive is itself compressed with {kind}; unpack it first"
            )
        yield from chain([first], pieces)

    def _decompressed(self) -> Iterator[bytes]:
        """From the start. This ends any earlier reading."""
        size = 0
        for content, consumed in self._from_the_start():
            size, self._consumed = size + len(content), consumed
            self._check_size(size, consumed)
            if not self._is_measured and size > SUSPECT_EXPANSION * consumed:
                self._measure()
            yield content

    def _from_the_start(self) -> Iterator[Piece]:
        """A reading that has only been peeked at goes on, since starting a decompressor takes time."""
        if not self._peeked:
            self._reading.close()
            pieces = self._reading.enter_context(closing(self._pieces()))
            self._peeked = list(islice(pieces, 1)), pieces
        first, rest = self._peeked
        yield from first
        self._peeked = None
        yield from rest

    def _pieces(self) -> Generator[Piece, None, None]:
        kind = None
        try:
            cursor = Cursor(self.raw)
            kind = self.compression(cursor.read(8))
            self._is_compressed = kind is not None
            while kind == "bzip2" and self.raw.size is None and cursor.read(BLOCK):
                self._check_size(cursor.tell(), cursor.tell())
            pieces = plain_pieces(kind, self.raw, max(BLOCK, len(codecs.BOM_UTF32)), max(self._cores - 1, 1))
            # A thread that waited on a stalled pipe could not be stopped.
            yield from read_ahead(pieces) if kind and self.raw.size and self._cores > 1 else pieces
        except (OSError, Corrupt) as error:
            cause = f"the {kind} stream is truncated or corrupt, so copy it again" if kind else "cannot be read"
            raise InputError(f"{self.name}: {cause}: {error}") from None

    def _measure(self) -> None:
        """Go through the whole file without parsing it. Parsing up to the limit on expansion could take minutes."""
        self._is_measured = True
        size = 0
        with closing(self._pieces()) as pieces:
            for content, consumed in pieces:
                size += len(content)
                self._check_size(size, consumed)

    def _check_size(self, size: int, consumed: int) -> None:
        largest = self._max_size or LARGEST_FILE
        if size > largest:
            raise InputError(f"{self.name}: over the size limit of {largest:,} bytes; raise it with --max-size")
        if not self._max_size and size > max(EXPANSION_AFTER, EXPANSION * consumed):
            raise InputError(f"{self.name}: expands over the limit of {EXPANSION} times; lift it with --max-size")

    def check_declared(self, line: int, count: int, noun: str, mentioned: int) -> None:
        """A few bytes can declare more than memory holds, so the limit on expansion holds for such a count too."""
        if not self._max_size and count > max(EXPANSION_AFTER // DECLARED_SIZE, EXPANSION * mentioned):
            fault = f"{count:,} {noun} are declared, but the file names at most {mentioned:,} of them"
            raise self.error(line, f"{fault}; if that is meant, lift the limit with --max-size")

    def decoded(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """The same text in UTF-8, with plain spaces for no-break ones."""
        for piece in as_utf8(self.name, pieces):
            yield piece if piece.isascii() else piece.replace(NO_BREAK_SPACE, b" ")


def _opened(path: Path | IO[bytes] | IO[str], cleanup: ExitStack) -> tuple[str, IO[bytes]]:
    """The input's name for messages, and its stream."""
    if not isinstance(path, str | os.PathLike):
        return _of_open_file(path)
    if path == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed")
        return STANDARD_INPUT, sys.stdin.buffer
    try:
        return os.fspath(path), cleanup.enter_context(open(path, "rb"))
    except OSError as error:
        cause = "it is a directory" if os.path.isdir(path) else error.strerror  # Windows would blame permissions.
        raise InputError(f"{os.fspath(path)}: cannot be read: {cause}") from None
    except ValueError:
        raise InputError(f"{quote(os.fspath(path))}: is no path; to read text, pass io.StringIO(text)") from None


def _of_open_file(file: Any) -> tuple[str, IO[bytes]]:
    """Only a plain binary file may be sought in by its descriptor. Any other is read like a pipe."""
    if not hasattr(file, "read"):
        raise WrongCall(f"path must be a path or an open file, not a {type(file).__name__}")
    name = str(getattr(file, "name", None) or "input")
    if getattr(file, "closed", False):
        raise InputError(f"{name}: cannot be read: the file is closed")
    is_plain = isinstance(getattr(file, "raw", file), io.FileIO)
    return name, file if is_plain else cast(IO[bytes], Foreign(file))


def _with_line_feeds(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """The same text with LF for CR LF and for CR, even where a piece ends between CR and LF."""
    after_cr = False
    for piece in filter(None, pieces):
        rest = piece.removeprefix(b"\n") if after_cr else piece
        after_cr = piece.endswith(b"\r")
        yield rest.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in rest else rest


def is_tar(head: bytes) -> bool:
    """Whether these first bytes are the header of a tar archive. No text has the NUL that ends a member's name."""
    return head[257:262] == b"ustar" and b"\0" in head[:265]


def line_ends(text: bytes) -> int:
    """The number of line feeds. NumPy counts them several times as fast as bytes.count."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
