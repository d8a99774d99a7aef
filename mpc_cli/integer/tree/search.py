"""Branch and bound: take the open node with the weakest bound, solve its LP, fix by reduced costs, and branch."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable, Generator, Iterator
from itertools import count

import numpy as np

from ...core.arrays import Floats, Ints
from ...model.tolerances import ROUNDING
from ...verify.columns import reduced_costs
from ...verify.tree_format import Multipliers
from .conflicts import Conflicts
from .node_lp import Dual, NodeLP
from .nodes import Branch, Fixings, Node
from .pseudocosts import Pseudocosts

NEARLY_INTEGER = 1e-6
# A child is taken next, from its parent's basis, if its bound lies in this lowest share of the gap. That share grows
# with the share of the gap that is closed, since a tree that will be finished may take its nodes in any order.
PLUNGE = 0.3
FIXING_MARGIN = 1e-8  # The share of the cutoff by which a fixing must be safe, for the rounding of its proof.
FLAT = 1e-3  # A doubling of the work that gains this share of the gap foretells nothing.
NEARLY_ALL = 0.9  # A tree of which this share is closed,
FEW_OPEN = 5  # and which has so few open nodes, closes one side of nearly every branch at once.
OPTIMISM = 0.6  # The tree grows more slowly towards its end than its start foretells,
OPTIMISM_IF_FLAT = 0.1  # and far more so while the bound is flat.
# The plainest checker makes a pass over the model for each leaf, and each fixing is a leaf. So there are no more
# fixings once that would take this many visits to non-zeros, with a column counting as so many.
PLAIN_CHECK_WORK = 1e9
PLAIN_CHECK_WORK_PER_COLUMN = 20
# A node is split blindly if its LP has failed. An integer variable with no bounds allows that for ever, so a tree may
# have only so many such splits, and one for every four nodes.
MOST_BLIND_SPLITS = 200
UNVIOLATED_WEIGHT = 1e-30
NO_MULTIPLIERS = Multipliers(np.empty(0, np.int64), np.empty(0), is_farkas=False)

Steps = Iterator[Floats | None]  # Each may offer an integer solution.


class BranchAndBound:
    """A node is closed once its bound reaches `cutoff()`, which falls as better solutions are found.

    The root begins with the `known` multipliers, if there are any.
    """

    def __init__(
        self, lp: NodeLP, cutoff: Callable[[], float], known: Dual | None = None, chooser: Conflicts | None = None
    ) -> None:
        self.lp = lp
        self.root = Node(None, None, 0, *((known.bound, known.multipliers) if known else (-math.inf, NO_MULTIPLIERS)))
        self._work_before = lp.work
        self.nodes = 1  # The most nodes, and the most multipliers, that its certificate can have.
        self.multipliers = 1
        self._closed_share = 0.0  # Of the tree, if each branch splits what is below it in half.
        self._history: list[tuple[float, float, float]] = []  # After each node: the work, the bound and that share.
        self._cutoff = cutoff
        self._chooser = chooser or Pseudocosts(lp)
        self._open: list[tuple[float, int, Node]] = []
        self._newest_first = count(0, -1)
        self._current: Node | None = self.root
        self._blind_splits = 0
        self._stuck_bound = math.inf  # The weakest of the nodes that numerical trouble has left open for good.

    @property
    def bound(self) -> float:
        """What the tree proves as it stands, up to the cutoff."""
        current = self._current.bound if self._current else math.inf
        return min(current, self._open[0][0] if self._open else math.inf, self._stuck_bound, self._cutoff())

    def share_of_gap_closed(self) -> float:
        gap = self._cutoff() - self.root.bound
        return (self.bound - self.root.bound) / gap if 0 < gap < math.inf else 0.0

    def work_ahead(self) -> float:
        """A guess at the work that will close the gap, from the last three quarters of the work so far.

        Each doubling of the work tends to raise the bound by as much as the last two did. While the bound is flat,
        the share of the tree that has been closed is the only sign of progress.
        """
        if not self._history or not self._current:
            return math.inf if self._current else 0.0
        work = self.lp.work - self._work_before
        _, earlier_bound, earlier_share = self._history[max(bisect_left(self._history, (work / 4,)) - 1, 0)]
        gap = self._cutoff() - self.bound
        gain = (self.bound - earlier_bound) / 2
        if self._closed_share > NEARLY_ALL and len(self._open) <= FEW_OPEN:
            return work
        if gain > FLAT * gap:
            return work * (2 ** (OPTIMISM * gap / gain) - 1)
        closed = self._closed_share - earlier_share
        return (
            OPTIMISM_IF_FLAT * work * (1 - self._closed_share) / closed if closed and gain < FLAT**2 * gap else math.inf
        )

    def steps(self) -> Steps:
        """They end when no node is open. The tree is a valid certificate between any two."""
        box = self.lp.root_box.copy()
        while self._current:
            child = yield from self._expand(self._current, box)
            if child and child.branch:
                child.branch.apply(box)
            elif self._open and self._open[0][0] < self._cutoff():
                _, _, child = heapq.heappop(self._open)
                box = child.box_within(self.lp.root_box)
            self._current = child
            self._history.append((self.lp.work - self._work_before, self.bound, self._closed_share))
            yield None

    def _expand(self, node: Node, box: Floats) -> Generator[Floats | None, None, Node | None]:
        """Solve a node, and branch if it stays open. Returns the child to plunge into, if any. This changes `box`."""
        dual, x = yield from self.lp.solve(box, self._cutoff())
        self._take_bound(node, dual)
        if x is not None and node.bound < self._cutoff() and not self._fractional(x, NEARLY_INTEGER).size:
            x = yield from self._offer(node, box, x)
        if node.bound >= self._cutoff():
            self._closed_share += 0.5**node.depth
            return None
        branches = yield from self._branches(node, box, x)
        if not branches:
            self._stuck_bound = min(self._stuck_bound, node.bound)
            return None
        node.children = tuple(Node(node, branch, node.depth + 1, node.bound, node.multipliers) for branch in branches)
        self.nodes += 2
        return self._queue(*node.children)

    def _offer(self, node: Node, box: Floats, x: Floats) -> Generator[Floats, None, Floats | None]:
        """Offer a solution that is nearly integer. Returns the point to branch on, if that leaves the node open.

        A tiny fraction may open a big M. So the integers are then fixed, and the rest is solved for again.
        """
        is_integer = self.lp.program.is_integer
        rounded = np.where(is_integer, np.round(x), x)
        yield rounded
        if node.bound < self._cutoff() and not is_integer.all():
            _, completed = self.lp.solve_afresh(np.where(is_integer, rounded, box))
            if completed is not None:
                yield completed
        if node.bound >= self._cutoff() or (rounded != x).any():
            return x
        dual, again = self.lp.solve_afresh(box)  # HiGHS may have hidden the fraction in its tolerance on the bounds.
        self._take_bound(node, dual)
        return x if again is None else again

    def _branches(self, node: Node, box: Floats, x: Floats | None) -> Generator[None, None, tuple[Branch, ...]]:
        """On a fraction, however tiny. A node whose LP shows none is split all the same, and keeps its bound."""
        if x is not None:
            candidates = self._fractional(x, NEARLY_INTEGER)
            candidates = candidates if candidates.size else self._fractional(x, 0)
            self._fix(node, box)
            candidates = candidates[(box[0, candidates] < x[candidates]) & (x[candidates] < box[1, candidates])]
            if candidates.size:
                return (yield from self._chooser.choose(candidates, x, box, node.bound, self._cutoff()))
        return self._blind_branches(box, x)

    def _blind_branches(self, box: Floats, x: Floats | None) -> tuple[Branch, ...]:
        """On the variable with the largest entry, of those in a violated constraint if there are any."""
        program = self.lp.program
        is_open = program.is_integer & (box[0] < box[1])
        if not is_open.any() or self._blind_splits >= MOST_BLIND_SPLITS + self.nodes // 4:
            return ()
        self._blind_splits += 1
        x = np.clip(0.0, *box) if x is None else x
        activity = program.A.times(x)
        weight = np.where((activity < program.low) | (activity > program.high), 1, UNVIOLATED_WEIGHT)
        j = int(np.where(is_open, program.A.mapped(np.abs).column_maxima(weight), -1).argmax())
        value = round(x[j])
        k = value if value < box[1, j] else value - 1
        return Branch(j, k, True, 0.5), Branch(j, k, False, 0.5)

    def _fix(self, node: Node, box: Floats) -> None:
        """Fix columns by the reduced costs of the node's multipliers, in the node and in its box."""
        program = self.lp.program
        affordable = PLAIN_CHECK_WORK / (program.A.nonzeros + PLAIN_CHECK_WORK_PER_COLUMN * program.A.n)
        if self.nodes // 2 + program.A.n > affordable or node.bound == -math.inf:
            return
        reduced, _ = reduced_costs(program.A, np.arange(program.A.n), program.cost, node.multipliers.dense(program.A.m))
        room = self._cutoff() - node.bound + FIXING_MARGIN * abs(self._cutoff())
        fixings = Fixings.by_reduced_costs(reduced, room, box, program.is_integer)
        if fixings.columns.size:
            node.fixings = fixings
            fixings.apply(box)
            self.nodes += 2 * fixings.columns.size

    def _take_bound(self, node: Node, dual: Dual | None) -> None:
        """Without better multipliers, the node keeps those that it has."""
        if not dual or dual.bound < node.bound - ROUNDING * abs(node.bound):
            return
        if node.branch:
            self._chooser.learn(node.branch, node.bound, dual, self._cutoff())
        node.bound = dual.bound
        node.multipliers = dual.multipliers
        self.multipliers += max(dual.multipliers.rows.size, 1)

    def _fractional(self, x: Floats, least: float) -> Ints:
        """The integer variables, of those that HiGHS holds, with a fraction of over `least`."""
        columns = self.lp.columns[self.lp.program.is_integer[self.lp.columns]]
        return columns[np.abs(x[columns] - np.round(x[columns])) > least]

    def _queue(self, down: Node, up: Node) -> Node | None:
        """Returns the child to plunge into, if any. Rounding up decides more, so it comes first unless it is far."""
        assert down.branch
        first, second = (down, up) if down.branch.distance < 0.25 else (up, down)
        heapq.heappush(self._open, (second.bound, next(self._newest_first), second))
        weakest = self._open[0][0]
        share = max(PLUNGE, self.share_of_gap_closed())
        if not first.bound - weakest > share * (self._cutoff() - weakest):
            return first
        heapq.heappush(self._open, (first.bound, next(self._newest_first), first))
        return None
