"""`mpc info`."""

from __future__ import annotations

import json
from typing import Any

import click
import numpy as np

from ..core.arrays import Floats
from ..core.errors import printable
from ..model.model import Model
from ..model.options import Goal
from ..presolve import Reduction
from .flags import FILE, input_flags
from .help import Command
from .inputs import take_inputs
from .output import show
from .paths import STANDARD_OUTPUT
from .report import Reporter
from .wrapping import fitted

LABELS = {  # In the table, where they differ from the JSON's fields.
    "rows": "constraints",
    "columns": "variables",
    "integer_columns": "integer variables",
    "rules": "either-or rules",
    "nonzeros": "non-zeros",
    "row_kinds": "constraint kinds",
    "limits": "right-hand sides",
    "forms": "reformulations",
    "no_limit": "without a bound",
}
LABEL_WIDTH = 18


@click.command(cls=Command, short_help="Describe a model, and say whether it is positive.")
@click.argument("file", required=False, type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Write one JSON object, not a table.")
@input_flags
def info(file: str | None, as_json: bool, **given: Any) -> int:
    """Show a model's sizes, kinds of constraints and coefficient ranges. Say whether it is a positive LP.

    \b
    Examples:
      mpc info model.mps
      mpc info --json model.lp.gz | jq .nonzeros
    """
    (source,) = take_inputs(() if file is None else (file,), given)
    with Reporter(source.name) as reporter:
        model = source.read(reporter.reading)
        reporter.notices(model.notices)
    facts = {"input": source.name, **describe(model)}
    show(json.dumps(facts) if as_json else fitted(_table(facts), STANDARD_OUTPUT, indent=LABEL_WIDTH + 1))
    return 0


def describe(model: Model) -> dict[str, Any]:
    matrix = model.matrix
    with np.errstate(all="ignore"):
        reduction = Reduction(model, Goal.OBJECTIVE)
    sense = "maximize" if model.maximize else "minimize"
    return {
        "rows": matrix.m,
        "columns": matrix.n,
        "integer_columns": 0 if model.marked is None else int(np.count_nonzero(model.marked)),
        "rules": sum(map(len, model.rules or ())),
        "nonzeros": matrix.nonzeros,
        "objective": reduction.kind_of_level or (sense if model.cost.any() else "none"),
        "row_kinds": _row_kinds(model),
        "coefficients": _magnitudes(matrix.value[matrix.span]),
        "costs": _magnitudes(model.cost),
        "limits": _magnitudes(np.r_[model.row_lower, model.row_upper]),
        "bounds": _magnitudes(np.r_[model.lower, model.upper]),
        "forms": reduction.forms,
        "positive": reduction.why_not_positive is None,
        "why_not_positive": reduction.why_not_positive,
    }


def _row_kinds(model: Model) -> dict[str, int]:
    has_positive, has_negative = (count > 0 for count in model.matrix.sign_counts)
    has_low = model.row_lower > -np.inf
    has_high = model.row_upper < np.inf
    is_mixed = has_positive & has_negative & (has_low | has_high)
    one_sided = ~is_mixed & (has_low != has_high)
    two_sided = ~is_mixed & has_low & has_high
    packs = np.where(has_negative, has_low, has_high)
    kinds = {
        "packing": one_sided & packs,
        "covering": one_sided & ~packs,
        "equation": two_sided & (model.row_lower == model.row_upper),
        "range": two_sided & (model.row_lower != model.row_upper),
        "both_signs": is_mixed,
        "no_limit": ~has_low & ~has_high,
    }
    return {kind: int(rows.sum()) for kind, rows in kinds.items()}


def _table(facts: dict[str, Any]) -> str:
    shown = {name: fact for name, fact in facts.items() if name not in ("forms", "why_not_positive") or fact}
    return "\n".join(f"{_label(name):{LABEL_WIDTH}} {_cell(fact)}" for name, fact in shown.items())


def _label(field: str) -> str:
    return LABELS.get(field, field.replace("_", " "))


def _magnitudes(values: Floats) -> list[float] | None:
    """The least and the greatest that are finite and not 0."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return [float(sizes.min()), float(sizes.max())] if sizes.size else None


def _cell(fact: Any) -> str:
    if isinstance(fact, dict):
        return ", ".join(f"{count:,} {_label(kind)}" for kind, count in fact.items() if count) or "none"
    if isinstance(fact, list):
        return "; ".join(fact) if isinstance(fact[0], str) else f"{fact[0]:g} to {fact[1]:g}"
    if isinstance(fact, bool):
        return "yes" if fact else "no"
    return f"{fact:,}" if isinstance(fact, int) else printable(fact or "none")
