"""Puts a proof of infeasibility into words."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .core.arrays import Floats, constant, support
from .errors import counted, quote
from .verifier import Audit

SHOWN = 10


def explain(audit: Audit, y: Floats) -> dict[str, Any]:
    """The heaviest rows of a checked certificate, and by what factor it shows that the packing limits must grow."""
    model, used = audit.model, support(y)
    if not used.size:
        return {"summary": _crossed(audit), "count": 0, "rows": [], "factor": None}
    terms = np.abs(audit.dual_terms(constant(0, model.matrix.n), y)[0])
    weight, packs = terms / (terms.sum() or 1), audit.packs(y) & ~audit.mixed
    rows = [
        {
            "name": model.row_names[int(i)],
            "side": "at least" if y[i] > 0 else "at most",
            "limit": float(model.row_lower[i] if y[i] > 0 else model.row_upper[i]),
            "weight": float(weight[i]),
        }
        for i in used[np.argsort(-weight[used], kind="stable")[:SHOWN]]
    ]
    summary = "this row cannot hold" if used.size == 1 else f"{counted(used.size, 'row')} cannot all hold"
    summary += " within the bounds of the variables"
    factor = audit.growth(y)
    if factor is not None and factor > 1:
        digits = 10 ** max(3, 1 - math.floor(math.log10(factor - 1)))
        summary += (
            f"; the packing limits must grow by a factor of at least {math.floor(factor * digits + 1e-6) / digits:.12g}"
        )
    elif not (packs & (terms > 0)).any():
        summary += "; no factor on the packing limits can help"
    return {"summary": summary, "count": used.size, "rows": rows, "factor": factor if factor and factor > 1 else None}


def _crossed(audit: Audit) -> str:
    model = audit.model
    kinds = (
        ("column", model.column_names, model.lower, model.upper),
        ("row", model.row_names, model.row_lower, model.row_upper),
    )
    found = [
        f"{kind} {quote(names[int(k)])} must be at least {low[k]:g} and at most {high[k]:g}"
        for kind, names, low, high in kinds
        for k in np.flatnonzero(low > high)[:1]
    ]
    return audit.team.first(found[0] if found else None) or ""
