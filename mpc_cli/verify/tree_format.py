"""A branch-and-bound tree, by position and as an answer holds it. docs/verification.md describes the format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, first_true
from ..core.errors import quote
from ..model.model import Model
from .facts import Facts
from .integers import LARGEST_INTEGER
from .named_numbers import MOST_NUMBERS, cut_names, flattened, positions
from .verdict import Rejected, require

if TYPE_CHECKING:
    from .cuts import Cuts

MOST_NODES = 2_000_000
LEAF = -1


class Multipliers(NamedTuple):
    """They prove a bound on a leaf's box or, if `is_farkas`, that it holds no solution."""

    rows: Ints  # The cuts are numbered after the model's constraints.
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
    cuts: Cuts | None = None

    @property
    def cut_count(self) -> int:
        return self.cuts.lower.size if self.cuts else 0


def written(tree: Tree, model: Model) -> dict[str, Any]:
    column_names = iter(model.column_names.take(tree.columns[tree.columns != LEAF]))
    pairs = zip(tree.columns.tolist(), tree.numbers.tolist(), strict=True)
    nodes = [number if column == LEAF else [next(column_names), number] for column, number in pairs]
    m = model.matrix.m
    names = np.array([*model.row_names, *cut_names(tree.cut_count)], object)

    def named(rows: Ints, values: Floats) -> dict[str, float]:
        return dict(zip(names[rows].tolist(), values.tolist(), strict=True))

    multipliers = []
    for rows, values, is_farkas in tree.multipliers:
        is_own = rows < m
        on_cuts = {} if is_own.all() else {"cuts": named(rows[~is_own], values[~is_own])}
        multipliers.append({"farkas" if is_farkas else "y": named(rows[is_own], values[is_own]), **on_cuts})
    if not tree.cuts:
        return {"nodes": nodes, "multipliers": multipliers}
    from . import cut_format

    return {"cuts": cut_format.written(tree.cuts, model), "nodes": nodes, "multipliers": multipliers}


def read(content: object, facts: Facts) -> Tree:
    """Raises Rejected unless each part is well formed. Whether the nodes make a tree is found by walking them."""
    nodes = content.get("nodes") if isinstance(content, Mapping) else None
    entries = content.get("multipliers") if isinstance(content, Mapping) else None
    if not (isinstance(nodes, list) and isinstance(entries, list)):
        raise Rejected("the tree must have a list of nodes and a list of multipliers")
    require(len(nodes) <= MOST_NODES, f"the tree has {len(nodes):,} nodes, but may have only {MOST_NODES:,}")
    assert isinstance(content, Mapping)
    cuts = _cuts(content.get("cuts", []), facts)
    multipliers = _multipliers(entries, facts.model, cuts.lower.size if cuts else 0)

    for place, node in enumerate(nodes):
        if not (_is_branch(node) or (type(node) is int and 0 <= node < len(entries))):
            raise Rejected(
                f"node {place} of the tree is neither [variable, integer] nor the number of some multipliers"
            )
    is_branch = np.array([type(node) is not int for node in nodes], bool)
    split = positions([node[0] for node in nodes if type(node) is not int], facts.model.column_names, "variable")
    if (k := first_true(~facts.integer_columns[split])) is not None:
        raise Rejected(f"the tree branches on {quote(facts.model.column_names[int(split[k])])}, which is not integer")
    columns = np.full(len(nodes), LEAF)
    columns[is_branch] = split
    numbers = np.array([node if type(node) is int else node[1] for node in nodes], np.int64)
    return Tree(columns, numbers, multipliers, cuts)


def _cuts(content: object, facts: Facts) -> Cuts | None:
    """Their modules are imported only where there are any, since SciPy takes long to import."""
    if not isinstance(content, list):
        raise Rejected("the cuts of the tree must be a list")
    if not content:
        return None
    from . import cut_format

    return cut_format.read(content, facts)


def _is_branch(node: object) -> bool:
    if not (isinstance(node, list) and len(node) == 2):
        return False
    name, k = node
    return isinstance(name, str) and type(k) in (int, float) and abs(k) < LARGEST_INTEGER and k == int(k)


def _multipliers(entries: list[Any], model: Model, cuts: int) -> list[Multipliers]:
    too_many = f"the tree has over {MOST_NUMBERS:,} multipliers, which is the most that it may have"
    require(len(entries) <= MOST_NUMBERS, too_many)
    for place, entry in enumerate(entries):
        has_one_kind = isinstance(entry, Mapping) and entry.keys() - {"cuts"} in ({"y"}, {"farkas"})
        if not (has_one_kind and all(isinstance(values, Mapping) for values in entry.values())):
            raise Rejected(f"entry {place} of the tree's multipliers must hold either 'y' or 'farkas', by constraint")
    require(sum(max(sum(map(len, entry.values())), 1) for entry in entries) <= MOST_NUMBERS, too_many)

    starts, rows, values = flattened(
        [entry.get("y", entry.get("farkas")) for entry in entries], model.row_names, "constraint"
    )
    cut_starts, used_cuts, on_cuts = flattened([entry.get("cuts", {}) for entry in entries], cut_names(cuts), "cut")
    before = np.repeat(starts[1:], np.diff(cut_starts))  # Those on the cuts follow the others of their entry.
    rows, values = np.insert(rows, before, model.matrix.m + used_cuts), np.insert(values, before, on_cuts)
    spans = pairwise((starts + cut_starts).tolist())
    return [
        Multipliers(rows[a:b], values[a:b], "farkas" in entry) for entry, (a, b) in zip(entries, spans, strict=True)
    ]
