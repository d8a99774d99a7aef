"""Gives a Model and an Answer to the reference checker, which otherwise reads them from files."""

from __future__ import annotations

import json
import math
from fractions import Fraction

from ..core.arrays import Floats
from ..model.answer import Answer
from ..model.model import Model
from . import reference


def check_exactly(model: Model, answer: Answer) -> str:
    """Say what is proved, or raise the reference checker's Rejected or Undecided."""
    reference.require(not (model.rules and answer.integer), "either-or rules are not covered", is_clear=False)
    rows, columns = list(model.row_names), list(model.column_names)
    lp = reference.Lp(
        sense=model.sense,
        offset=Fraction(model.offset),
        cost={name: Fraction(cost) for name, cost in zip(columns, model.cost.tolist(), strict=True) if cost},
        entries={name: {} for name in rows},
        rows=_bounds(rows, model.row_lower, model.row_upper),
        columns=_bounds(columns, model.lower, model.upper),
        integers={columns[j] for j in model.marked.nonzero()[0].tolist()} if model.marked is not None else set(),
    )
    for i, j, entry in zip(*(array.tolist() for array in model.matrix.entries()), strict=True):
        lp.entries[rows[i]][columns[j]] = Fraction(entry)
    return reference.check(lp, json.loads(answer.to_json()))


def _bounds(names: list[str], lower: Floats, upper: Floats) -> reference.Bounds:
    lows, highs = ([Fraction(b) if math.isfinite(b) else b for b in side.tolist()] for side in (lower, upper))
    return dict(zip(names, zip(lows, highs, strict=True), strict=True))
