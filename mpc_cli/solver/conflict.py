"""Narrows a proof of infeasibility down to a few rows, keeping it valid at every step."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Flags, Floats, Ints, support
from ..engines.greedy.repair import repair_multipliers
from ..engines.proposal import Proposal
from ..model.options import Options
from ..presolve import Reduction
from ..presolve.problem import Problem
from .solve import Solve

FEW_ROWS = 40  # With no more rows than this, each is dropped in turn to see whether the proof needs it.
DEMAND_COUNTS = 1, 4, 16, 256  # How many covering rows a local conflict is sought around.
LEAST_MARGIN = 1e-7  # A narrower proof must keep at least this share of its terms as its contradiction.

# A sharper proof may cost this many visits to non-zeros. It is not tried with fewer passes than the least.
SHARPENING_WORK = 2e6
LEAST_PASSES = 30
MOST_PASSES = 300
SHARP_ENOUGH = 1.001  # The ratio of a point's factor to the proven one.


def narrowed(problem: Problem, y: Floats, options: Options | None) -> Floats:
    """A sparser Farkas certificate than y, for a problem with no objective. With `options`, newton may help."""
    passes = SHARPENING_WORK / max(problem.nonzeros, 1)
    if options and problem.is_positive and problem.packs.any() and passes > LEAST_PASSES:
        y = _sharpened(problem, y, options, min(passes, MOST_PASSES))
    whole = _Conflict(problem, y, np.arange(y.size), max(_margin(problem, y) / 2, LEAST_MARGIN))
    conflict = whole.within(support(y)).around_heaviest_demands().heaviest_rows().needed_rows()
    narrow = np.zeros(y.size)
    narrow[conflict.rows] = conflict.y
    return narrow


def _sharpened(problem: Problem, y: Floats, options: Options, most_passes: float) -> Floats:
    """The first proof may involve rows that have room. The one for the least factor on the packing rows does not."""
    stretched = problem.stretched()
    solve = Solve(Reduction.identity(stretched), options.for_newton(), finishes=False)
    incumbent = solve.incumbent
    incumbent.consider(Proposal(y=y))
    for _ in solve.steps():
        best = incumbent.point.measure
        if (not best.shortfall and best.value <= SHARP_ENOUGH * incumbent.bound) or solve.counters.passes > most_passes:
            break
    return incumbent.y if incumbent.bound > stretched.trivial_bound else y


def _margin(problem: Problem, y: Floats) -> float:
    """The contradiction that y proves, as a share of the sum of its terms' sizes."""
    rows, row_magnitude = problem.row_terms(y)
    columns = problem.column_terms(y)
    magnitude = row_magnitude + abs(columns)
    return (rows + columns) / magnitude if 0 < magnitude < math.inf else -math.inf


@dataclass(frozen=True, eq=False)
class _Conflict:
    """A proof y, on a problem that has been cut down to some `rows` of the whole."""

    problem: Problem
    y: Floats
    rows: Ints
    least_margin: float

    def within(self, kept: Ints) -> _Conflict:
        """The same proof, with the problem cut down to these rows."""
        problem = self.problem.of_rows(kept)
        used = np.flatnonzero(problem.A.lengths())
        problem = problem.restricted(np.union1d(used, problem.links.sites) if problem.links else used)
        return replace(self, problem=problem, y=self.y[kept], rows=self.rows[kept])

    def reduced_to(self, kept: Flags) -> _Conflict | None:
        """The proof on these rows alone, if it can be repaired."""
        problem = replace(self.problem, high=np.where(kept, self.problem.high, np.inf))
        if not problem.is_positive:  # Its repair may raise multipliers too.
            problem = replace(problem, low=np.where(kept, problem.low, -np.inf))
        y, _ = repair_multipliers(problem, self.y * kept)
        if not _margin(problem, y) >= self.least_margin:
            return None
        return replace(self, y=y).within(support(y))

    def _by_weight(self) -> Ints:
        """The rows, from the largest term to the least."""
        row_bound = np.where(self.y > 0, self.problem.low, np.where(self.y < 0, self.problem.high, 0))
        return np.argsort(-np.abs(self.y * row_bound), kind="stable")

    def around_heaviest_demands(self) -> _Conflict:
        """Try a few covering rows, with the packing rows that share a column with them."""
        order = self._by_weight()
        demands = order[self.y[order] > 0]
        for count in DEMAND_COUNTS:
            if 2 * count > demands.size:
                break
            chosen = np.zeros(self.y.size)
            chosen[demands[:count]] = 1
            near = self.problem.activity(self.problem.A.dots(chosen)) > 0
            if smaller := self.reduced_to((chosen > 0) | (near & (self.y < 0))):
                return smaller
        return self

    def heaviest_rows(self) -> _Conflict:
        """Drop the lighter half of the rows for as long as that works; then a quarter, and then an eighth."""
        conflict = self
        for share in (1 / 2, 1 / 4, 1 / 8):
            while conflict.y.size * share >= 2:
                kept = np.zeros(conflict.y.size, bool)
                kept[conflict._by_weight()[: math.ceil(kept.size * (1 - share))]] = True
                smaller = conflict.reduced_to(kept)
                if not smaller:
                    break
                conflict = smaller
        return conflict

    def needed_rows(self) -> _Conflict:
        """If the rows are few, drop each that the proof can do without, the lightest first."""
        if self.y.size > FEW_ROWS:
            return self
        conflict = self
        for row in self.rows[self._by_weight()[::-1]]:
            if row in conflict.rows and conflict.y.size > 1:
                conflict = conflict.reduced_to(conflict.rows != row) or conflict
        return conflict
