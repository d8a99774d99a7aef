"""`mpc info`."""

from __future__ import annotations

import json
from typing import Any

import click
import numpy as np

from ..core.arrays import Floats
from ..core.team import ALONE
from ..errors import UnsupportedError, printable
from ..model import Model
from ..reduction.recognise import recognise
from .flags import FILE, input_flags, take_inputs
from .output import show
from .report import Reporter


@click.command(short_help="Describe a model, and say whether it is supported.")
@click.argument("file", required=False, type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Write one JSON object, not a table.")
@input_flags
def info(file: str | None, as_json: bool, **given: Any) -> int:
    """Show a model's sizes, kinds of rows and coefficient ranges. Exits with 6 if it is not a positive LP.

    \b
    Examples:
      mpc info model.mps
      mpc info --json model.lp.gz | jq .nonzeros
    """
    (source,) = take_inputs(() if file is None else (file,), given)
    with Reporter(source.name, 0.01) as reporter:
        model = source.read(reporter.reading)
        reporter.notices(model.notices)
    facts = {"input": source.name, **describe(model)}
    show(
        json.dumps(facts)
        if as_json
        else "\n".join(
            f"{name.replace('_', ' '):14}{_cell(fact)}" for name, fact in facts.items() if name != "reason" or fact
        )
    )
    return 0 if facts["supported"] else UnsupportedError.exit_status


def describe(model: Model) -> dict[str, Any]:
    matrix, low, high = model.matrix, model.row_lower, model.row_upper
    plus, minus = (count > 0 for count in matrix.sign_counts)
    has_low, has_high = low > -np.inf, high < np.inf
    mixed, both = plus & minus & (has_low | has_high), has_low & has_high
    kinds = {
        "packing": ~mixed & ~both & np.where(minus, has_low, has_high),
        "covering": ~mixed & ~both & np.where(minus, has_high, has_low),
        "equation": ~mixed & (low == high),
        "range": ~mixed & both & (low != high),
        "both_signs": mixed,
        "no_limit": ~has_low & ~has_high,
    }
    objective, reason = "none" if not model.cost.any() else "maximize" if model.maximize else "minimize", None
    try:
        if level := recognise(model, ALONE).level:
            objective = "min-max" if level.direction > 0 else "max-min"
    except UnsupportedError as error:
        reason = str(error).removeprefix(f"{model.source}: ")
    return {
        "rows": matrix.m,
        "columns": matrix.n,
        "nonzeros": matrix.nonzeros,
        "objective": objective,
        "row_kinds": {kind: int(rows.sum()) for kind, rows in kinds.items()},
        "coefficients": _magnitudes(matrix.value[matrix.span]),
        "costs": _magnitudes(model.cost),
        "limits": _magnitudes(np.r_[low, high]),
        "bounds": _magnitudes(np.r_[model.lower, model.upper]),
        "supported": reason is None,
        "reason": reason,
    }


def _magnitudes(values: Floats) -> list[float] | None:
    """The least and the greatest that are finite and not 0."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return [float(sizes.min()), float(sizes.max())] if sizes.size else None


def _cell(fact: Any) -> str:
    if isinstance(fact, dict):
        return ", ".join(f"{count:,} {kind.replace('_', ' ')}" for kind, count in fact.items() if count) or "none"
    if isinstance(fact, list):
        return f"{fact[0]:g} to {fact[1]:g}"
    if isinstance(fact, bool):
        return "yes" if fact else "no"
    return f"{fact:,}" if isinstance(fact, int) else printable(fact or "none")
