"""Breaks long lines between words on a terminal, which would otherwise break them inside a number."""

from __future__ import annotations

import os
import re

import click

HANGING_INDENT = 4
# A word, with the number or the bracket that belongs to it: "gap 0.5%", or "(newton, 0.03 s)".
PIECE = re.compile(r" *(\([^()]{1,30}\)\S*|[a-z]+ [-±]?\d\S*|\S+)")


def fitted(text: str, descriptor: int, indent: int | None = None) -> str:
    """The text as it should be written to that file. In a pipe or a log, each message stays one line."""
    if not os.isatty(descriptor):
        return text
    given = os.environ.get("COLUMNS", "")
    width = int(given) if given.isdecimal() else os.get_terminal_size(descriptor).columns
    return "\n".join(wrapped(line, width, indent) for line in text.split("\n")) if width else text


def wrapped(line: str, width: int, indent: int | None = None) -> str:
    """Further lines are indented by `indent`, or else by a little more than the first."""
    if indent is None:
        indent = len(line) - len(line.lstrip(" ")) + HANGING_INDENT
    lines = [""]
    for piece in PIECE.finditer(line):
        if lines[-1] and len(click.unstyle(lines[-1] + piece[0])) > width:
            lines.append(" " * indent + piece[1])
        else:
            lines[-1] += piece[0]
    return "\n".join(lines)
