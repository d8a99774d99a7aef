"""Puts a proof of infeasibility into words."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from itertools import takewhile
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints, constant, first_true, support
from ..core.errors import counted, quote
from ..core.names import Names
from ..model.tolerances import ROUNDING, Tolerances
from ..verify import bounds
from ..verify.facts import Facts
from ..verify.inward import row_divisors
from ..verify.tree_format import Tree
from ..verify.verdict import Rejected

ROWS_SHOWN = 10
BOUNDS_NAMED = 4  # In the summary.
GROUPS_SHOWN = 5  # On each side.
_STEM = re.compile(r"(?<=.)[\d_\[(.:,]")  # It ends where an index begins.


def explain(facts: Facts, rounded: Facts, y: Floats, tolerances: Tolerances, radius: float | None) -> dict[str, Any]:
    """The heaviest rows of a checked certificate, and by what factor it shows that the packing bounds must grow.

    `rounded` are the facts that it was checked against, which differ if integer values were asked for.
    """
    if rounded is not facts and not _is_contradiction(facts, y, radius):
        return _explain_rounding(facts, rounded, y)
    if not y.any():
        return _explanation(_crossed_bounds(facts), facts, y)
    picked = bounds.RowTerms(facts, y)
    count, limiting = _limiting_bounds(facts, y)
    summary = _cannot_hold(picked.rows.size) + _within(count, limiting)
    factor = _factor(facts, y)
    if factor:
        summary += f"; {growth_in_words('capacities', factor, tolerances)}"
    elif not (picked.terms[picked.packs].any() or facts.mixed[picked.rows].any()):
        summary += "; no factor on the capacities can help"
    return _explanation(summary, facts, y) | {"factor": factor, "bounds": limiting}


def _limiting_bounds(facts: Facts, y: Floats) -> tuple[int, list[dict[str, Any]]]:
    """How many bounds of variables the proof rests on, other than a lower bound of 0; and the heaviest of them."""
    model = facts.model
    score = model.matrix.scores(constant(0, model.matrix.n), y)
    limit = np.where(score > 0, model.lower, model.upper)
    columns = np.flatnonzero((np.abs(score) > ROUNDING) & np.isfinite(limit) & ((limit != 0) | (score < 0)))
    weight = np.abs(model.matrix.columns(columns).dots(y) * limit[columns])
    heaviest = np.argsort(-weight, kind="stable")[:ROWS_SHOWN]
    own = [
        (
            weight[k],
            {
                "name": model.column_names[j],
                "side": "at least" if score[j] > 0 else "at most",
                "limit": float(limit[j]),
            },
        )
        for k, j in zip(heaviest.tolist(), columns[heaviest].tolist(), strict=True)
    ]
    of_all_ranks = sorted((entry for part in facts.comm.allgather(own) for entry in part), key=lambda entry: -entry[0])
    return int(facts.comm.total(columns.size)), [bound for _, bound in of_all_ranks[:ROWS_SHOWN]]


def _within(count: int, limiting: list[dict[str, Any]]) -> str:
    if not count:
        return " within the bounds of the variables"
    named = [f"{quote(bound['name'])} {bound['side']} {bound['limit']:.12g}" for bound in limiting[:BOUNDS_NAMED]]
    others = f" and {counted(count - len(named), 'other bound')}" if count > len(named) else ""
    return f" with {', '.join(named)}{others}"


def explain_tree(facts: Facts, tree: Tree) -> dict[str, Any]:
    """The rows that weigh most in the leaves together, each on the side on which it is used most."""
    y = np.zeros(facts.model.matrix.m + tree.cut_count)
    for rows, values, _ in tree.multipliers:
        y[rows] += values / np.abs(values).sum()
    for side in (tree.cuts.below, tree.cuts.above) if tree.cuts else ():
        y += side.on_rows.sum(axis=0) / max(abs(side.on_rows).sum(), 1)
    branched = tree.columns[tree.columns >= 0]
    summary = (
        "there is no integer solution, though there are fractional ones: "
        f"branching on {counted(np.unique(branched).size, 'variable')} gives {counted(branched.size + 1, 'case')}, "
        "and in each the constraints cannot all hold"
    )
    summary += f", as {counted(tree.cut_count, 'cut')} that follow from them show" if tree.cuts else ""
    return _explanation(summary, facts, y[: facts.model.matrix.m])


def _explanation(summary: str, facts: Facts, y: Floats) -> dict[str, Any]:
    picked = bounds.RowTerms(facts, y)
    weight = np.abs(picked.terms) / (np.abs(picked.terms).sum() or 1)
    rows = [
        {
            "name": facts.model.row_names[int(picked.rows[k])],
            "side": "at least" if y[picked.rows[k]] > 0 else "at most",
            "limit": float(picked.row_bounds[k]),
            "weight": float(weight[k]),
        }
        for k in np.argsort(-weight, kind="stable")[:ROWS_SHOWN].tolist()
    ]
    return {
        "summary": summary,
        "count": picked.rows.size,
        "rows": rows,
        "factor": None,
        "groups": _groups(facts, y, picked.rows, weight),
    }


def _groups(facts: Facts, y: Floats, rows: Ints, weights: Floats) -> list[dict[str, Any]]:
    """The constraints by the stem of their names: the heaviest groups that demand, and then those that limit."""
    members: dict[tuple[bool, str], list[str]] = defaultdict(list)
    total: dict[tuple[bool, str], float] = defaultdict(float)
    for name, is_upper, weight in zip(
        facts.model.row_names.take(rows), (y[rows] < 0).tolist(), weights.tolist(), strict=True
    ):
        key = is_upper, _STEM.split(name, maxsplit=1)[0]
        members[key].append(name)
        total[key] += weight
    heaviest = sorted(total, key=lambda key: -total[key])
    shown = (
        key for is_upper in (False, True) for key in [key for key in heaviest if key[0] == is_upper][:GROUPS_SHOWN]
    )
    return [
        {
            "pattern": _pattern(members[key]),
            "side": "at most" if key[0] else "at least",
            "count": len(members[key]),
            "weight": total[key],
        }
        for key in shown
    ]


def _pattern(names: list[str]) -> str:
    """For `mpc repair --only`."""
    if len(names) == 1:
        return names[0]
    shared = takewhile(lambda letters: letters[0] == letters[1], zip(min(names), max(names), strict=False))
    return "".join(letter for letter, _ in shared).rstrip("0123456789") + "*"


def _cannot_hold(count: int) -> str:
    return "this constraint cannot hold" if count == 1 else f"{counted(count, 'constraint')} cannot all hold"


def _is_contradiction(facts: Facts, y: Floats, radius: float | None) -> bool:
    try:
        bounds.check_contradiction(facts, y, False, radius or math.inf)
    except Rejected:
        return False
    return True


def _explain_rounding(facts: Facts, rounded: Facts, y: Floats) -> dict[str, Any]:
    model = facts.model
    if (j := first_true(rounded.model.lower > rounded.model.upper)) is not None:
        reason = f"{quote(model.column_names[j])} must lie between {model.lower[j]:.10g} and {model.upper[j]:.10g}"
        return _explanation(f"there is no integer solution: variable {reason}", facts, np.zeros(y.size))
    if (i := first_true(rounded.model.row_lower > rounded.model.row_upper)) is not None:
        divisor = row_divisors(facts)[i]
        low = model.row_lower[i]
        high = model.row_upper[i]
        kind = "an integer" if divisor == 1 else f"a multiple of {divisor:.17g}"
        wanted = f"equal {low:.10g}" if low == high else f"lie between {low:.10g} and {high:.10g}"
        reason = f"{quote(model.row_names[i])} is always {kind}, so it cannot {wanted}"
        return _explanation(f"there is no integer solution: the left side of {reason}", facts, np.zeros(y.size))
    reason = f"{_cannot_hold(support(y).size)} once the bounds are rounded to the values that integers can take"
    return _explanation(f"there is no integer solution: {reason}", rounded, y)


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
    return f"{kind} {quote(names[k])} must be at least {low[k]:.12g} and at most {high[k]:.12g}"
