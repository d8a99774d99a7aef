"""Breaks long lines between words on a terminal, which would otherwise break them inside a number."""

from __future__ import annotations

import os
import re

from ..core.system import system

HANGING_INDENT = 4
FIGURE = re.compile(r"\([^()]{1,50}\)|[a-z] [-±]?\d")  # It stays on one line: "gap 0.5%", or "(newton, 0.03 s)".
JOINER = "\0"


def fitted(text: str, descriptor: int, indent: int | None = None) -> str:
    """The text as it should be written to that file. In a pipe or a log, each message stays one line."""
    if not system.is_terminal(descriptor):
        return text
    given = os.environ.get("COLUMNS", "")
    width = int(given) if given.isdecimal() else os.get_terminal_size(descriptor).columns
    return "\n".join(wrapped(line, width, indent) for line in text.split("\n")) if width else text


def wrapped(line: str, width: int, indent: int | None = None) -> str:
    """Further lines are indented by `indent`, or else by a little more than the first."""
    import textwrap

    if indent is None:
        indent = len(line) - len(line.lstrip(" ")) + HANGING_INDENT
    joined = FIGURE.sub(lambda figure: figure[0].replace(" ", JOINER), line)
    filled = textwrap.fill(
        joined, width, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
    )
    return filled.replace(JOINER, " ")
