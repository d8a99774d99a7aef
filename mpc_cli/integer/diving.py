"""Diving: fix the columns that are nearly integer in the relaxation, solve what is left again, and so on.

Each relaxation gets a bonus on the columns that the last one used. That concentrates its solution on few columns, so
that a dive is not left with rows that only fractions can satisfy. Some dives begin with part of the best solution
fixed.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, as_numbers, dot
from ..engines.work import WORK_PER_SECOND
from ..model.answer import Status
from ..model.options import Goal, Options
from ..presolve.program import Part, Program
from . import WORK_PER_TURN, Context, Turn, regions
from ._propagation import Propagator
from .branching import branch
from .parameters import PARAMETERS
from .relaxation import relaxation_of, work_of_steps
from .rounding import rounded

INTEGRALITY = 0.02  # A value this near to an integer one counts as that.
NEARLY_INTEGER = 0.1  # A value this far below an integer is always rounded up.
POOR = 0.5  # Another heuristic's solution that is this far from the relaxation is no place for a dive to start from.
FINISHING_WORK = 0.1 * WORK_PER_SECOND
FINISHING_COLUMNS = 400
COLUMNS_PER_ROW = 1000  # Fewer would lose the short columns, without which a partition has no solution.
WORK_PER_NONZERO = 20  # To cut out what is left, and to reduce it.
WORK_PER_STEP = 5e5
WORK_PER_PROPAGATED_ENTRY = 2  # Its row is changed, and then looked at.


class _Style(NamedTuple):
    eps: float
    bonus: float
    noise: float
    is_first: bool  # Whether no solution of use is known yet.


def dives(context: Context) -> Iterator[Turn]:
    program = context.program
    has_succeeded = False
    for attempt in count():
        is_first = context.known.best is None or (context.distance() > POOR and not has_succeeded)
        in_use = int(np.count_nonzero(context.known.guide.x != program.rest))
        part = regions.freed(
            context, None if is_first else _columns_to_free(context, attempt), in_use + COLUMNS_PER_ROW * program.A.m
        )
        dive = _Dive(context, part, _style(context, attempt, is_first))
        x = yield from dive.to_the_bottom()
        has_succeeded |= x is not None
        yield Turn(dive.work, None if x is None else part.completed(x))


def _columns_to_free(context: Context, attempt: int) -> Ints | None:
    if attempt % PARAMETERS.dives_per_fresh_start == 0:
        return None
    choose = regions.nearby if attempt % 2 else regions.doubtful
    share = PARAMETERS.freed_shares[attempt % len(PARAMETERS.freed_shares)]
    return choose(context, 1 + round(share * regions.used_columns(context).size))


def _style(context: Context, attempt: int, is_first: bool) -> _Style:
    """The nearer the best solution is to the relaxation, the less may a dive stray from it."""
    distance = context.distance()
    eps = min(max(PARAMETERS.dive_share_of_gap * distance, PARAMETERS.dive_eps / 100), PARAMETERS.dive_eps)
    most = PARAMETERS.largest_bonus if is_first else min(distance, PARAMETERS.largest_bonus)
    if attempt == 0:
        return _Style(eps, most * context.random.uniform(*PARAMETERS.first_bonuses), 0, is_first)
    bonus = most * np.exp(context.random.uniform(*np.log(PARAMETERS.later_bonuses)))
    return _Style(eps, bonus, PARAMETERS.dive_noise, is_first)


class _Choice(NamedTuple):
    """The first fraction that a step has raised, and the state before that."""

    depth: int
    column: int
    value: float


class _Dive:
    def __init__(self, context: Context, part: Part, style: _Style) -> None:
        program = part.program
        self._context = context
        self._style = style
        self._fixed_cost = dot(context.program.cost, part.fixed)
        self._program = replace(program, lower=np.array(program.lower), upper=np.array(program.upper))
        self._propagator = propagator_of(self._program)
        self._propagated = 0.0  # The propagator's work that has been counted.
        self._x = context.known.guide.x[part.columns]
        self._y = context.known.guide.y[part.rows]
        self._urgency = 1 + PARAMETERS.urgency * _share_of_hard_rows(program)
        self._choices: list[_Choice] = []
        self.work = WORK_PER_STEP + WORK_PER_NONZERO * context.program.A.nonzeros / 2

    def to_the_bottom(self) -> Generator[Turn, None, Floats | None]:
        backtracks = 0
        few = PARAMETERS.few_fractions
        while True:
            left = self._program.unfixed_part()
            self.work += WORK_PER_STEP + WORK_PER_NONZERO * left.program.A.nonzeros
            is_hopeful = yield from self._relax(left)
            fractions = self._fractions(left.columns)
            if is_hopeful and fractions.size <= few:
                x, is_complete = self._finished(left)
                if x is not None:
                    return x
                is_hopeful = not is_complete and self._style.is_first
                few = fractions.size // 2 if is_hopeful else few  # That was too much for HiGHS, so go deeper.
            if is_hopeful and (yield from self._fix(fractions)):
                continue
            backtracks += 1
            if backtracks > PARAMETERS.most_backtracks or not self._backtrack(2 ** (backtracks - 1)):
                return None

    def _pause_if_due(self) -> Iterator[Turn]:
        self.work += WORK_PER_PROPAGATED_ENTRY * (self._propagator.work - self._propagated)
        self._propagated = self._propagator.work
        if self.work > WORK_PER_TURN:
            yield Turn(self.work)
            self.work = 0

    def _cutoff(self, left: Part) -> float:
        return self._context.known.cutoff - self._fixed_cost - dot(self._program.cost, left.fixed)

    def _relax(self, left: Part) -> Generator[Turn, None, bool]:
        """Solve the relaxation of what is left. Returns whether that may hold a better solution."""
        program = left.program
        goal = Goal.OBJECTIVE if program.cost.any() else Goal.FEASIBLE
        options = Options(eps=self._style.eps, goal=goal, strict=False, seed=int(self._context.random.integers(2**31)))
        fraction = np.where(program.is_integer, self._x[left.columns] - np.floor(self._x[left.columns]), 0)
        cost = program.cost
        program = replace(program, cost=cost - self._style.bonus * np.abs(cost) * fraction)
        relaxation = relaxation_of(program.relaxed(), options, self._x[left.columns], self._y[left.rows])
        for work in islice(work_of_steps(relaxation), PARAMETERS.dive_steps):
            self.work += work
            yield from self._pause_if_due()
        if relaxation.status == Status.INFEASIBLE or relaxation.bound > self._cutoff(left):
            return False
        x, _ = relaxation.point(latest=True)
        if dot(cost, x) > self._cutoff(left) + 2 * self._style.eps * abs(dot(cost, x)):
            return False
        self._x = left.completed(x)
        self._y = np.zeros(self._y.size)
        self._y[left.rows] = relaxation.multipliers()
        return True

    def _fractions(self, columns: Ints) -> Ints:
        x = self._x[columns]
        return columns[self._program.is_integer[columns] & (np.abs(x - np.round(x)) > INTEGRALITY)]

    def _fix(self, fractions: Ints) -> Generator[Turn, None, bool]:
        """Raise the largest fractions, and keep the integer values from falling. Returns False if nothing could be."""
        x = self._x
        program = self._program
        propagator = self._propagator
        first_depth = propagator.depth
        share = x[fractions] - np.floor(x[fractions])
        merit = share * self._urgency[fractions] * (1 - self._style.noise * self._context.random.random(share.size))
        order = np.argsort(-merit)
        wanted = max(round(PARAMETERS.fixed_share * share.sum()), 1, int(np.count_nonzero(share > 1 - NEARLY_INTEGER)))
        floors = np.floor(x + INTEGRALITY)
        for j in np.flatnonzero(program.is_integer & (floors > program.lower)).tolist():
            propagator.restrict(j, floors[j], np.inf)
        choice = None
        for j in fractions[order].tolist():
            yield from self._pause_if_due()  # In a wide partition, each try can reach most of the columns.
            depth = propagator.depth
            if program.upper[j] < x[j] or not propagator.restrict(j, np.ceil(x[j]), np.inf):
                if not choice:
                    propagator.restrict(j, -np.inf, np.floor(x[j]))
                continue
            choice = choice or _Choice(depth, j, x[j])
            wanted -= 1
            if not wanted:
                break
        if choice:
            self._choices.append(choice._replace(depth=first_depth))
        return propagator.depth > first_depth

    def _backtrack(self, steps: int) -> bool:
        """Undo so many steps, and rule out the choice of the last. Returns False if there is none left."""
        while self._choices:
            choice = self._choices[-steps:][0]  # The oldest of those that are undone.
            del self._choices[-steps:]
            self._propagator.undo(choice.depth)
            if self._propagator.restrict(choice.column, -np.inf, np.floor(choice.value)):
                return True
            steps = 1
        return False

    def _finished(self, left: Part) -> tuple[Floats | None, bool]:
        """Finish the dive by HiGHS, on the columns in use and the cheapest others; or, if that finds nothing, by
        rounding.

        Also returns whether HiGHS has searched those columns to the end.
        """
        program = left.program
        x = self._x[left.columns]
        y = self._y[left.rows]
        is_settled = program.is_integer & (np.abs(x - np.round(x)) <= INTEGRALITY) & (np.round(x) != program.rest)
        if np.count_nonzero(is_settled) < FINISHING_COLUMNS / 2:
            is_settled[:] = False
        score = np.where(np.abs(x - program.rest) > INTEGRALITY, -np.inf, program.cost - program.A.dots(y))
        score[is_settled] = np.inf
        columns = np.sort(np.argsort(score)[: min(FINISHING_COLUMNS, int(np.count_nonzero(~is_settled)))])
        candidates = program.part(columns, np.where(is_settled, np.round(x), program.rest))
        cutoff = self._cutoff(left) - dot(program.cost, candidates.fixed)
        outcome = branch(candidates.program, cutoff, FINISHING_WORK, self._context)
        self.work += outcome.work
        if outcome.x is not None:
            return left.completed(candidates.completed(outcome.x)), outcome.is_complete
        point = rounded(program, x, y)
        is_better = program.is_met_by(point) and dot(program.cost, point) <= self._cutoff(left)
        return left.completed(point) if is_better else None, outcome.is_complete


def _share_of_hard_rows(program: Program) -> Floats:
    """For each column. An equation is hard if no column is in it alone, so a dive must not leave it to the end."""
    lengths = program.A.lengths()
    has_single = program.pattern.times(as_numbers(lengths == 1)) > 0
    is_hard = (program.low == program.high) & ~has_single
    return program.pattern.dots(as_numbers(is_hard)) / np.maximum(lengths, 1)


def propagator_of(program: Program) -> Propagator:
    """A propagator that changes the program's bounds in place."""
    A = program.A
    reach, _ = A.mapped(np.abs).row_maxima(np.where(program.is_integer, program.upper - program.lower, 0))
    is_integer = program.is_integer.view(np.uint8)
    bounds = program.lower, program.upper
    return Propagator(
        A, A.transposed, is_integer, *program.widened_row_bounds, reach, *bounds, *program.activity_range()
    )
