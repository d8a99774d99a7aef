"""From bytes to a Model. docs/formats.md gives the ruling on each disputed point."""

from __future__ import annotations

import re
from typing import IO

from ..errors import InputError, quote
from ..model import Model
from .source import Path, Source
from .streams import Watcher

FORMATS = ("mps", "lp")
_COMMENTS = re.compile(rb"(?:[ \t\n]++|[*\\][^\n]*+)*+")
_MPS_START = re.compile(rb"(name|rows|objsense?|objname)\s", re.I)
_LP_START = re.compile(
    rb"((min|max)(imi[sz]e|imum)?|subject\s+to|such\s+that|st\.?|s\.t\.)[\s\\+-]|(subject|such)\s*\0", re.I
)
_LP_SOLVE_START = re.compile(rb"(min|max)(imi[sz]e|imum)?[ \t]*:|/[*/]", re.I)


def read(
    path: Path | IO[bytes],
    format: str | None = None,
    max_size: int | None = None,
    watch: Watcher | None = None,
    threads: int | None = None,
) -> Model:
    if format not in (None, *FORMATS):
        raise InputError(f"unknown format {format!r}; use 'mps' or 'lp'")
    return Source(path, max_size, watch, threads).parse(lambda source: _read(source, format))


def _read(source: Source, format: str | None) -> Model:
    if (format or recognise(source)) == "mps":
        from .mps import read_mps

        return read_mps(source)
    from .lp import read_lp

    return read_lp(source)


def recognise(source: Source) -> str:
    """The format, from the first word outside comments."""
    for text, line in source.blocks():
        comments = _COMMENTS.match(text)
        at = comments.end() if comments else 0
        if text[at] == 0:
            continue
        line += text.count(b"\n", 0, at)
        if _LP_SOLVE_START.match(text, at):
            raise source.error(line, "this is lp_solve's own LP format, not CPLEX's; convert it with lp_solve -wfmps")
        if _MPS_START.match(text, at):
            return "mps"
        if _LP_START.match(text, at):
            return "lp"
        first = text[at : text.index(b"\n", at)]
        if first.lstrip(b"%").lower().startswith(b"matrixmarket"):
            flags = "--covering FILE, --packing FILE or --equations FILE"
            raise source.error(line, f"this is a Matrix Market file, which is not a whole model; give it as {flags}")
        starts = "an MPS file starts with NAME or ROWS, and an LP file with Minimize or Maximize"
        raise source.error(line, f"the format is not recognised from {quote(first)}; {starts}")
    raise source.error(1, "the file is empty, or holds only comments: there is no model")
