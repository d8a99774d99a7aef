"""Narrows a proof of infeasibility down to a few rows, keeping it valid at every step."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from . import engines
from .core.arrays import Flags, Floats, Ints, constant, pick, support
from .engines import Task
from .engines.repair import repair_multipliers
from .reduction.problem import Problem

FEW = 40  # with no more rows than this, try dropping each in turn
SPARE_WORK, SPARE_PASSES = 2e6, 300  # in visits to non-zeros: what a sharper proof may cost


def narrowed(task: Task, y: Floats, may_sharpen: bool) -> Floats:
    """A sparser Farkas certificate than y, for a task with no objective."""
    problem = task.problem
    if may_sharpen and problem.packs.any() and SPARE_WORK / max(problem.nonzeros, 1) > 30:
        y = _sharpened(task, y)
    conflict = _Conflict(problem, y, np.arange(y.size), _margin(problem, y) / 2).within(support(y))
    conflict = conflict.around_heaviest_demands().heaviest_rows().each_needed()
    y = np.zeros(y.size)
    y[conflict.rows] = conflict.y
    return y


def _sharpened(task: Task, y: Floats) -> Floats:
    """The first proof found may be blunt. The one for the least factor on the packing limits rests on the worst
    spot.
    """
    stretched = task.problem.stretched()
    best, factor = stretched.bound(y), math.inf
    for proposal in engines.run("newton", replace(task, problem=stretched)):
        if proposal.y is not None and not proposal.farkas and (bound := stretched.bound(proposal.y)) > best:
            y, best = proposal.y, bound
        if proposal.x is not None:
            measure = stretched.measure(proposal.x)
            factor = factor if measure.shortfall else min(factor, measure.value)
        if factor <= 1.001 * best or task.tally.passes > min(SPARE_PASSES, SPARE_WORK / stretched.nonzeros):
            break
    return y


def _margin(problem: Problem, y: Floats) -> float:
    """By what share of its terms y shows a contradiction."""
    (rows, row_sizes), columns = problem.row_terms(y), problem.column_terms(y)
    sizes = row_sizes - columns
    return (rows + columns) / sizes if 0 < sizes < math.inf else -math.inf


class _Conflict:
    """A proof y on some `rows` of a problem, with the problem cut down to them. It must keep a margin of `least`."""

    def __init__(self, problem: Problem, y: Floats, rows: Ints, least: float) -> None:
        self.problem, self.y, self.rows, self.least = problem, y, rows, max(least, 1e-7)

    def within(self, kept: Ints) -> _Conflict:
        old = self.problem
        A = old.A.rows(kept)
        used = np.flatnonzero(A.lengths())
        upper, low, high = pick(old.upper, used), old.low[kept], old.high[kept]
        problem = Problem(A.columns(used), constant(0, used.size), upper, low, high, None, old.team)
        return _Conflict(problem, self.y[kept], self.rows[kept], self.least)

    def reduced_to(self, kept: Flags) -> _Conflict | None:
        """The proof on these rows alone, if it can be mended."""
        problem, y = self.problem, self.y * kept
        problem = replace(problem, high=np.where(kept, problem.high, np.inf))
        y, _ = repair_multipliers(problem, y)
        if not _margin(problem, y) >= self.least:
            return None
        return _Conflict(self.problem, y, self.rows, self.least).within(support(y))

    def _by_weight(self) -> Ints:
        limit = np.where(self.y > 0, self.problem.low, np.where(self.y < 0, self.problem.high, 0))
        return np.argsort(-np.abs(self.y * limit), kind="stable")

    def around_heaviest_demands(self) -> _Conflict:
        """A few covering rows, and the packing rows that share a column with them."""
        problem, order = self.problem, self._by_weight()
        demands = order[self.y[order] > 0]
        for count in (count for count in (1, 4, 16, 256) if 2 * count <= demands.size):
            kept = np.zeros(self.y.size)
            kept[demands[:count]] = 1
            near = problem.activity(problem.A.dots(kept)) > 0
            if smaller := self.reduced_to((kept > 0) | (near & (self.y < 0))):
                return smaller
        return self

    def heaviest_rows(self) -> _Conflict:
        """Drop the lighter half of the rows for as long as that works, and then smaller shares."""
        conflict, share = self, 0.5
        while share > 0.1 and conflict.y.size * share >= 2:
            kept = np.zeros(conflict.y.size, bool)
            kept[conflict._by_weight()[: math.ceil(kept.size * (1 - share))]] = True
            smaller = conflict.reduced_to(kept)
            conflict, share = smaller or conflict, share if smaller else share / 2
        return conflict

    def each_needed(self) -> _Conflict:
        conflict = self
        for row in self.rows[self._by_weight()[::-1]] if self.y.size <= FEW else ():
            if row in conflict.rows and conflict.y.size > 1:
                conflict = conflict.reduced_to(conflict.rows != row) or conflict
        return conflict
