"""gzip, bzip2 and xz, each by a library that is several times as quick as Python's own where there is one."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from typing import IO, Any, NamedTuple, cast

from .streams import Cursor, Replay

KINDS = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ\0": "xz"}
MOST_THREADS = 8  # For bzip2, whose blocks are independent. Each thread holds a few of them.
FIRST_READ = 8192  # Bytes of a gzip or xz file. Later reads grow with the position.


class Piece(NamedTuple):
    content: bytes
    consumed: int  # The bytes of the file that all pieces so far have taken.


class Corrupt(Exception):
    pass


class _ShortReads(Cursor):
    """A cursor whose position stays near what has been unpacked, since a file's expansion is judged by that position.

    The gzip and xz libraries ask for up to half a megabyte at once, which can hold hundreds of megabytes of text.
    That of bzip2 tells its own position.
    """

    def read(self, size: int = -1) -> bytes:
        return super().read(min(size, max(FIRST_READ, self.tell() // 4)))


def plain_pieces(kind: str | None, raw: Replay, size: int, threads: int) -> Generator[Piece, None, None]:
    """The plain bytes from the start. bzip2 needs all of a pipe to have been read."""
    cursor = _ShortReads(raw) if kind in ("gzip", "xz") else Cursor(raw)
    file = cast(IO[bytes], cursor)
    stream: Any = cursor
    faults: tuple[Any, ...] = ()
    if kind == "gzip":
        from isal import igzip, isal_zlib

        stream = igzip.IGzipFile(fileobj=file, mode="rb")
        faults = EOFError, OverflowError, isal_zlib.error, igzip.BadGzipFile  # A header with no end overflows.
    elif kind == "bzip2":
        import indexed_bzip2

        stream, faults = indexed_bzip2.open(file, min(threads, MOST_THREADS)), (RuntimeError, ValueError)
    elif kind == "xz":
        import lzma

        stream, faults = lzma.LZMAFile(file), (EOFError, lzma.LZMAError)  # noqa: SIM115
    with closing(stream):
        try:
            while content := stream.read(size):
                yield Piece(content, stream.tell_compressed() // 8 if kind == "bzip2" else cursor.tell())
        except faults as fault:
            raise Corrupt(fault) from None
