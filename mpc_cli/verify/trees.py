"""What a branch-and-bound tree proves.

Each branch splits an integer variable into x <= k and x >= k + 1, so every integer solution lies in the box of some
leaf. A leaf's multipliers prove a bound on its box, or that it holds no solution, by the sum in bounds.py. The tree
proves the weakest of those bounds. Its cuts, which cuts.py checks first, count as further constraints.

A run of leaves with the same multipliers costs one pass over the matrix. After its first leaf, only the terms of the
variables whose bounds have changed are summed again. So the time is at most proportional to the size of the tree.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..core.arrays import Floats, Ints, constant
from ..model.tolerances import ROUNDING
from . import bounds, integers
from .bounds import Bound, RowTerms
from .columns import is_rounding_error, reduced_costs
from .facts import Facts
from .propagation import implied_bounds
from .rounding import UNDERFLOW, relative_error, sum_at_least
from .tree_format import LEAF, Multipliers, Tree
from .verdict import Rejected, require

SURE_TO_ROUND_UP = 1e-7  # A bound that exceeds a multiple of the cost step by this share of it rounds to the next.


class Walk:
    """The walk through a tree, as a list of changes to the box. `box` can be moved forward along it.

    Change t takes the bounds of columns[t] from before[:, t] to after[:, t].
    Leaf k is reached after the first `times[k]` changes.
    """

    def __init__(self, tree: Tree, lower: Floats, upper: Floats) -> None:
        self.box = np.array([lower, upper])
        self._time = 0
        changes, times = _changes(tree, self.box)
        table = np.array(changes, np.float64).reshape(-1, 5).T
        self.columns = table[0].astype(np.int64)
        self.before = table[1:3]
        self.after = table[3:5]
        self.times = np.array(times)
        newly_crossed = (self.after[0] > self.after[1]).astype(np.int64) - (self.before[0] > self.before[1])
        self.is_empty = np.cumsum(np.append(np.count_nonzero(lower > upper), newly_crossed))[self.times] > 0

    def move_to(self, leaf: int) -> None:
        """Where a column changes several times, NumPy's assignment keeps the last."""
        span = slice(self._time, self.times[leaf])
        self.box[0, self.columns[span]], self.box[1, self.columns[span]] = self.after[:, span]
        self._time = span.stop


