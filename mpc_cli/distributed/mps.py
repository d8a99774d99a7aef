"""An MPS file in parts: every rank reads the rows and the limits, and only its own stretch of COLUMNS."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ..core._buffers import NameTable
from ..core.arrays import Floats, Rows
from ..core.errors import quote
from ..core.names import Names
from ..formats import recognise
from ..formats._mps import Scanner
from ..formats.limits import first_repeat
from ..formats.mps import MpsReader
from ..formats.mps_records import Assembly
from ..formats.source import LineError, Source
from ..model.model import Model
from .parts import Parts, Share, unsplittable
from .ranks import Ranks

UNKNOWN = 2  # Whether an integer marker is open, at the start of a stretch.


def read_part(source: Source, ranks: Ranks, format: str | None) -> Model:
    parts = ranks.together(lambda: Parts(source))
    if ranks.together(lambda: format or recognise(source)) != "mps":
        raise unsplittable(source, "only an MPS file is read by columns", "write the model as MPS")
    assembly = _PartAssembly(source, Scanner(fixed=False), ranks)
    reader = MpsReader(assembly)
    try:
        ranks.together(lambda: reader.take(parts.blocks(0, parts.size, 1), until="COLUMNS"))
        begin, line = _read_columns(parts, reader, assembly, ranks)
        ranks.together(lambda: reader.take(parts.blocks(begin, parts.size, line)))
    except LineError as error:
        if "field" in str(error):
            error.args = (f"{error} (--distributed splits fields at blanks only)",)
        raise
    assembly.keep_own_bounds()
    if ranks.any(assembly.scanner.split):
        raise unsplittable(source, "a column's entries stand in separate blocks", "write each column in one piece")
    model = ranks.together(reader.finish)
    _refuse_shared_names(source, ranks, model.column_names)
    source.merge(ranks.allgather(source.noted()))
    return replace(model, notices=source.notices())


def _next_column(parts: Parts, guess: int) -> int:
    """The offset of the first line past `guess` at which the first field changes."""
    name = None
    for offset, text in parts.lines(guess):
        fields = text.split()
        if fields and not text.startswith(b"*") and b"'MARKER'" not in text.upper():
            if name not in (None, fields[0]):
                return offset
            name = fields[0]
    return parts.size


def _read_columns(parts: Parts, reader: MpsReader, assembly: _PartAssembly, ranks: Ranks) -> tuple[int, int]:
    """Each rank takes its share to be columns. The first to meet a header shows the later ones that theirs was not.

    Returns the offset and the line of that header.
    """
    scanner = assembly.scanner
    share = parts.share(ranks, parts.after_lines(0, scanner.line - 1), scanner.line, partial(_next_column, parts))
    for entries in (scanner.row, scanner.value):  # Growing step by step would strand memory.
        entries.reserve(len(share.lines))
    scanner.integer = UNKNOWN
    scanner.line = share.lines.start
    own_stop = _read_to_header(parts, reader, share)
    if own_stop is None and ranks.rank == ranks.size - 1:
        own_stop = parts.size, scanner.line

    stopping_rank, stop = next((rank, stop) for rank, stop in enumerate(ranks.allgather(own_stop)) if stop)
    if isinstance(stop, BaseException):
        raise stop
    if ranks.rank > stopping_rank:
        scanner.forget_columns()
        assembly.source.unsupported = None
    earlier_markers = [marker for marker in ranks.allgather(scanner.integer)[: ranks.rank] if marker != UNKNOWN]
    assembly.marker_open = bool(earlier_markers and earlier_markers[-1])
    _, scanner.line = stop
    return stop


def _read_to_header(parts: Parts, reader: MpsReader, share: Share) -> tuple[int, int] | BaseException | None:
    """The offset and the line of the first header in the share, or the failure that came before any."""
    try:
        header = next(reader.headers(parts.blocks(share.begin, share.end, share.lines.start)), None)
    except BaseException as failure:
        return failure
    if header is None:
        return None
    line, _ = header
    return parts.after_lines(share.begin, line - share.lines.start), line


class _PartAssembly(Assembly):
    def __init__(self, source: Source, scanner: Scanner, ranks: Ranks) -> None:
        super().__init__(source, scanner)
        self.ranks = ranks
        self.marker_open = False
        self._own: np.ndarray | None = None

    def take_rule(self, section: str, line: int, text: bytes) -> None:
        self.source.unsupport(line, f"section {section} holds either-or rules, which --distributed does not read")

    def keep_own_bounds(self) -> None:
        """Every rank has read all bounds. It keeps those of its columns; the last also takes the columns nobody has."""
        if records := self._records.get("BOUNDS"):
            own = records.target < self._declared_columns
            owned = self.ranks.allreduce(np.maximum, own.astype(np.uint8)) > 0
            records = records.where(own | (~owned & (self.ranks.rank == self.ranks.size - 1)))
            self._own = np.union1d(np.arange(self._declared_columns), records.target)
            renumbered = np.searchsorted(self._own, records.target).astype(np.int32)
            self._records["BOUNDS"] = records._replace(target=renumbered)

    def _column_names(self) -> Names:
        names = super()._column_names()
        return names if self._own is None else names.take(self._own)

    def _marked(self, run_column: Rows) -> Rows:
        marks = self.scanner.run_integer.take()
        return run_column[np.where(marks == UNKNOWN, self.marker_open, marks) > 0]

    def _right_sides(self, row_names: Names) -> tuple[float, Floats, Floats]:
        limits = super()._right_sides(row_names)
        if self.ranks.rank > 0:  # The notices so far are the same on all ranks. Those on columns are still to come.
            self.source.merge([({}, self.source.unsupported)])
        return limits


def _count_on(numberings: list[tuple[bytes, range] | tuple[()] | None]) -> bool:
    """Whether the ranks' names have one prefix and rising numbers."""
    runs = [run for run in numberings if run]
    return None not in numberings and all(a[0] == b[0] and a[1].stop <= b[1].start for a, b in pairwise(runs))


def _refuse_shared_names(source: Source, ranks: Ranks, names: Names) -> None:
    """Equal names meet at the rank that their bytes' sum picks."""
    if ranks.size == 1 or _count_on(ranks.allgather(names.numbering() if names else ())):
        return
    sums = np.r_[0, np.cumsum(names.used_text(), dtype=np.uint32)][names.ends - names.ends[0]]
    meeting = np.diff(sums).astype(np.uint32) % ranks.size
    met = Names.joined(ranks.deal([names.take(np.flatnonzero(meeting == rank)) for rank in range(ranks.size)]))
    repeat = first_repeat(met.look_up(NameTable(), add=True))
    if name := ranks.first(None if repeat is None else met[repeat]):
        raise unsplittable(
            source, f"the entries of column {quote(name)} stand in separate blocks", "write them together"
        )
