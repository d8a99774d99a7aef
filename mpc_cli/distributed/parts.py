"""Byte ranges of a plain text file, one for each rank."""

from __future__ import annotations

import codecs
from collections.abc import Callable, Iterator

import numpy as np

from ..errors import InputError
from ..formats.source import BLOCK, Block, Source
from .ranks import Ranks


def unsplittable(source: Source, why: str, remedy: str) -> InputError:
    return InputError(f"{source.name}: --distributed cannot split it among the ranks, as {why}; {remedy}")


class Parts:
    def __init__(self, source: Source) -> None:
        self.source, head = source, b"" if source.raw.size is None else source.raw.read(BLOCK)
        source.raw.rewind()
        if source.raw.size is None or source.name == "standard input":
            raise unsplittable(source, "it is a pipe", "save it where all ranks can read it")
        if source.compression(head):
            raise unsplittable(source, "it is compressed", "unpack it first")
        if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\r" in head[:-1].replace(b"\r\n", b""):
            raise unsplittable(source, "it is UTF-16, or ends its lines with CR alone", "save it as UTF-8 with LF")
        self.size = source.raw.size

    def _pieces(self, begin: int, end: int, size: int = BLOCK) -> Iterator[bytes]:
        while begin < end:
            self.source.raw.rewind(begin)
            if not (piece := self.source.raw.read(min(size, end - begin))):
                return
            begin += len(piece)
            yield piece

    def blocks(self, begin: int, end: int, line: int) -> Iterator[Block]:
        return self.source.split(self.source.decoded(self._pieces(begin, end)), line)

    def lines(self, begin: int) -> Iterator[tuple[int, bytes]]:
        """The offset and the raw text of each line that starts after `begin`."""
        rest, whole = b"", False
        for piece in self._pieces(begin, self.size, 1 << 14):
            *lines, rest = (rest + piece).split(b"\n")
            for text in lines:
                if whole:
                    yield begin, text
                begin, whole = begin + len(text) + 1, True

    def after_lines(self, begin: int, count: int) -> int:
        """The offset that lies `count` line ends after `begin`."""
        for piece in self._pieces(begin, self.size) if count else ():
            ends = np.flatnonzero(np.frombuffer(piece, np.uint8) == 10)
            if count <= ends.size:
                return begin + int(ends[count - 1]) + 1
            begin, count = begin + len(piece), count - ends.size
        return begin

    def mine(
        self, ranks: Ranks, begin: int, line: int, align: Callable[[int], int] | None = None
    ) -> tuple[int, int, range]:
        """This rank's share of all from `begin`, which starts `line`: its two offsets, and its lines.

        `align` moves an offset on to where a share may start; by default, to the next line.
        """
        guess = begin + (self.size - begin) * ranks.rank // ranks.size
        start = begin if not ranks.rank else align(guess) if align else self.after_lines(guess, 1)
        starts = np.maximum.accumulate([*ranks.allgather(start), self.size]).tolist()
        start, end = starts[ranks.rank : ranks.rank + 2]
        count = sum(int(np.count_nonzero(np.frombuffer(piece, np.uint8) == 10)) for piece in self._pieces(start, end))
        line += sum(ranks.allgather(count)[: ranks.rank])
        return start, end, range(line, line + count)