def _changes(tree: Tree, root: Floats) -> tuple[list[float], list[int]]:
    """Five numbers for each change: the column, its bounds before, and its bounds after. Also each leaf's time."""
    split = np.unique(tree.columns[tree.columns != LEAF])
    box = dict(zip(split.tolist(), map(tuple, root[:, split].T.tolist()), strict=True))
    changes: list[float] = []
    times: list[int] = []
    path: list[tuple[int, int | None, float, float]] = []  # The branches above. A k of None marks the second subtree.

    def change(column: int, lower: float, upper: float) -> None:
        changes.extend((column, *box[column], lower, upper))
        box[column] = lower, upper

    for column, k in zip(tree.columns.tolist(), tree.numbers.tolist(), strict=True):
        require(path or not times, "the tree has nodes left over")
        if column != LEAF:
            lower, upper = box[column]
            path.append((column, k, lower, upper))
            change(column, lower, min(upper, k))
            continue
        times.append(len(changes) // 5)
        while path:
            column, k, lower, upper = path.pop()
            if k is not None:
                path.append((column, None, lower, upper))
                change(column, max(lower, k + 1), upper)
                break
            change(column, lower, upper)
    require(times and not path, "the tree has a branch with no leaf")
    return changes, times


class TreeCheck:
    """Checks a tree against the `claimed` bound, or against infeasibility if that is None.

    `facts` are those of the model with its bounds rounded inwards. Within this class the cost is minimised, and has no
    constant. Take all the `steps`, and then read the `bound`. A faulty tree raises Rejected.
    """

    def __init__(self, facts: Facts, tree: Tree, claimed: float | None, radius: float = math.inf) -> None:
        model = facts.model
        self._tree = tree
        self._radius = radius
        self._cost = model.sense * model.cost
        self._walk = Walk(tree, model.lower, model.upper)
        self._all_columns = np.arange(model.matrix.n)

        # Solutions that cost more than the cutoff cannot refute the claim, so the proof need not cover them.
        self._enough = self._weakest = cutoff = math.inf
        if claimed is not None:
            needed = model.sense * (claimed - model.offset)
            step = integers.cost_step(facts)
            self._enough = needed - (step * (1 - SURE_TO_ROUND_UP) if step else ROUNDING * abs(claimed))
            self._weakest = cutoff = needed + abs(needed)
        self._implied = implied_bounds(facts, self._cost, cutoff)
        self._facts = self._own_facts = facts
        if tree.cuts:
            from .cuts import with_cuts

            self._facts = Facts(with_cuts(model, tree.cuts, self._implied))
        self._error_share = relative_error(self._facts.model.matrix.lengths() + 1)

    def steps(self) -> Iterator[None]:
        """One for each run of leaves."""
        leaves = np.flatnonzero(~self._walk.is_empty)
        entries = self._tree.numbers[self._tree.columns == LEAF]
        for run in np.split(leaves, np.flatnonzero(np.diff(entries[leaves])) + 1) if leaves.size else ():
            try:
                self._check_run(run, self._tree.multipliers[entries[run[0]]])
            except Rejected as rejection:
                raise Rejected(f"in entry {entries[run[0]]} of the tree, {rejection}", rejection.cause) from None
            yield

    def bound(self) -> Bound:
        """On the model's objective. It is infinite if there is no integer solution."""
        model = self._facts.model
        if self._weakest == math.inf:
            return Bound(model.sense * math.inf, model.sense * math.inf, self._radius)
        proven = model.sense * sum_at_least(np.array([self._weakest, model.sense * model.offset]))
        return integers.rounded_bound(self._own_facts, Bound(proven, proven, self._radius))

    def _check_run(self, leaves: Ints, multipliers: Multipliers) -> None:
        """A leaf whose sum falls short gets the further arguments of columns.py, on its own box."""
        model = self._facts.model
        y = multipliers.dense(model.matrix.m)
        if multipliers.is_farkas:
            for leaf in leaves[~(self._sums(leaves, constant(0, model.matrix.n), y) > 0)]:
                bounds.check_contradiction(self._facts_at(leaf), y, False, self._radius)
            return
        require(self._enough < math.inf, "the multipliers prove a bound, and not that there is no solution")
        sums = self._sums(leaves, self._cost, model.sense * y)
        for k in np.flatnonzero(~(sums >= min(self._enough, self._weakest))):
            proven = model.sense * bounds.objective_bound(self._facts_at(leaves[k]), y, self._radius).proven
            sums[k] = np.fmax(sums[k], proven)
        self._weakest = min(self._weakest, float(sums.min()))

    def _facts_at(self, leaf: int) -> Facts:
        self._walk.move_to(leaf)
        lower, upper = self._walk.box.copy()
        return Facts(replace(self._facts.model, lower=lower, upper=upper, offset=0.0))

    def _sums(self, leaves: Ints, cost: Floats, y: Floats) -> Floats:
        """No more than the sum of bounds.py at each leaf. An unbounded term or an overflow gives -inf or NaN."""
        walk = self._walk
        worst_terms = _WorstTerms(self._facts, cost, y, self._all_columns, self._error_share, self._implied)
        walk.move_to(leaves[0])
        rows = RowTerms(self._facts, y).terms
        if self._radius < math.inf:
            worst_terms.allow_radius(self._radius, None if cost.any() else rows.sum() + worst_terms.sure_part(walk.box))
        terms = np.append(rows, worst_terms(slice(None), walk.box))
        first = terms.sum()
        error = relative_error(np.count_nonzero(terms)) * np.abs(terms).sum() + terms.size * UNDERFLOW
        if leaves.size == 1:
            return np.array([first - error])

        # Each change replaces one term. Its rounding error is bounded by the sizes of both terms and of the new sum.
        span = slice(walk.times[leaves[0]], walk.times[leaves[-1]])
        old = worst_terms(walk.columns[span], walk.before[:, span])
        new = worst_terms(walk.columns[span], walk.after[:, span])
        sums = np.cumsum(np.append(first, new - old))
        errors = np.cumsum(np.append(error, relative_error(1) * (abs(sums[1:]) + abs(old) + abs(new)) + UNDERFLOW))
        return (sums - errors)[walk.times[leaves] - span.start]


class _WorstTerms:
    """The least that a reduced cost times its variable can be, within given bounds.

    As in columns.py, the `implied` bounds serve only where rounding leaves the sign of the reduced cost in doubt.
    """

    def __init__(
        self, facts: Facts, cost: Floats, y: Floats, columns: Ints, error_share: Floats, implied: Floats
    ) -> None:
        self._reduced, magnitude = reduced_costs(facts.model.matrix, columns, cost, y)
        self._error = error_share * magnitude
        self._in_doubt = np.abs(self._reduced) <= ROUNDING * magnitude + self._error
        self._implied = implied
        self._is_rounding_error = partial(
            is_rounding_error, facts, columns, np.abs(self._reduced) + self._error, magnitude
        )

    def sure_part(self, box: Floats) -> float:
        return float(self(slice(None), box).sum(where=~self._in_doubt))

    def allow_radius(self, radius: float, contradiction: float | None) -> None:
        self._implied = np.where(
            self._is_rounding_error(contradiction), np.clip(self._implied, -radius, radius), self._implied
        )

    def __call__(self, columns: Ints | slice, box: Floats) -> Floats:
        ends = np.where(self._in_doubt[columns], np.clip(self._implied[:, columns], *box), box)
        error = self._error[columns]
        at_ends = (self._reduced[columns] - np.copysign(error, ends)) * ends
        return np.where(error == 0, 0, np.minimum(*at_ends))  # Without an error there is no term at all.


def tree_bound(facts: Facts, tree: Tree, claimed: float | None, radius: float = math.inf) -> Bound:
    check = TreeCheck(facts, tree, claimed, radius)
    for _ in check.steps():
        pass
    return check.bound()
