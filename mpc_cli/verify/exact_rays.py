"""Finds an exact ray very near to a given one, in rational arithmetic.

A ray must keep exactly to an equation, and must not drift towards any bound, but its values are rounded. So the
constraints that it may violate are made to hold with equality by Gaussian elimination, in fractions. The result is then
checked like any ray, with no rounding at all, so nothing rests on the elimination being right.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np

from ..core.arrays import Flags, Floats, support
from .facts import Facts

MOST_WORK = 2_000_000  # Operations on fractions, each weighted by its length in machine words.
LARGEST_CHANGE = Fraction(1, 10**6)  # A row that drifts by more than this share of its terms is simply violated.

Column = tuple[int, int]  # A rank, and a column of its own.
Terms = dict[Column, Fraction]


class _TooMuchWork(Exception):
    pass


def has_exact_neighbour(facts: Facts, ray: Floats, doubtful: Flags) -> bool:
    """Whether a small change makes the ray exact. `doubtful` are the rows that it may violate."""
    model = facts.model
    values, costs, rows = _gathered(facts, ray)
    has_upper = np.isfinite(model.row_upper).tolist()
    has_lower = np.isfinite(model.row_lower).tolist()

    def is_violated(i: int, direction: Terms) -> bool:
        drift = _dot(rows[i], direction)
        return (drift > 0 and has_upper[i]) or (drift < 0 and has_lower[i])

    if any(is_violated(i, values) and _drifts_far(rows[i], values) for i in np.flatnonzero(doubtful).tolist()):
        return False
    system = _System(values, Counter(j for terms in rows.values() for j in terms))
    try:
        system.add([rows[i] for i in rows if has_upper[i] and has_lower[i]])
        direction = system.solution()
        while violated := [rows[i] for i in rows if is_violated(i, direction)]:
            system.add(violated)
            direction = system.solution()
            system.charge(sum(map(len, rows.values())))
    except _TooMuchWork:
        return False
    return all(direction[j] * value > 0 for j, value in values.items()) and _dot(costs, direction) < 0


def _drifts_far(terms: Terms, values: Terms) -> bool:
    return abs(_dot(terms, values)) > LARGEST_CHANGE * sum(abs(entry * values[j]) for j, entry in terms.items())


def _gathered(facts: Facts, ray: Floats) -> tuple[Terms, Terms, dict[int, Terms]]:
    """The moving columns of all ranks: their values, their costs, and their entries by row."""
    model = facts.model
    moving = support(ray)
    own = ray[moving], model.sense * model.cost[moving], *model.matrix.columns(moving).entries()
    values: Terms = {}
    costs: Terms = {}
    rows: dict[int, Terms] = defaultdict(dict)
    for rank, (value, cost, *entries) in enumerate(facts.comm.allgather([part.tolist() for part in own])):
        values |= {(rank, k): Fraction(number) for k, number in enumerate(value)}
        costs |= {(rank, k): Fraction(number) for k, number in enumerate(cost)}
        for i, k, entry in zip(*entries, strict=True):
            rows[i][rank, k] = Fraction(entry)
    return values, costs, rows


def _dot(terms: Terms, values: Terms) -> Fraction:
    return sum((entry * values[j] for j, entry in terms.items()), Fraction(0))


class _System:
    """Equations with a right-hand side of 0. Each sets one column, and the other columns keep their `values`."""

    def __init__(self, values: Terms, rows_of_column: Counter[Column]) -> None:
        self._values = values
        self._rows_of_column = rows_of_column
        self._solved: dict[Column, Terms] = {}  # Each in terms of columns that were not solved before it.
        self._place: dict[Column, int] = {}
        self._work = 0

    def charge(self, work: int) -> None:
        self._work += work
        if self._work > MOST_WORK:
            raise _TooMuchWork

    def add(self, equations: list[Terms]) -> None:
        for equation in equations:
            terms = self._substituted(dict(equation))
            if not terms:
                continue
            sizes = {j: abs(entry * self._values[j]) for j, entry in terms.items()}
            least_size = max(sizes.values()) / 1000  # A smaller term would have to change by too much.
            pivot = min(
                (j for j in terms if sizes[j] >= least_size), key=lambda j: (self._rows_of_column[j], -sizes[j])
            )
            entry = terms.pop(pivot)
            self._place[pivot] = len(self._place)
            self._solved[pivot] = {j: -other / entry for j, other in terms.items()}

    def _substituted(self, terms: Terms) -> Terms:
        while solved := [j for j in terms if j in self._solved]:
            first = min(solved, key=self._place.__getitem__)
            factor = terms.pop(first)
            for j, entry in self._solved[first].items():
                terms[j] = terms.get(j, 0) + factor * entry
            self.charge(len(terms) + len(self._solved[first]) * (1 + factor.denominator.bit_length() // 64))
        return {j: entry for j, entry in terms.items() if entry}

    def solution(self) -> Terms:
        values = dict(self._values)
        for j in reversed(self._solved):
            values[j] = _dot(self._solved[j], values)
        return values
