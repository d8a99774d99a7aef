"""The nodes of the search, and the certificate that they make."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...verify.tree_format import LEAF, Multipliers, Tree

LARGEST_STEPS = 1000  # Reduced costs that allow a variable more steps than this are not worth a place in the proof.


class Fixings(NamedTuple):
    """New bounds from reduced costs: x <= k where `is_upper`, and x >= k + 1 elsewhere.

    In the certificate each is a branch, whose other side is a leaf with the multipliers of those reduced costs.
    """

    columns: Ints
    ks: Ints
    is_upper: Flags

    @classmethod
    def by_reduced_costs(cls, reduced: Floats, room: float, box: Floats, is_integer: Flags) -> Fixings:
        """Each step from the bound that a reduced cost picks uses up that much of the `room` below the cutoff."""
        lower, upper = box
        steps = np.floor(room / np.abs(reduced))
        columns = np.flatnonzero(is_integer & (steps < np.minimum(upper - lower, LARGEST_STEPS)))
        is_upper = reduced[columns] > 0
        ks = np.where(is_upper, lower[columns] + steps[columns], upper[columns] - steps[columns] - 1)
        return cls(columns, ks.astype(np.int64), is_upper)

    def apply(self, box: Floats) -> None:
        box[self.is_upper.astype(np.intp), self.columns] = self.ks + ~self.is_upper


class Branch(NamedTuple):
    """x <= k if `is_down`, and else x >= k + 1. The parent's solution lies at `distance` from there."""

    column: int
    k: int
    is_down: bool
    distance: float

    def apply(self, box: Floats) -> None:
        box[int(self.is_down), self.column] = self.k + (not self.is_down)


@dataclass(slots=True, eq=False)
class Node:
    """`multipliers` prove `bound` on its box. Until its own LP is solved, both are its parent's."""

    parent: Node | None
    branch: Branch | None
    depth: int
    bound: float
    multipliers: Multipliers
    fixings: Fixings | None = None
    children: tuple[Node, ...] = ()

    def box_within(self, root: Floats) -> Floats:
        path = []
        node = self
        while node.parent:
            path.append(node)
            node = node.parent
        box = root.copy()
        for node in reversed(path):
            assert node.parent and node.branch
            if node.parent.fixings:
                node.parent.fixings.apply(box)
            node.branch.apply(box)
        return box


class TreeWriter:
    """Writes nodes in preorder. `sense` is the model's, since the search always minimises."""

    def __init__(self, sense: int) -> None:
        self._sense = sense
        self._columns: list[int] = []
        self._numbers: list[int] = []
        self._multipliers: list[Multipliers] = []
        self._places: dict[int, int] = {}

    def write(self, root: Node, enough: float) -> Tree:
        """A node whose bound is `enough` becomes a leaf, whatever was searched below it."""
        pending: list[Node | tuple[Multipliers, int]] = [root]
        while pending:
            node = pending.pop()
            if not isinstance(node, Node):
                self._leaves(*node)
            elif node.bound >= enough or not node.children:
                self._leaves(node.multipliers, 1)
            else:
                if node.fixings:
                    pending.append(self._open(node.multipliers, node.fixings))
                down, up = node.children
                assert down.branch
                self._columns.append(down.branch.column)
                self._numbers.append(down.branch.k)
                pending += up, down
        return Tree(np.array(self._columns, np.int64), np.array(self._numbers, np.int64), self._multipliers)

    def _open(self, multipliers: Multipliers, fixings: Fixings) -> tuple[Multipliers, int]:
        """Write the branches of these fixings. Returns the leaves that must follow the subtree within them."""
        columns, ks, is_upper = fixings
        for column, k in zip(columns[~is_upper].tolist(), ks[~is_upper].tolist(), strict=True):
            self._columns.append(column)
            self._numbers.append(k)
            self._leaves(multipliers, 1)
        self._columns += columns[is_upper].tolist()
        self._numbers += ks[is_upper].tolist()
        return multipliers, int(is_upper.sum())

    def _leaves(self, multipliers: Multipliers, count: int) -> None:
        if count and id(multipliers) not in self._places:
            self._places[id(multipliers)] = len(self._multipliers)
            sense = 1 if multipliers.is_farkas else self._sense
            self._multipliers.append(multipliers._replace(values=sense * multipliers.values))
        self._columns += [LEAF] * count
        self._numbers += [self._places.get(id(multipliers), 0)] * count
