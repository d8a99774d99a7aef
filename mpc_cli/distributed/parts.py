"""Byte ranges of a plain text file, one for each rank."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError
from ..formats.source import BLOCK, UTF16_MARKS, Block, Source, line_ends
from .ranks import Ranks

SMALL_PIECE = 1 << 14  # The bytes that are read at a time when only a few lines are wanted.


def unsplittable(source: Source, why: str, remedy: str) -> InputError:
    return InputError(f"{source.name}: --distributed cannot split it among the ranks, as {why}; {remedy}")


class Share(NamedTuple):
    """One rank's stretch of a file."""

    begin: int
    end: int
    lines: range


class Parts:
    def __init__(self, source: Source) -> None:
        if not source.is_named_file:
            raise unsplittable(source, "it is a pipe", "save it where all ranks can read it")
        head = source.raw.read(BLOCK)
        source.raw.rewind()
        if source.compression(head):
            raise unsplittable(source, "it is compressed", "unpack it first")
        if head.startswith(UTF16_MARKS) or b"\r" in head[:-1].replace(b"\r\n", b""):
            raise unsplittable(source, "it is UTF-16, or ends its lines with CR alone", "save it as UTF-8 with LF")
        self._source = source
        self.size = source.raw.size or 0

    def _pieces(self, begin: int, end: int, size: int = BLOCK) -> Iterator[bytes]:
        while begin < end:
            self._source.raw.rewind(begin)
            piece = self._source.raw.read(min(size, end - begin))
            if not piece:
                return
            begin += len(piece)
            yield piece

    def blocks(self, begin: int, end: int, line: int) -> Iterator[Block]:
        return self._source.split(self._source.decoded(self._pieces(begin, end)), line)

    def lines(self, begin: int) -> Iterator[tuple[int, bytes]]:
        """The offset and the raw text of each line that starts after `begin`."""
        offset = self.after_lines(begin, 1)
        rest = b""
        for piece in self._pieces(offset, self.size, SMALL_PIECE):
            *lines, rest = (rest + piece).split(b"\n")
            for text in lines:
                yield offset, text
                offset += len(text) + 1

    def after_lines(self, begin: int, count: int) -> int:
        """The offset that lies `count` line ends after `begin`."""
        if count == 0:
            return begin
        for piece in self._pieces(begin, self.size):
            ends = np.flatnonzero(np.frombuffer(piece, np.uint8) == ord("\n"))
            if count <= ends.size:
                return begin + int(ends[count - 1]) + 1
            begin += len(piece)
            count -= ends.size
        return begin

    def share(self, ranks: Ranks, begin: int, line: int, align: Callable[[int], int] | None = None) -> Share:
        """This rank's share of all from `begin`, which starts `line`.

        `align` moves an offset on to where a share may start; by default, to the next line.
        """
        start = begin
        if ranks.rank > 0:
            guess = begin + (self.size - begin) * ranks.rank // ranks.size
            start = align(guess) if align else self.after_lines(guess, 1)
        starts = np.maximum.accumulate([*ranks.allgather(start), self.size]).tolist()
        start, end = starts[ranks.rank : ranks.rank + 2]
        count = sum(map(line_ends, self._pieces(start, end)))
        first_line = line + sum(ranks.allgather(count)[: ranks.rank])
        return Share(start, end, range(first_line, first_line + count))
