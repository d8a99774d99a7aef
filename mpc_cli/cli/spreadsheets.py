"""Tables as CSV text, in which a spreadsheet leaves names alone."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

# A spreadsheet would take these for a formula, a number, a date or a truth value.
_NOT_TEXT = re.compile(
    r"[-+=@\s\d.'$(#]|(?:true|false|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ]?\d+)$", re.I
)


def csv_text(headers: Sequence[str], lines: Iterable[Sequence[str | float | None]], separator: str = ",") -> str:
    """Excel needs a byte-order mark to read anything but ASCII."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([headers, *([_cell(value) for value in line] for line in lines)])
    content = text.getvalue()
    return content if content.isascii() else "\N{ZERO WIDTH NO-BREAK SPACE}" + content


def _cell(value: str | float | None) -> str:
    """A leading apostrophe marks text. What is infinite or unknown is left empty."""
    if isinstance(value, str):
        return f"'{value}" if _NOT_TEXT.match(value) else value
    return repr(value + 0.0).removesuffix(".0") if value is not None and math.isfinite(value) else ""
