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
from ..model.model import Model
from .parts import Parts, unsplittable
from .ranks import Ranks


def read_part(files: MatrixFiles, ranks: Ranks) -> Model:
    parts = {kind: files.parse(kind, partial(_matrix_part, ranks), ranks.together) for kind in files.kinds}
    n = files.common_width({kind: width for kind, (_, width) in parts.items()})
    matrices = {kind: matrix for kind, (matrix, _) in parts.items()}
    return ranks.together(lambda: files.model(matrices, n, _own_columns(ranks, n)))


def _own_columns(ranks: Ranks, n: int) -> slice:
    """Column j belongs to rank j * size // n."""
    first, stop = (-(-n * rank // ranks.size) for rank in (ranks.rank, ranks.rank + 1))  # Rounded up.
    return slice(first, stop)


def _matrix_part(ranks: Ranks, source: Source) -> tuple[Matrix, int]:
    """This rank's columns, and the number of all."""
    parts = ranks.together(lambda: Parts(source))
    header, _ = ranks.together(lambda: read_header(source))
    if not header.coordinate:
        raise unsplittable(source, "it is a dense array", "write it in coordinate format")
    share = parts.share(ranks, parts.after_lines(0, header.line), header.line + 1)
    blocks = parts.blocks(share.begin, share.end, share.lines.start)
    entries = ranks.together(lambda: Entries.joined(list(read_entries(source, header, blocks))))
    check_count(source, header, int(ranks.total(entries.value.size)))
    if header.symmetric:  # An entry first goes where its mirror image would, to see whether the file has both.
        entries = _dealt(ranks, entries, np.maximum(entries.row, entries.column), header.n)
        entries = ranks.together(partial(mirrored, source, entries))._replace(line=entries.line[:0])
    entries = _dealt(ranks, entries, entries.column, header.n)
    own = _own_columns(ranks, header.n)
    entries = entries._replace(column=entries.column - np.int32(own.start))
    matrix = to_matrix(source, replace(header, n=own.stop - own.start), entries)
    source.merge(ranks.allgather(source.noted()))
    return matrix, header.n


def _dealt(ranks: Ranks, entries: Entries, by_column: Rows, n: int) -> Entries:
    """Send each entry to the owner of a column, and return those that this rank gets."""
    owner = by_column.astype(np.int64) * ranks.size // max(n, 1)
    chosen = (np.flatnonzero(owner == rank) for rank in range(ranks.size))
    row, column, value, line = entries
    parcels = [Entries(row[k], column[k], value[k], line[k] if line.size else line) for k in chosen]
    return Entries.joined(ranks.deal(parcels))
