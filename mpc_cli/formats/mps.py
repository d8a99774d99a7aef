"""MPS files, free or fixed: the order of the sections, and the wording of what is wrong with a line."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import closing

from ..errors import quote
from ..model import Model
from ..workers import pool
from ._mps import Scanner
from ._mps_ahead import Lexer
from ._table import number
from .mps_ahead import lexed
from .mps_records import Assembly
from .source import PADDING, Block, LineError, Source

MOST_THREADS = 3  # about a third of the work stays with the first
SENSES = dict.fromkeys([b"MAX", b"MAXIMIZE", b"MAXIMISE"], True) | dict.fromkeys(
    [b"MIN", b"MINIMIZE", b"MINIMISE"], False
)
ROW_SECTIONS, LIMIT_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS"), ("RHS", "RANGES", "BOUNDS")
PAIR_SECTIONS = ("COLUMNS", "RHS", "RANGES")  # whose lines are a name, and pairs of row and value
EXTENSIONS = {
    **dict.fromkeys(["QUADOBJ", "QMATRIX"], "a quadratic objective"),
    **dict.fromkeys(["QSECTION", "QCMATRIX"], "quadratic terms"),
    **dict.fromkeys(["SOS", "SETS"], "special ordered sets (SOS)"),
    "CSECTION": "a cone",
    "INDICATORS": "indicator rows",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise linear objective",
}
SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", "COLUMNS", "ENDATA", *ROW_SECTIONS, *LIMIT_SECTIONS, *EXTENSIONS}
LAYOUTS = {
    "ROWS": "a type and a row name",
    "COLUMNS": "a column name and one or two pairs of row and value",
    "RHS": "a set name and one or two pairs of row and value",
    "RANGES": "a set name and one or two pairs of row and value",
    "BOUNDS": "a type, a set name, a column name and a value",
}
FAULTS = {
    "fields": "{line} has a missing or surplus field; a {section} line holds {layout}",
    "number": "{field} is not a number in {line}; write numbers like 1.5 or 2e-3, with a point and no separators",
    "infinite": "the coefficient {field} in {line} is infinite; keep magnitudes below 1e20",
    "row type": "unknown row type {field} in {line}; use N, L, G or E",
    "unknown row": "row {field} in {line} is not declared; add it to the ROWS section",
    "row twice": "row {field} is declared twice; rename or remove one",
    "entry twice": "{line} gives its column's entry in row {field} twice; keep one, or write their sum",
    "bound type": "unknown bound type {field} in {line}; use LO, UP, FX, MI, PL, FR, BV, LI or UI",
    "marker": "unknown marker {field}; use 'INTORG' or 'INTEND'",
    "long name": "the name {field} is over the limit of 4,096 characters; shorten it",
}
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_FIXED_COMMENT = re.compile(r"^(.{14}|.{39})\$.*")


class _NotFixed(Exception):
    """A data line does not fit the fixed fields."""


def read_mps(source: Source) -> Model:
    """Split on blanks. If that fails and the lines fit the fixed fields, read by position."""
    try:
        return MpsReader(source).read_on_threads()
    except LineError as free_error:
        source.forget()
        blocks = _by_position(source.blocks())
        try:
            try:
                return MpsReader(source, fixed=True).read(blocks)
            except LineError as fixed_error:
                if fixed_error.line > free_error.line and all(blocks):  # the rest must fit as well
                    raise
        except _NotFixed:
            pass
        raise free_error from None


def header(line: bytes, preamble: bool) -> tuple[str, bytes] | None:
    """The section that a line opens and the value that it carries, or None for a data line."""
    first, *rest = line.split(None, 1) or [b""]
    word, value = (
        first.upper().decode().replace("OBJSENSE", "OBJSEN").replace("OBJSEN", "OBJSENSE"),
        b"".join(rest).strip(),
    )
    if word not in SECTIONS:
        return None
    late_value = word in ("QSECTION", "QCMATRIX", "CSECTION") or (word == "OBJSENSE" and len(value.split()) == 1)
    if not value or (preamble and word in ("NAME", "OBJSENSE", "OBJNAME")) or (late_value and line.startswith(first)):
        return word, value
    return None


class MpsReader:
    def __init__(self, source: Source, fixed: bool = False) -> None:
        self.source, self.scanner = source, Scanner(fixed)
        self.assembly = Assembly(source, self.scanner)
        self.section, self.seen = "", set[str]()
        self.awaiting_value = False
        self.maximize: bool | None = None
        self.sense_comment = 0  # the line of PuLP's *SENSE:Maximize

    def read(self, blocks: Iterator[Block]) -> Model:
        self.take(blocks)
        return self.finish()

    def read_on_threads(self) -> Model:
        blocks = lexed(self.source.blocks(read_ahead=False), self.scanner.rows, lambda: self.section in PAIR_SECTIONS)
        with pool.started(min(self.source.threads, MOST_THREADS)), closing(blocks):
            for block, lexer in blocks:
                self.take([block], lexer=lexer)
        return self.finish()

    def take(self, blocks: Iterable[Block], until: str = "", lexer: Lexer | None = None) -> int | None:
        """Let the kernel take the records, and deal with each line that it leaves.

        Stops after the header of the section `until`; or, if that is "a header", before any, whose line it returns.
        """
        scanner = self.scanner
        for block in blocks:
            scanner.load(*block)
            if lexer and self.section in PAIR_SECTIONS:
                scanner.absorb(lexer, self.section == "COLUMNS")
            while True:
                layout = "ROWS" if self.section in ROW_SECTIONS else self.section
                fault, field = scanner.scan(layout) if layout in LAYOUTS else ("", b"")
                line, text = scanner.line, scanner.take_line()
                if text is None:
                    break
                if text.startswith(b"*"):
                    if not self.seen and re.fullmatch(rb"\*\s*sense\s*:\s*max(imi[sz]e)?\s*", text, re.I):
                        self.sense_comment = line
                elif not self.awaiting_value and (found := header(text, "ROWS" not in self.seen)):
                    if until == "a header":
                        return line
                    self._open(*found, line)
                    if self.section == until:
                        return line
                elif fault:
                    self._refuse(layout, fault, field, text, line)
                elif text.strip():
                    self._other_line(text.strip(), line)
        return None

    def finish(self) -> Model:
        if self.section != "ENDATA":
            last = max(self.scanner.line - 1, 1)
            raise self.source.error(last, "the file ends with no ENDATA, so it may be truncated; copy it again")
        if self.maximize is None and self.sense_comment:
            self.source.notice("the comment *SENSE:Maximize is obeyed: maximising", self.sense_comment)
        return self.assembly.model(bool(self.sense_comment) if self.maximize is None else self.maximize)

    def _open(self, section: str, value: bytes, line: int) -> None:
        self._check_order(section, line)
        self.assembly.close(self.section)
        if section == "COLUMNS":
            self.assembly.place_rows()
        self.section, self.awaiting_value = section, section in ("OBJSENSE", "OBJNAME")
        self.seen.add(section)
        if value and self.awaiting_value:
            self._other_line(value, line)

    def _check_order(self, section: str, line: int) -> None:
        seen = self.seen
        if "ENDATA" in seen:
            raise self.source.error(line, f"section {section} comes after ENDATA; keep one model in a file")
        if section in seen and section not in EXTENSIONS:
            raise self.source.error(line, f"section {section} appears twice; join the two")
        if section in ("NAME", "ROWS", "OBJNAME", "OBJSENSE"):
            fits = section == "OBJSENSE" or ("ROWS" if section == "NAME" else "COLUMNS") not in seen
        elif section in ("COLUMNS", *ROW_SECTIONS):
            fits = "ROWS" in seen and "COLUMNS" not in seen
        else:
            fits = "COLUMNS" in seen
        if not fits:
            order = "NAME, ROWS, COLUMNS, then RHS, RANGES and BOUNDS, then ENDATA"
            raise self.source.error(line, f"section {section} is out of order; the order is {order}")

    def _other_line(self, text: bytes, line: int) -> None:
        """A line outside the sections that the kernel reads."""
        if self.awaiting_value and self.section == "OBJSENSE":
            if text.upper() not in SENSES:
                raise self.source.error(line, f"unknown OBJSENSE {quote(text)}; write MAX or MIN")
            self.maximize = SENSES[text.upper()]
        elif self.awaiting_value:
            self.assembly.objective_name = text, line
        elif self.section in EXTENSIONS:
            self.source.unsupport(line, f"section {self.section} holds {EXTENSIONS[self.section]}")
        elif self.section == "ENDATA":
            self.source.notice("text after ENDATA is ignored", line)
        else:
            raise self.source.error(line, f"{quote(text)} is no MPS section; data must follow a header such as ROWS")
        self.awaiting_value = False

    def _refuse(self, layout: str, fault: str, field: bytes, text: bytes, line: int) -> None:
        """Refuse a line that is no record, unless it is a sound one of an unsupported kind."""
        fields = text.split(None, 8)
        if (
            fault == "marker"
            and field.upper() in (b"'SOSORG'", b"'SOSEND'")
            or (layout == "COLUMNS" and [word.upper() for word in fields[2:4]] == [b"'MARKER'", b"'SOSORG'"])
        ):
            return self.source.unsupport(line, "the marker 'SOSORG' opens a special ordered set (SOS)")
        if (
            layout == "ROWS"
            and len(fields) == 6
            and fields[0] in b"Nn"
            and all(math.isfinite(number(f)) for f in fields[2:])
        ):
            self.source.unsupport(line, f"row {quote(fields[1])} is one of several objectives (multi-objective)")
            return self.scanner.declare_free_row(fields[1])
        if len(fields) == 1:
            raise self.source.error(line, f"unknown section {quote(fields[0])}, or a {layout} line with missing fields")
        words = {"field": quote(field), "line": quote(b" ".join(fields)), "section": layout, "layout": LAYOUTS[layout]}
        raise self.source.error(line, FAULTS[fault].format(**words))


def _by_position(blocks: Iterator[Block]) -> Iterator[Block]:
    """Rewrite fixed-format data lines with tabs between their fields, so that names may hold spaces."""
    section, column, preamble = "", "", True
    for block in blocks:
        lines = []
        for _, line in block.lines():
            if not line.strip() or line.startswith(b"*"):
                line = line.strip()
            elif found := header(line, preamble):
                section, preamble = found[0], preamble and found[0] != "ROWS"
            elif section in LAYOUTS or section in ROW_SECTIONS:
                fields = _fixed_fields(line.decode())
                if section == "COLUMNS" and "'MARKER'" not in map(str.upper, fields):
                    column = fields[1] = fields[1] or column
                line = "\t".join(["", *fields]).encode()
            lines.append(line)
        yield Block(b"\n".join([*lines, PADDING]), block.line)


def _fixed_fields(line: str) -> list[str]:
    match = _FIXED.fullmatch(line.ljust(61))
    if not match and (comment := _FIXED_COMMENT.match(line)):
        match = _FIXED.fullmatch(comment[1].ljust(61))
    if not match or "\t" in line:
        raise _NotFixed
    return [field.strip(" ") for field in match.groups()]
