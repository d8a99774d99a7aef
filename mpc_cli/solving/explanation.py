"""Puts a proof of infeasibility into words."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..core.arrays import Floats, support
from ..core.names import Names
from ..errors import counted, quote
from ..tolerances import Tolerances
from ..verification import bounds
from ..verification.facts import Facts
from ..verification.verdict import Rejected

ROWS_SHOWN = 10


def explain(facts: Facts, y: Floats, tolerances: Tolerances) -> dict[str, Any]:
    """The heaviest rows of a checked certificate, and by what factor it shows that the packing bounds must grow."""
    used = support(y)
    if not used.size:
        return {"summary": _crossed_bounds(facts), "count": 0, "rows": [], "factor": None}
    picked = bounds.RowTerms(facts, y)
    terms = np.abs(picked.terms)
    weight = terms / (terms.sum() or 1)
    heaviest = np.argsort(-weight, kind="stable")[:ROWS_SHOWN]
    rows = [
        {
            "name": facts.model.row_names[int(used[k])],
            "side": "at least" if y[used[k]] > 0 else "at most",
            "limit": float(picked.row_bounds[k]),
            "weight": float(weight[k]),
        }
        for k in heaviest.tolist()
    ]
    summary = "this constraint cannot hold" if used.size == 1 else f"{counted(used.size, 'constraint')} cannot all hold"
    summary += " within the bounds of the variables"
    factor = _factor(facts, y)
    if factor:
        summary += f"; {growth_in_words('capacities', factor, tolerances)}"
    elif not (terms[picked.packs].any() or facts.mixed[used].any()):
        summary += "; no factor on the capacities can help"
    return {"summary": summary, "count": used.size, "rows": rows, "factor": factor}


def _factor(facts: Facts, y: Floats) -> float | None:
    try:
        proven, plain, _ = bounds.growth(facts, y)
    except Rejected:  # With wider row bounds, a column whose reduced cost is in doubt may have nothing to hold it.
        return None
    factor = plain if math.isclose(proven, plain) else proven
    return factor if factor > 1 else None


def growth_in_words(row_bounds: str, factor: float, tolerances: Tolerances) -> str:
    """The factor is rounded down, to three decimals or to two digits of its excess over 1."""
    scale = 10 ** max(3, 1 - math.floor(math.log10(factor - 1)))
    shown = math.floor(factor * scale + 1e-6) / scale if factor < 1e9 else factor
    words = f"the {row_bounds} must grow by a factor of at least {shown:.12g}"
    if tolerances.strict and factor - 1 < tolerances.gap:
        words += f", which is only {100 * (factor - 1):.2g}%; --no-strict allows constraints to be violated by eps"
    return words


def _crossed_bounds(facts: Facts) -> str:
    model = facts.model
    column = facts.comm.first(_first_crossed("variable", model.column_names, model.lower, model.upper))
    return column or _first_crossed("constraint", model.row_names, model.row_lower, model.row_upper) or ""


def _first_crossed(kind: str, names: Names, low: Floats, high: Floats) -> str | None:
    crossed = np.flatnonzero(low > high)
    if not crossed.size:
        return None
    k = int(crossed[0])
    return f"{kind} {quote(names[k])} must be at least {low[k]:g} and at most {high[k]:g}"
