"""A branch-and-bound tree, by position and as an answer holds it. docs/verification.md describes the format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, first_true
from ..core.errors import quote
from ..core.names import Names
from ..model.model import Model
from .claims import is_finite
from .facts import Facts
from .integers import LARGEST_INTEGER
from .verdict import Rejected, require

MOST_NODES = 2_000_000
MOST_MULTIPLIERS = 2_000_000  # In all the entries together. An empty entry counts as one.
LEAF = -1


class Multipliers(NamedTuple):
    """They prove a bound on a leaf's box or, if `is_farkas`, that it holds no solution."""

    rows: Ints
    values: Floats
    is_farkas: bool

    def dense(self, size: int) -> Floats:
        y = np.zeros(size)
        y[self.rows] = self.values
        return y


class Tree(NamedTuple):
    """The nodes are in preorder. A branch is followed by its subtree for x <= k, and then by that for x >= k + 1."""

    columns: Ints  # For each node, the column that it splits, or LEAF.
    numbers: Ints  # For a branch, its k. For a leaf, the position of its multipliers.
    multipliers: Sequence[Multipliers]


def written(tree: Tree, model: Model) -> dict[str, Any]:
    column_names = iter(model.column_names.take(tree.columns[tree.columns != LEAF]))
    pairs = zip(tree.columns.tolist(), tree.numbers.tolist(), strict=True)
    nodes = [number if column == LEAF else [next(column_names), number] for column, number in pairs]
    row_names = np.array(list(model.row_names), object)
    multipliers = [
        {"farkas" if is_farkas else "y": dict(zip(row_names[rows].tolist(), values.tolist(), strict=True))}
        for rows, values, is_farkas in tree.multipliers
    ]
    return {"nodes": nodes, "multipliers": multipliers}


def read(content: object, facts: Facts) -> Tree:
    """Raises Rejected unless each part is well formed. Whether the nodes make a tree is found by walking them."""
    nodes = content.get("nodes") if isinstance(content, Mapping) else None
    entries = content.get("multipliers") if isinstance(content, Mapping) else None
    if not (isinstance(nodes, list) and isinstance(entries, list)):
        raise Rejected("the tree must have a list of nodes and a list of multipliers")
    require(len(nodes) <= MOST_NODES, f"the tree has {len(nodes):,} nodes, but may have only {MOST_NODES:,}")
    multipliers = _multipliers(entries, facts.model)

    for place, node in enumerate(nodes):
        if not (_is_branch(node) or (type(node) is int and 0 <= node < len(entries))):
            raise Rejected(
                f"node {place} of the tree is neither [variable, integer] nor the number of some multipliers"
            )
    is_branch = np.array([type(node) is not int for node in nodes], bool)
    split = _positions([node[0] for node in nodes if type(node) is not int], facts.model.column_names, "variable")
    if (k := first_true(~facts.integer_columns[split])) is not None:
        raise Rejected(f"the tree branches on {quote(facts.model.column_names[int(split[k])])}, which is not integer")
    columns = np.full(len(nodes), LEAF)
    columns[is_branch] = split
    return Tree(columns, np.array([node if type(node) is int else node[1] for node in nodes], np.int64), multipliers)


def _is_branch(node: object) -> bool:
    if not (isinstance(node, list) and len(node) == 2):
        return False
    name, k = node
    return isinstance(name, str) and type(k) in (int, float) and abs(k) < LARGEST_INTEGER and k == int(k)


def _multipliers(entries: list[Any], model: Model) -> list[Multipliers]:
    too_many = f"the tree has over {MOST_MULTIPLIERS:,} multipliers, which is the most that it may have"
    require(len(entries) <= MOST_MULTIPLIERS, too_many)
    for place, entry in enumerate(entries):
        has_one_kind = isinstance(entry, Mapping) and list(entry) in (["y"], ["farkas"])
        if not (has_one_kind and isinstance(next(iter(entry.values())), Mapping)):
            raise Rejected(f"entry {place} of the tree's multipliers must hold either 'y' or 'farkas', by constraint")
    by_name = [next(iter(entry.values())) for entry in entries]
    require(sum(max(len(values), 1) for values in by_name) <= MOST_MULTIPLIERS, too_many)

    numbers = [value for values in by_name for value in values.values()]
    is_plain = set(map(type, numbers)) <= {float}  # The general test of each number would be slow.
    require(is_plain or all(map(is_finite, numbers)), "a multiplier in the tree is not a finite number")
    values = np.array(numbers, np.float64)
    require(np.isfinite(values).all(), "a multiplier in the tree is not a finite number")
    rows = _positions(list(chain.from_iterable(by_name)), model.row_names, "constraint")
    spans = pairwise(np.cumsum([0, *map(len, by_name)]).tolist())
    return [
        Multipliers(rows[a:b], values[a:b], "farkas" in entry) for entry, (a, b) in zip(entries, spans, strict=True)
    ]


def _positions(wanted: list[str], names: Names, kind: str) -> Ints:
    distinct = list(dict.fromkeys(wanted))
    require(all(isinstance(name, str) for name in distinct), f"the name of a {kind} in the tree is not text")
    positions = names.positions(Names.of(distinct))
    if (k := first_true(positions < 0)) is not None:
        raise Rejected(f"the model has no {kind} {quote(distinct[k])}: this is the answer to another model")
    position_of = dict(zip(distinct, positions.tolist(), strict=True))
    return np.fromiter(map(position_of.__getitem__, wanted), np.int64, len(wanted))
