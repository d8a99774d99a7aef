"""What the writers of MPS and LP files share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ...core.arrays import Flags, Floats
from ...core.errors import InputError, quote
from ...core.matrix import Matrix
from ..rules import Rules

LONGEST_NAME = 255  # Other solvers allow no more.


class Contents(NamedTuple):
    """A model, as the writers need it."""

    matrix: Matrix
    cost: Floats
    offset: float
    maximize: bool
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    row_names: list[str]
    column_names: list[str]
    is_integer: Flags
    rules: Rules  # The bounds above are those that their user wrote.


def number(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return repr(value + 0.0).removesuffix(".0")


def check_names(format: str, kind: str, names: Iterable[str], fault_of: Callable[[str], str | None]) -> None:
    for name in names:
        fault = _general_fault(name) or fault_of(name)
        if fault:
            raise InputError(f"an {format} file cannot hold the name of the {kind} {quote(name)}: {fault}")


def _general_fault(name: str) -> str | None:
    if not 0 < len(name.encode(errors="replace")) <= LONGEST_NAME:
        return f"it must have from 1 to {LONGEST_NAME} bytes"
    if " " in name or not name.isprintable():
        return "it holds a blank or a control character"
    return None
