"""Matrix Market files in parts: each rank reads a stretch of the entries, and deals them to their columns' owners."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..core.arrays import Rows
from ..core.matrix import Matrix
from ..formats.matrices import MatrixFiles
from ..formats.matrix_market import Entries, check_count, mirrored, read_entries, read_header, to_matrix
from ..formats.source import Source
from ..model import Model
from .parts import Parts, unsplittable
from .ranks import Ranks


def read_part(files: MatrixFiles, ranks: Ranks) -> Model:
    widths: dict[str, int] = {}
    matrices = {
        kind: files.parse(kind, partial(_matrix_part, ranks, widths, kind), ranks.together) for kind in files.kinds
    }
    n = files.common_width(widths)
    mine = slice(*(-(-n * rank // ranks.size) for rank in (ranks.rank, ranks.rank + 1)))
    return ranks.together(lambda: files.model(matrices, n, mine))


def _matrix_part(ranks: Ranks, widths: dict[str, int], kind: str, source: Source) -> Matrix:
    parts, header = ranks.together(lambda: (Parts(source), read_header(source)[0]))
    if not header.coordinate:
        raise unsplittable(source, "it is a dense array", "write it in coordinate format")
    widths[kind] = n = header.n
    begin, end, lines = parts.mine(ranks, parts.after_lines(0, header.line), header.line + 1)
    blocks = parts.blocks(begin, end, lines.start)
    entries = ranks.together(lambda: Entries.joined(list(read_entries(source, header, blocks))))
    check_count(source, header, int(ranks.total(entries.value.size)))
    if header.symmetric:  # an entry meets its mirror image, if the file has both
        entries = _dealt(ranks, entries, np.maximum(entries.row, entries.column), n)
        entries = ranks.together(partial(mirrored, source, entries))._replace(line=entries.line[:0])
    entries = _dealt(ranks, entries, entries.column, n)
    first, stop = (-(-n * rank // ranks.size) for rank in (ranks.rank, ranks.rank + 1))
    matrix = to_matrix(
        source, replace(header, n=stop - first), entries._replace(column=entries.column - np.int32(first))
    )
    source.merge(ranks.allgather(source.noted()))
    return matrix


def _dealt(ranks: Ranks, entries: Entries, column: Rows, n: int) -> Entries:
    owner = column.astype(np.int64) * ranks.size // max(n, 1)
    chosen = (np.flatnonzero(owner == rank) for rank in range(ranks.size))
    row, column, value, line = entries
    return Entries.joined(
        ranks.deal([Entries(row[k], column[k], value[k], line[k] if line.size else line) for k in chosen])
    )
