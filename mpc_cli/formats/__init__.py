"""From bytes to a Model. docs/formats.md gives the ruling on each disputed point."""

from __future__ import annotations

import re
from importlib import import_module
from typing import IO

from ..core.errors import InputError, quote
from ..core.files import suffix_of
from ..model.model import Model
from .source import Path, Source
from .streams import Watcher

# For each format, its module. That has a function read_FORMAT, and is imported only if it is needed.
FORMATS = {"mps": "mps", "lp": "lp", "scp": "or_library", "rail": "or_library", "pace": "pace"}
_COMMENTS = re.compile(rb"(?:[ \t\n]++|[*\\][^\n]*+)*+")
_MPS_START = re.compile(rb"(name|rows|objsense?|objname)\s", re.I)
_LP_START = re.compile(
    rb"((min|max)(imi[sz]e|imum)?|subject\s+to|such\s+that|st\.?|s\.t\.)[\s\\+-]|(subject|such)\s*\0", re.I
)
_PACE_START = re.compile(rb"c\s|(?:[ \t\n]++|c[^\n]*+)*+p[ \t]+[hd]s\s")
_NUMBERS_START = re.compile(rb"(?:\d++[ \t]*+)++\n")
_LP_SOLVE_START = re.compile(rb"(min|max)(imi[sz]e|imum)?[ \t]*:|/[*/]", re.I)
# Matrix Market, OR-Library, TNTP, and tables of links or trips.
_OTHER_MODEL_START = re.compile(rb"%+matrixmarket|\d+[ \t]+\d+\s|<number of|\W*from\W+to\b", re.I)
_MODEL_SUFFIXES = (".mps", ".lp", ".mtx", ".tntp", ".gr", ".hgr")


def read(
    path: Path | IO[bytes] | IO[str],
    format: str | None = None,
    max_size: int | None = None,
    watch: Watcher | None = None,
    threads: int | None = None,
) -> Model:
    if format not in (None, *FORMATS):
        raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    return Source(path, max_size, watch, threads).parse(lambda source: _read(source, format))


def _read(source: Source, format: str | None) -> Model:
    format = format or recognise(source)
    reader = getattr(import_module(f"{__name__}.{FORMATS[format]}"), f"read_{format}")
    return reader(source)


def recognise(source: Source) -> str:
    """The format, from the first word outside comments."""
    for text, line in source.blocks():
        comments = _COMMENTS.match(text)
        at = comments.end() if comments else 0
        if text[at] == 0:
            continue
        line += text.count(b"\n", 0, at)
        for format, start in (("mps", _MPS_START), ("lp", _LP_START), ("pace", _PACE_START)):
            if start.match(text, at) and not _LP_SOLVE_START.match(text, at):
                return format
        raise source.error(line, _why_unknown(text[at : text.index(b"\n", at) + 1]))
    raise source.error(1, "the file is empty, or holds only comments: there is no model")


def holds_model(path: str) -> bool:
    """Whether a file is a model, a matrix or a network, by its first words. One that is damaged is told by its name."""
    try:
        head = Source(path).parse(Source.head)
    except InputError:
        return suffix_of(path) in _MODEL_SUFFIXES
    if head.lstrip()[:1] in (b"", b"{") or head.startswith(b"name\tvalue"):  # It is empty, an answer or a solution.
        return False
    comments = _COMMENTS.match(head.replace(b"\r", b"\n"))
    starts = _MPS_START, _LP_START, _PACE_START, _LP_SOLVE_START, _OTHER_MODEL_START
    is_recognised = any(start.match(head, comments.end() if comments else 0) for start in starts)
    return is_recognised or suffix_of(path) in _MODEL_SUFFIXES


def _why_unknown(first_line: bytes) -> str:
    if _LP_SOLVE_START.match(first_line):
        return "this is lp_solve's own LP format, not CPLEX's; convert it with lp_solve -wfmps"
    if first_line.lstrip(b"%").lower().startswith(b"matrixmarket"):
        flags = "--covering FILE, --packing FILE or --equations FILE"
        return f"this is a Matrix Market file, which is not a whole model; give it as {flags}"
    if _NUMBERS_START.match(first_line):
        flags = "--format scp if it lists each row's columns, or --format rail if it lists each column's rows"
        return f"this is a bare list of numbers; for a set cover from OR-Library, give {flags}"
    starts = "an MPS file starts with NAME or ROWS, and an LP file with Minimize or Maximize"
    return f"the format is not recognised from {quote(first_line[:-1])}; {starts}"
