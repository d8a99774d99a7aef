"""A point as the text that other solvers read."""

from __future__ import annotations

import json
from collections.abc import Iterable

import numpy as np

from ..core.arrays import first_true
from ..core.errors import InputError, counted, quote
from ..core.files import suffix_of
from ..model.answer import Answer, Status
from ..model.model import Model
from ..solver.wording import percent
from .spreadsheets import csv_text

WITHOUT_WARNINGS = ("miplib", "json", "pace")  # These formats have no place to say that a point is not feasible.
SPLIT_AT_BLANKS = ("plain", "miplib", "cbc")
SEPARATORS = {"csv": ",", "tsv": "\t"}
NOT_WRITTEN = (".xlsx", ".xls", ".ods", ".parquet", ".npy", ".xml", ".mps", ".lp", ".mtx")


def format_implied_by(path: str) -> str:
    suffix = suffix_of(path)
    if suffix in NOT_WRITTEN:
        raise InputError(
            f"{path}: a solution cannot be written as {suffix}; end the name with .sol, .csv, .tsv or .json"
        )
    return suffix[1:] if suffix in (".csv", ".tsv", ".json") else "plain"


def solution_text(model: Model | None, answer: Answer, format: str) -> str:
    """Every column, since some solvers take a missing one as unknown. On a cluster, only the non-zeros are at hand."""
    if format == "pace" and model:
        return _for_pace(model, answer)
    values = zip(model.column_names, answer.x_array(model).tolist(), strict=True) if model else (answer.x or {}).items()
    warning = (
        None if answer.strict else f"Not feasible: it violates constraints by up to {percent(answer.violation or 0)}"
    )
    if format in SEPARATORS:
        return _as_table(values, warning, SEPARATORS[format])
    if format == "json":
        return json.dumps(dict(values)) + "\n"
    if format == "cbc":
        return _for_cbc(answer, values, warning)
    if format == "miplib":
        head = f"=obj= {answer.objective!r}\n"
    else:
        head = f"# Objective value = {answer.objective!r}\n" + (f"# {warning}\n" if warning else "")
    return head + "".join(f"{name} {value!r}\n" for name, value in values)


def notices_on_names(names: Iterable[str]) -> list[str]:
    """Readers split each line at blanks, and take one that starts with # for a comment."""
    unfit = [name for name in names if name.startswith(("#", "=obj=")) or name.split() != [name]]
    if not unfit:
        return []
    others = f" and {counted(len(unfit) - 1, 'other')}" if len(unfit) > 1 else ""
    cause = "a name there can hold no blank, and cannot start with # or =obj="
    return [f"other solvers will misread the variable {quote(unfit[0])}{others} in the solution file: {cause}"]


def _as_table(values: Iterable[tuple[str, float]], warning: str | None, separator: str) -> str:
    """A table has no comments, so a warning stands on every line, in a column of its own."""
    if warning:
        return csv_text(("name", "value", "warning"), ((*pair, warning) for pair in values), separator)
    return csv_text(("name", "value"), values, separator)


def _for_pace(model: Model, answer: Answer) -> str:
    """The count of the chosen vertices, and then each one's number. That is its variable's position, from 1."""
    x = answer.x_array(model)
    if (j := first_true((x != 0) & (x != 1))) is not None:
        name = quote(model.column_names[j])
        raise InputError(f"--solution-format pace lists the variables that are 1, but {name} is {x[j]:g}; use plain")
    chosen = (np.flatnonzero(x) + 1).tolist()
    return "".join(f"{number}\n" for number in [len(chosen), *chosen])


def _for_cbc(answer: Answer, values: Iterable[tuple[str, float]], warning: str | None) -> str:
    """CBC's format. The last field of a line is the variable's cost or reduced cost, which no reader uses."""
    status = warning or ("Optimal" if answer.status == Status.OPTIMAL else "Stopped on a limit")
    lines = (f"{j:7} {name} {value!r} 0\n" for j, (name, value) in enumerate(values))
    return f"{status} - objective value {answer.objective!r}\n" + "".join(lines)
