"""MPS on several threads: helpers lex the next blocks, while the reader takes in the last ones."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from itertools import chain, islice

from ..core._buffers import NameTable
from ..core.workers import pool
from ._mps_ahead import Lexer
from .source import Block

BLOCKS = 3  # For each thread, in a batch.
ENTRIES = 1 << 15  # A lexer has room for so many, and leaves any more to the scanner.


def lexed(
    blocks: Iterator[Block], rows: NameTable, wanted: Callable[[], bool]
) -> Generator[tuple[Block, Lexer | None], None, None]:
    """Each block; and while that is `wanted`, what a lexer has made of it, good until the next is asked for."""
    while pool.size() == 1 or not wanted():
        if not (block := next(blocks, None)):
            return
        yield block, None
    failures: list[Exception] = []
    sound = _until_failure(blocks, failures)  # A fault in an earlier line must be reported first.
    size = BLOCKS * pool.size()
    idle, busy = ([Lexer(rows, ENTRIES) for _ in range(size)] for _ in range(2))
    done: list[Block] = []
    batch = list(islice(sound, size))
    while batch and wanted():
        for lexer, block in zip(busy, batch, strict=False):
            lexer.load(block.text)
        with pool.in_background(busy[: len(batch)]):
            yield from zip(done, idle, strict=False)
            done = batch
            batch = list(islice(sound, size))
        idle, busy = busy, idle
    yield from zip(done, idle, strict=False)
    for block in chain(batch, sound):
        yield block, None
    if failures:
        raise failures[0]


def _until_failure(blocks: Iterator[Block], failures: list[Exception]) -> Iterator[Block]:
    try:
        yield from blocks
    except Exception as failure:
        failures.append(failure)
