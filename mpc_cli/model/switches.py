"""Either-or rules as binary variables and constraints. The solver and the verifier both work on this model.

A certificate names the new constraints and variables, so their names and numbers are part of the answer's format.
docs/verification.md lists them.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..core.errors import UnsupportedError, quote
from ..core.names import Names, unused_name
from .model import Model
from .rules import Indicator, OrderedSet, Semi

ROUNDS_OF_IMPLIED_BOUNDS = 3
BITS = 8  # An implied bound is rounded outwards to so many, so that no rounding can make it too tight.


class Switched:
    """`model` has the given one's variables and constraints first, and no rules."""

    def __init__(self, given: Model) -> None:
        assert given.rules
        self._given = given
        self._box = _implied_bounds(given)
        self._column_names, self._row_names = set(given.column_names), set(given.row_names)
        self._switches: list[str] = []
        self._rows: list[tuple[str, dict[int, float], float, float]] = []
        self._semis: list[Semi] = []  # Those that have a switch.
        self._choices: list[list[tuple[int, ...]]] = []  # For each set, the variables that each of its switches frees.
        for semi in given.rules.semis:
            self._add_semi(semi)
        for ordered in given.rules.sets:
            self._add_set(ordered)
        for indicator in given.rules.indicators:
            self._add_indicator(indicator)
        self.model = self._built()

    def with_switches(self, x: Floats) -> Floats:
        """A point of the given model, followed by the switches that suit it best."""
        switches = [abs(x[j]) > max(lower, -upper) / 2 for j, lower, upper in self._semis]
        for choices in self._choices:
            sizes = [np.abs(x[list(columns)]).sum() for columns in choices]
            switches += (np.arange(len(sizes)) == np.argmax(sizes)).tolist()
        return np.append(x, switches)

    def _add_semi(self, semi: Semi) -> None:
        j, lower, upper = semi
        if lower <= 0 <= upper:
            return
        name = self._given.column_names[j]
        switch = self._add_switch(f"{name}_on")
        self._semis.append(semi)
        rule = "is semi-continuous"
        self._add_row(f"{name}_most", {j: 1, switch: -min(upper, self._bound(j, 1, rule))}, high=0)
        self._add_row(f"{name}_least", {j: 1, switch: -max(lower, self._bound(j, 0, rule))}, low=0)

    def _add_set(self, ordered: OrderedSet) -> None:
        """Switch k frees the variables from the k-th on, as many as may be in use together."""
        name, size, columns = ordered
        if len(columns) <= size:
            return
        choices = [columns[k : k + size] for k in range(len(columns) - size + 1)]
        switches = [self._add_switch(f"{name}_on{k}") for k in range(1, len(choices) + 1)]
        self._choices.append(choices)
        self._add_row(f"{name}_one", dict.fromkeys(switches, 1), high=1)
        for k, j in enumerate(columns):
            own = switches[max(k - size + 1, 0) : k + 1]
            least, most = (self._bound(j, side, f"is in the set {quote(name)}") for side in (0, 1))
            if most > 0:
                self._add_row(f"{name}_most{k + 1}", {j: 1} | dict.fromkeys(own, -most), high=0)
            if least < 0:
                self._add_row(f"{name}_least{k + 1}", {j: 1} | dict.fromkeys(own, -least), low=0)

    def _add_indicator(self, indicator: Indicator) -> None:
        """While it is off, a big M moves the bound to the farthest that the activity can go."""
        row, switch, value, low, high = indicator
        name = self._given.row_names[row]
        terms = self._given.matrix.transposed.entries_of(row)
        for sign, bound, side in ((1, high, "most"), (-1, low, "least")):
            if math.isinf(bound):
                continue
            rule = f"is in the indicator constraint {quote(name)}"
            farthest = [sign * a * self._bound(j, int(sign * a > 0), rule) for j, a in terms.items()]
            big_m = _rounded_up(max(math.fsum([*farthest, -sign * bound]), 0))
            signed = {j: sign * a for j, a in terms.items()}
            signed[switch] = signed.get(switch, 0) + (big_m if value else -big_m)
            limit = sign * bound + big_m * value
            is_too_low = math.fsum([limit, -sign * bound, -big_m * value]) < 0
            self._add_row(f"{name}_{side}", signed, high=math.nextafter(limit, math.inf) if is_too_low else limit)

    def _bound(self, column: int, side: int, rule: str) -> float:
        if math.isinf(bound := float(self._box[side, column])):
            given = self._given
            fault = f"the variable {quote(given.column_names[column])} {rule}"
            raise UnsupportedError(f"{given.source}: {fault}, so it needs a finite {('lower', 'upper')[side]} bound")
        return bound

    def _add_switch(self, name: str) -> int:
        self._switches.append(name := unused_name(name, self._column_names))
        self._column_names.add(name)
        return self._given.matrix.n + len(self._switches) - 1

    def _add_row(self, name: str, entries: dict[int, float], low: float = -math.inf, high: float = math.inf) -> None:
        self._rows.append((name := unused_name(name, self._row_names), entries, low, high))
        self._row_names.add(name)

    def _built(self) -> Model:
        given = self._given
        m, n, added = given.matrix.m, given.matrix.n, len(self._switches)
        new = np.array([(m + i, j, a) for i, row in enumerate(self._rows) for j, a in row[1].items()]).reshape(-1, 3)
        row, column, entry = new.T
        marked = np.zeros(n, bool) if given.marked is None else given.marked
        return replace(
            given,
            matrix=given.matrix.with_entries(
                m + len(self._rows), n + added, row.astype(int), column.astype(int), entry
            ),
            cost=np.append(given.cost, np.zeros(added)),
            lower=np.append(given.lower, np.zeros(added)),
            upper=np.append(given.upper, np.ones(added)),
            row_lower=np.append(given.row_lower, [row[2] for row in self._rows]),
            row_upper=np.append(given.row_upper, [row[3] for row in self._rows]),
            row_names=Names.joined([given.row_names, Names.of(row[0] for row in self._rows)]),
            column_names=Names.joined([given.column_names, Names.of(self._switches)]),
            marked=np.append(marked, np.ones(added, bool)),
            rules=None,
        )


def _implied_bounds(model: Model) -> Floats:
    """The variables' bounds. An infinite one gives way to the tightest that a single constraint implies."""
    box = np.array([model.lower, model.upper])
    row, column, entry = model.matrix.entries()
    for _ in range(ROUNDS_OF_IMPLIED_BOUNDS if np.isinf(box).any() else 0):
        reach = np.full(box.shape, np.inf)  # The lower bounds are negated.
        for a, limits in ((entry, model.row_upper), (-entry, -model.row_lower)):
            least = a * box[(a < 0).astype(int), column]
            is_open = np.isinf(least)
            least[is_open] = 0
            others = np.bincount(row, least, model.matrix.m)[row] - least
            others -= 1e-12 * np.bincount(row, np.abs(least), model.matrix.m)[row]
            usable = np.bincount(row, is_open, model.matrix.m)[row] == is_open
            implied = (limits[row] - others) / np.abs(a)
            np.minimum.at(reach, ((a > 0).astype(int)[usable], column[usable]), implied[usable])
        is_new = np.isinf(box) & np.isfinite(reach)
        reach[is_new] = [_rounded_up(bound + 1e-12 * abs(bound)) for bound in reach[is_new].tolist()]
        box = np.where(is_new, reach * [[-1], [1]], box)
    return box


def _rounded_up(number: float) -> float:
    mantissa, exponent = math.frexp(number)
    return math.ldexp(math.ceil(mantissa * 2**BITS), exponent - BITS)
