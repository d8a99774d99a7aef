"""Branch and bound: take the open node with the weakest bound, solve its LP, fix by reduced costs, and branch."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable, Generator, Iterator
from itertools import count

import numpy as np

from ...core.arrays import Floats, Ints
from ...verification.columns import reduced_costs
from ...verification.tree_format import Multipliers
from .node_lp import Dual, NodeLP
from .nodes import Fixings, Node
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
NO_MULTIPLIERS = Multipliers(np.empty(0, np.int64), np.empty(0), is_farkas=False)

Steps = Iterator[Floats | None]  # Each may offer an integer solution.


class BranchAndBound:
    """A node is closed once its bound reaches `cutoff()`, which falls as better solutions are found."""

    def __init__(self, lp: NodeLP, cutoff: Callable[[], float]) -> None:
        self.lp = lp
        self.root = Node(None, None, 0, -math.inf, NO_MULTIPLIERS)
        self.nodes = 1  # The most nodes, and the most multipliers, that its certificate can have.
        self.multipliers = 1
        self._closed_share = 0.0  # Of the tree, if each branch splits what is below it in half.
        self._history: list[tuple[float, float, float]] = []  # After each node: the work, the bound and that share.
        self._cutoff = cutoff
        self._pseudocosts = Pseudocosts(lp)
        self._open: list[tuple[float, int, Node]] = []
        self._newest_first = count(0, -1)
        self._current: Node | None = self.root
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
        work = self.lp.work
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
            self._history.append((self.lp.work, self.bound, self._closed_share))
            yield None

    def _expand(self, node: Node, box: Floats) -> Generator[Floats | None, None, Node | None]:
        """Solve a node, and branch if it stays open. Returns the child to plunge into, if any. This changes `box`."""
        dual, x = yield from self.lp.solve(box, self._cutoff())
        if dual:
            self._take_bound(node, dual)
        candidates = np.empty(0, np.int64)
        if x is not None and node.bound < self._cutoff():
            candidates = yield from self._fractional(x)
        if node.bound >= self._cutoff():
            self._closed_share += 0.5**node.depth
            return None
        if dual and x is not None and candidates.size:
            self._fix(node, box)
            candidates = candidates[(box[0, candidates] < x[candidates]) & (x[candidates] < box[1, candidates])]
        if x is None or not candidates.size:
            self._stuck_bound = min(self._stuck_bound, node.bound)
            return None
        branches = yield from self._pseudocosts.choose(candidates, x, box, node.bound, self._cutoff())
        node.children = tuple(Node(node, branch, node.depth + 1, node.bound, node.multipliers) for branch in branches)
        self.nodes += 2
        return self._queue(*node.children)

    def _fix(self, node: Node, box: Floats) -> None:
        """Fix columns by the reduced costs of the node's multipliers, in the node and in its box."""
        program = self.lp.program
        affordable = PLAIN_CHECK_WORK / (program.A.nonzeros + PLAIN_CHECK_WORK_PER_COLUMN * program.A.n)
        if self.nodes // 2 + program.A.n > affordable:
            return
        reduced, _ = reduced_costs(program.A, np.arange(program.A.n), program.cost, node.multipliers.dense(program.A.m))
        room = self._cutoff() - node.bound + FIXING_MARGIN * abs(self._cutoff())
        fixings = Fixings.by_reduced_costs(reduced, room, box, program.is_integer)
        if fixings.columns.size:
            node.fixings = fixings
            fixings.apply(box)
            self.nodes += 2 * fixings.columns.size

    def _take_bound(self, node: Node, dual: Dual) -> None:
        if node.branch:
            self._pseudocosts.record(node.branch, node.bound, dual.bound, self._cutoff())
        node.bound = dual.bound
        node.multipliers = dual.multipliers
        self.multipliers += max(dual.multipliers.rows.size, 1)

    def _fractional(self, x: Floats) -> Generator[Floats, None, Ints]:
        """The variables to branch on. A nearly integer solution is offered first.

        If that does not close the node, a tiny fraction matters, as when it opens a big M.
        """
        columns = self.lp.columns[self.lp.program.is_integer[self.lp.columns]]
        rounded = np.round(x[columns])
        fractions = np.abs(x[columns] - rounded)
        if fractions.max(initial=0) > NEARLY_INTEGER:
            return columns[fractions > NEARLY_INTEGER]
        solution = x.copy()
        solution[columns] = rounded
        yield solution
        return columns[fractions > fractions.max(initial=0) / 2]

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
