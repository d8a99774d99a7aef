"""Writes the LP format in CPLEX's style."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator

from ...core.errors import InputError, quote
from ...core.names import unused_name
from .common import Contents, check_names, number

LINE_WIDTH = 100
NO_BOUND = -1e30
_OPERATOR = re.compile(r"[-+<>=:\\*^/\[\]\u2212\u2264\u2265\u2010-\u2015]")
_NUMBER_START = re.compile(r"[\d.;]|inf|nan", re.I)
_KEYWORD = re.compile(
    r"(min|max)(imi[sz]e|imum)?|subject|such|s\.?t\.?|bounds?|gen(erals?)?|int(egers?)?|bin(ary|aries)?|semis?|sos|pwlobj"
    r"|end|free|lazy|user",
    re.I,
)


def lines(model: Contents) -> Iterator[str]:
    """The objective lists every variable, so that they are read back in their order."""
    check_names("LP", "constraint", model.row_names, _fault)
    check_names("LP", "variable", model.column_names, _fault)
    check_names("LP", "set", (each.name for each in model.rules.sets), _fault)
    names = model.column_names
    if model.row_names and not names:
        raise InputError("an LP file cannot hold constraints without any variable; write an MPS file")
    taken = set(model.row_names)
    yield "Maximize" if model.maximize else "Minimize"
    terms = map(_term, model.cost.tolist(), names)
    constant = [_term(model.offset, "").rstrip()] if model.offset else []
    yield from _wrapped([f"{unused_name('objective', taken)}:", *terms, *constant])

    yield "Subject To"
    yield from _constraints(model, taken)

    yield "Bounds"
    for name, lower, upper in zip(names, model.lower.tolist(), model.upper.tolist(), strict=True):
        if (lower, upper) != (0, math.inf):
            yield f" {_bounds(name, lower, upper)}"
    if model.is_integer.any():
        yield "General"
        yield from _wrapped(name for name, is_integer in zip(names, model.is_integer, strict=True) if is_integer)
    yield from _rules(model)
    yield "End"


def _constraints(model: Contents, taken: set[str]) -> Iterator[str]:
    names = model.column_names
    conditions = {each.row: [f"{names[each.column]} = {each.value} ->"] for each in model.rules.indicators}
    for i, name in enumerate(model.row_names):
        entries = model.matrix.transposed.entries_of(i) or {0: 0.0}
        left = conditions.get(i, []) + [_term(entry, names[j]) for j, entry in entries.items()]
        first, *second = _comparisons(float(model.row_lower[i]), float(model.row_upper[i]))
        yield from _wrapped([f"{name}:", *left, first])
        for comparison in second:
            yield from _wrapped([f"{name_of_upper_side(name, taken)}:", *left, comparison])


def _rules(model: Contents) -> Iterator[str]:
    names = model.column_names
    if model.rules.semis:
        yield "Semi-Continuous"
        yield from _wrapped(names[semi.column] for semi in model.rules.semis)
    if model.rules.sets:
        yield "SOS"
    for name, size, columns in model.rules.sets:
        yield from _wrapped([f"{name}: S{size}::", *(f"{names[j]}:{k}" for k, j in enumerate(columns, 1))])


def _bounds(name: str, lower: float, upper: float) -> str:
    """GLPK refuses an upper bound of inf."""
    if upper < math.inf:
        return f"{number(lower)} <= {name} <= {number(upper)}"
    return f"{name} >= {number(lower)}" if lower > -math.inf else f"{name} free"


def _fault(name: str) -> str | None:
    if operator := _OPERATOR.search(name):
        return f"{quote(operator[0])} is an operator there; write an MPS file"
    if _NUMBER_START.match(name):
        return "it starts like a number; write an MPS file"
    return "it is a keyword there; write an MPS file" if _KEYWORD.fullmatch(name) else None


def _term(coefficient: float, name: str) -> str:
    return f"{'-' if coefficient < 0 else '+'} {number(abs(coefficient))} {name}"


def _comparisons(low: float, high: float) -> list[str]:
    """HiGHS reads no range in this format, so a constraint with two different bounds is written as two."""
    if low == high:
        return [f"= {number(low)}"]
    sides = [f"{sign} {number(bound)}" for sign, bound in ((">=", low), ("<=", high)) if math.isfinite(bound)]
    return sides or [f">= {number(NO_BOUND)}"]


def name_of_upper_side(name: str, taken: set[str]) -> str:
    """It is added to the names that are `taken`."""
    taken.add(other := unused_name(f"{name}_upper", taken))
    return other


def _wrapped(parts: Iterable[str]) -> Iterator[str]:
    line = ""
    for part in parts:
        if line and len(line) + len(part) >= LINE_WIDTH:
            yield line
            line = "  "
        line += f" {part}"
    yield line
