"""Pricing, greedy and fixing in turn, after Caprara, Fischetti and Toth (1999), for weighted covers and partitions.

A descent starts from the relaxation's multipliers. It prices the columns, improves the multipliers on the cheapest ones
by subgradient steps, runs a greedy on their reduced costs, and fixes its first picks. Then it does the same for the
rows that are left. Most descents begin with the better part of the best solution fixed, and every greedy cover is
recombined with that solution.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from ...core.arrays import Flags, Floats, Ints, dot
from ...presolve.program import Part
from .. import WORK_PER_TURN, Context, Turn
from .._propagation import mark_first_in_rows
from ..parameters import PARAMETERS
from ..recombination import recombined
from . import sets_of
from ._greedy import Greedy

PRICING_ROUNDS = 3
FIRST_RATE = 1.0  # Of the subgradient steps. It falls by
RATE_DECAY = 0.6  # this factor with each round.
WORK_PER_PRICING = 6e4, 4, 25  # For the Python around it, for each non-zero, and for each column.
EVEN_DOUBT = 0.3  # Every column of the best solution is doubted by this share of the mean doubt.


def by_fixing(context: Context) -> Iterator[Turn]:
    """The program must be one of sets whose rows all cover."""
    sets = sets_of(context.program)
    assert sets
    part = context.program.unfixed_part()
    part = part._replace(program=replace(part.program, A=part.program.A.mapped(np.abs)))
    for attempt in count():
        y = (sets.signs * context.known.guide.y)[part.rows]
        descent = _Descent(context, part, sets.packs[part.rows], y)
        if context.known.best is not None and attempt % PARAMETERS.descents_per_fresh_start:
            descent.fix(_better_part(context, part, y))
        yield from descent.turns()


def _better_part(context: Context, part: Part, y: Floats) -> Ints:
    """Mostly the columns of the best solution that add least to its gap, by reduced cost or by covering twice."""
    assert context.known.best is not None
    used = np.flatnonzero(context.known.best[part.columns] > 0.5)
    A = part.program.A.columns(used)
    covered = np.maximum(A.times(np.ones(used.size)), 1)
    doubt = np.maximum(part.program.cost[used] - A.dots(y), 0) + A.dots(np.abs(y) * (covered - 1) / covered)
    doubt = (doubt + EVEN_DOUBT * doubt.sum() / max(used.size, 1)) * context.random.exponential(size=used.size)
    return used[np.argsort(doubt)[: int(context.random.uniform(*PARAMETERS.kept_shares) * used.size)]]


class _Descent:
    """`_matrix` has the rows that the fixed columns leave uncovered, and the columns that could still cover some."""

    def __init__(self, context: Context, part: Part, is_equation: Flags, y: Floats) -> None:
        program = part.program
        self._context = context
        self._part = part
        self._matrix = program.A
        self._columns = np.arange(program.A.n)
        self._cost = np.array(program.cost)
        self._is_equation = is_equation
        self._y = y.copy()
        self._fixed = part.fixed.copy()
        self._fixed_cost = dot(context.program.cost, part.fixed)
        self._work = 0.0

    def fix(self, picks: Ints) -> None:
        self._fixed[self._part.columns[self._columns[picks]]] = 1
        self._fixed_cost += float(self._cost[picks].sum())
        is_covered = self._matrix.columns(picks).times(np.ones(picks.size)) > 0
        kept = np.flatnonzero(
            self._matrix.touching(~is_covered) & ~self._matrix.touching(is_covered & self._is_equation)
        )
        rows = np.flatnonzero(~is_covered)
        self._matrix = self._matrix.columns(kept).rows(rows)
        self._columns = self._columns[kept]
        self._cost = self._cost[kept]
        self._is_equation = self._is_equation[rows]
        self._y = self._y[rows]

    def turns(self) -> Iterator[Turn]:
        while self._matrix.m and self._matrix.sign_counts[0].all():
            candidates, greedy, bound = yield from self._priced()
            if self._fixed_cost + bound > self._context.known.cutoff:
                break
            picks, is_complete = yield from self._best_greedy_cover(greedy, candidates, bound)
            if is_complete and self._fixed_cost + self._cost[picks].sum() <= self._context.known.cutoff:
                yield Turn(self._work, self._solution(picks))
                self._work = 0
            self.fix(picks[: max(1, int(PARAMETERS.fixed_picks * picks.size))])
        yield Turn(self._work)

    def _priced(self) -> Generator[Turn, None, tuple[Ints, Greedy, float]]:
        """Improve the multipliers. Returns the last candidate columns, their kernel, and the bound on those."""
        A = self._matrix
        direction = np.zeros(A.m)
        for round_number in range(PRICING_ROUNDS):
            candidates = self._cheapest_columns()
            greedy = Greedy(A.columns(candidates), self._cost[candidates], self._is_equation.view(np.uint8))
            bound = greedy.ascend(self._y.copy(), self._y, direction, target=0, rate=0, steps=1)
            rate = FIRST_RATE * RATE_DECAY**round_number
            bound = greedy.ascend(self._y.copy(), self._y, direction, _above(bound), rate, PARAMETERS.subgradient_steps)
            fixed, per_nonzero, per_column = WORK_PER_PRICING
            self._work += fixed + per_nonzero * A.nonzeros + per_column * A.n
            yield from self._pause_if_due(greedy)
        return candidates, greedy, bound

    def _pause_if_due(self, greedy: Greedy) -> Iterator[Turn]:
        self._work += greedy.work
        greedy.work = 0
        if self._work > WORK_PER_TURN:
            yield Turn(self._work)
            self._work = 0

    def _cheapest_columns(self) -> Ints:
        """Each row's best by reduced cost, the best of all, and those of one row, which can complete a partition."""
        A = self._matrix
        per_row = PARAMETERS.candidates_per_row
        order = np.argsort((self._cost - A.dots(self._y)).astype(np.float32))
        is_candidate = A.lengths() == 1
        is_candidate[order[: per_row * A.m // 2]] = True
        mark_first_in_rows(A, order, np.full(A.m, per_row, np.int32), is_candidate.view(np.uint8))
        return np.flatnonzero(is_candidate)

    def _best_greedy_cover(
        self, greedy: Greedy, candidates: Ints, bound: float
    ) -> Generator[Turn, None, tuple[Ints, bool]]:
        """Of several, with one subgradient step between them. Also returns whether it covers every row."""
        y = self._y.copy()
        direction, unused = np.zeros((2, y.size))
        picks = np.empty(y.size, np.int64)
        covers = []
        for _ in range(PARAMETERS.greedy_tries):
            size, uncovered = greedy.cover(y, picks)
            columns = candidates[picks[:size]]
            covers.append((uncovered, float(self._cost[columns].sum()), columns))
            yield from self._recombine(columns)
            greedy.ascend(y, unused, direction, _above(bound), FIRST_RATE, steps=1)
            yield from self._pause_if_due(greedy)
        uncovered, _, columns = min(covers, key=lambda cover: cover[:2])
        return columns, not uncovered

    def _recombine(self, picks: Ints) -> Iterator[Turn]:
        if (best := self._context.known.best) is not None:
            x, work = recombined(self._context.program, best, self._solution(picks))
            self._work += work
            if x is not None:
                yield Turn(self._work, x)
                self._work = 0

    def _solution(self, picks: Ints) -> Floats:
        x = self._fixed.copy()
        x[self._part.columns[self._columns[picks]]] = 1
        return x


def _above(bound: float) -> float:
    return bound + PARAMETERS.subgradient_aim * abs(bound)
