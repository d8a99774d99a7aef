"""MPS files, free or fixed: the order of the sections, and the wording of what is wrong with a line."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import NamedTuple

from ..core.errors import quote
from ..core.workers import pool
from ..model.model import Model
from ._mps import Scanner
from ._mps_ahead import Lexer
from ._table import number
from .mps_ahead import lexed
from .mps_records import Assembly
from .mps_sense import SenseComment
from .source import PADDING, Block, LineError, Source

MOST_THREADS = 3  # About a third of the work stays with the first.
MOST_FIELDS_SHOWN = 8
FIXED_WIDTH = 61
SENSES = {b"MAX": True, b"MAXIMIZE": True, b"MAXIMISE": True, b"MIN": False, b"MINIMIZE": False, b"MINIMISE": False}
NAMED_SECTIONS = ("QSECTION", "QCMATRIX", "CSECTION")  # Their headers carry a name.
ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS")
LIMIT_SECTIONS = ("RHS", "RANGES", "BOUNDS")
PAIR_SECTIONS = ("COLUMNS", "RHS", "RANGES")  # Their lines are a name, and pairs of row and value.
EXTENSIONS = {
    **dict.fromkeys(["QUADOBJ", "QMATRIX"], "a quadratic objective"),
    **dict.fromkeys(["QSECTION", "QCMATRIX"], "quadratic terms"),
    "CSECTION": "a cone",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise linear objective",
}
RULE_SECTIONS = ("SOS", "SETS", "INDICATORS")
SECTIONS = {
    *RULE_SECTIONS,
    "NAME",
    "OBJSENSE",
    "OBJNAME",
    "COLUMNS",
    "ENDATA",
    *ROW_SECTIONS,
    *LIMIT_SECTIONS,
    *EXTENSIONS,
}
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
    "bound type": "unknown bound type {field} in {line}; use LO, UP, FX, MI, PL, FR, BV, LI, UI, SC or SI",
    "marker": "unknown marker {field}; use 'INTORG' or 'INTEND'",
    "long name": "the name {field} is over the limit of 4,096 characters; shorten it",
}
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_FIXED_COMMENT = re.compile(r"^(.{14}|.{39})\$.*")


class _Line(NamedTuple):
    """A line that the kernel has not taken. If it tried to, it names the fault and the field to blame."""

    line: int
    text: bytes
    fault: str
    field: bytes


class _NotFixed(Exception):
    """A data line does not fit the fixed fields."""


def read_mps(source: Source) -> Model:
    """Split on blanks. If that fails and the lines fit the fixed fields, read by position."""
    try:
        return MpsReader(Assembly(source, Scanner(fixed=False))).read_on_threads()
    except LineError as free_error:
        source.forget()
        blocks = _by_position(source.blocks())
        try:
            try:
                return MpsReader(Assembly(source, Scanner(fixed=True))).read(blocks)
            except LineError as fixed_error:
                if fixed_error.line > free_error.line and all(blocks):  # The rest must fit the fields as well.
                    raise
        except _NotFixed:
            pass
        raise free_error from None


def header(line: bytes, preamble: bool) -> tuple[str, bytes] | None:
    """The section that a line opens and the value that it carries, or None for a data line."""
    first, *rest = line.split(None, 1) or [b""]
    section = "OBJSENSE" if first.upper() == b"OBJSEN" else first.upper().decode()
    value = b"".join(rest).strip()
    if section not in SECTIONS:
        return None
    if not value or (preamble and section in ("NAME", "OBJSENSE", "OBJNAME")):
        return section, value
    takes_value = section in NAMED_SECTIONS or (section == "OBJSENSE" and len(value.split()) == 1)
    is_indented = not line.startswith(first)
    return (section, value) if takes_value and not is_indented else None


class MpsReader:
    def __init__(self, assembly: Assembly) -> None:
        self._assembly = assembly
        self._source = assembly.source
        self._scanner = assembly.scanner
        self._section = ""
        self._seen: set[str] = set()
        self._awaits_value = False  # Whether the next line is the value of OBJSENSE or OBJNAME.
        self._maximize: bool | None = None
        self._sense_comment = SenseComment()

    def read(self, blocks: Iterator[Block]) -> Model:
        self.take(blocks)
        return self.finish()

    def read_on_threads(self) -> Model:
        source = self._source
        blocks = lexed(source.blocks(), self._scanner.rows, lambda: self._section in PAIR_SECTIONS)
        with pool.started(min(source.threads, MOST_THREADS)), closing(blocks):
            for block, lexer in blocks:
                self.take([block], lexer=lexer)
        return self.finish()

    def take(self, blocks: Iterable[Block], until: str | None = None, lexer: Lexer | None = None) -> None:
        """Read the blocks, or stop after the header of the section `until`."""
        for line, (section, value) in self.headers(blocks, lexer):
            self._open(section, value, line)
            if section == until:
                return

    def headers(self, blocks: Iterable[Block], lexer: Lexer | None = None) -> Iterator[tuple[int, tuple[str, bytes]]]:
        """Read all lines but the headers, which are yielded, with their lines, for the caller to open."""
        for block in blocks:
            self._scanner.load(*block)
            self._sense_comment.look_at_numbers(block.text)
            if lexer and self._section in PAIR_SECTIONS:
                self._scanner.absorb(lexer, self._section == "COLUMNS")
            for left in self._left_by_kernel():
                if left.text.startswith(b"*"):
                    self._comment(left, block)
                elif not self._awaits_value and (found := header(left.text, preamble="ROWS" not in self._seen)):
                    yield left.line, found
                elif left.fault:
                    self._refuse(left)
                elif left.text.strip():
                    self._other_line(left.text.strip(), left.line)

    @property
    def _layout(self) -> str:
        return "ROWS" if self._section in ROW_SECTIONS else self._section

    def _left_by_kernel(self) -> Iterator[_Line]:
        """The kernel takes the records of the block. These are the lines that it stops at."""
        while True:
            fault, field = self._scanner.scan(self._layout) if self._layout in LAYOUTS else ("", b"")
            line = self._scanner.line
            text = self._scanner.take_line()
            if text is None:
                return
            yield _Line(line, text, fault, field)

    def _comment(self, comment: _Line, block: Block) -> None:
        if not self._seen and not self._sense_comment.line:
            self._sense_comment.take_comment(comment.text, comment.line)
            self._sense_comment.look_at_numbers(block.text)

    def finish(self) -> Model:
        if self._section != "ENDATA":
            last = max(self._scanner.line - 1, 1)
            raise self._source.error(last, "the file ends with no ENDATA, so it may be truncated; copy it again")
        model = self._assembly.model(bool(self._maximize))
        if self._maximize is None and self._sense_comment.line:
            return self._sense_comment.obeyed(model, self._source)
        return model

    def _open(self, section: str, value: bytes, line: int) -> None:
        self._check_order(section, line)
        self._assembly.close(self._section)
        if section == "COLUMNS":
            self._assembly.place_rows()
        self._section = section
        self._awaits_value = section in ("OBJSENSE", "OBJNAME")
        self._seen.add(section)
        if value and self._awaits_value:
            self._other_line(value, line)

    def _check_order(self, section: str, line: int) -> None:
        seen = self._seen
        if "ENDATA" in seen:
            raise self._source.error(line, f"section {section} comes after ENDATA; keep one model in a file")
        if section in seen and section not in (*EXTENSIONS, *RULE_SECTIONS):
            raise self._source.error(line, f"section {section} appears twice; join the two")
        if not _may_follow(section, seen):
            order = "NAME, ROWS, COLUMNS, then RHS, RANGES and BOUNDS, then ENDATA"
            raise self._source.error(line, f"section {section} is out of order; the order is {order}")

    def _other_line(self, text: bytes, line: int) -> None:
        """A line outside the sections that the kernel reads."""
        if self._awaits_value and self._section == "OBJSENSE":
            if text.upper() not in SENSES:
                raise self._source.error(line, f"unknown OBJSENSE {quote(text)}; write MAX or MIN")
            self._maximize = SENSES[text.upper()]
        elif self._awaits_value:
            self._assembly.objective_name = text, line
        elif self._section in RULE_SECTIONS:
            self._assembly.take_rule(self._section, line, text)
        elif self._section in EXTENSIONS:
            self._source.unsupport(line, f"section {self._section} holds {EXTENSIONS[self._section]}")
        elif self._section == "ENDATA":
            self._source.notice("text after ENDATA is ignored", line)
        else:
            raise self._source.error(line, f"{quote(text)} is no MPS section; data must follow a header such as ROWS")
        self._awaits_value = False

    def _refuse(self, left: _Line) -> None:
        """Refuse a line that is no record, unless it is a sound one of an unsupported kind."""
        fields = left.text.split(None, MOST_FIELDS_SHOWN)
        layout = self._layout
        if _is_sos_marker(layout, left, fields):
            self._source.unsupport(left.line, "the marker 'SOSORG' opens a set; list it in an SOS section instead")
        elif layout == "ROWS" and _is_ranked_objective(fields):
            self._source.unsupport(left.line, f"row {quote(fields[1])} is one of several objectives (multi-objective)")
            self._scanner.declare_free_row(fields[1])
        elif len(fields) == 1:
            message = f"unknown section {quote(fields[0])}, or a {layout} line with missing fields"
            raise self._source.error(left.line, message)
        else:
            shown = {"field": quote(left.field), "line": quote(b" ".join(fields))}
            message = FAULTS[left.fault].format(**shown, section=layout, layout=LAYOUTS[layout])
            raise self._source.error(left.line, message)


def _may_follow(section: str, seen: set[str]) -> bool:
    if section == "OBJSENSE":
        return True
    if section == "NAME":
        return "ROWS" not in seen
    if section in ("ROWS", "OBJNAME"):
        return "COLUMNS" not in seen
    if section in ("COLUMNS", *ROW_SECTIONS):
        return "ROWS" in seen and "COLUMNS" not in seen
    return "COLUMNS" in seen


def _is_sos_marker(layout: str, left: _Line, fields: list[bytes]) -> bool:
    if left.fault == "marker" and left.field.upper() in (b"'SOSORG'", b"'SOSEND'"):
        return True
    return layout == "COLUMNS" and [word.upper() for word in fields[2:4]] == [b"'MARKER'", b"'SOSORG'"]


def _is_ranked_objective(fields: list[bytes]) -> bool:
    """An N row with a priority, a weight and two tolerances."""
    return len(fields) == 6 and fields[0].upper() == b"N" and all(math.isfinite(number(f)) for f in fields[2:])


def _by_position(blocks: Iterator[Block]) -> Iterator[Block]:
    """Rewrite fixed-format data lines with tabs between their fields, so that names may hold spaces."""
    rewriter = _FixedLines()
    for block in blocks:
        lines = [rewriter.rewritten(line) for _, line in block.lines()]
        yield Block(b"\n".join([*lines, PADDING]), block.line)


class _FixedLines:
    def __init__(self) -> None:
        self._section = ""
        self._column = ""  # A line of COLUMNS with no name goes on with this one.
        self._preamble = True

    def rewritten(self, line: bytes) -> bytes:
        if not line.strip() or line.startswith(b"*"):
            return line.strip()
        if found := header(line, self._preamble):
            self._section, _ = found
            self._preamble = self._preamble and self._section != "ROWS"
            return line
        if self._section not in (*LAYOUTS, *ROW_SECTIONS):
            return line
        fields = _fixed_fields(line.decode())
        if self._section == "COLUMNS" and "'MARKER'" not in map(str.upper, fields):
            self._column = fields[1] or self._column
            fields[1] = self._column
        return "\t".join(["", *fields]).encode()


def _fixed_fields(line: str) -> list[str]:
    match = _FIXED.fullmatch(line.ljust(FIXED_WIDTH))
    if not match and (comment := _FIXED_COMMENT.match(line)):
        match = _FIXED.fullmatch(comment[1].ljust(FIXED_WIDTH))
    if not match or "\t" in line:
        raise _NotFixed
    return [field.strip(" ") for field in match.groups()]
