"""Signs for the rows and the columns of a matrix that make all its entries positive: a two-colouring of its graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints, first_true
from ...core.matrix import Matrix
from ._colouring import spread_signs


@dataclass
class NoColouring(Exception):
    """These rows form an odd cycle; or a path between two `columns` whose required signs do not agree."""

    rows: list[int]
    columns: list[int]


def colouring(A: Matrix, required: Floats, aversion: Floats) -> tuple[Floats, Floats]:
    """The signs of the rows, and of the columns.

    `required` is a column's sign, or 0 if either will do. Where a connected part could have all its signs turned
    round, it gets those under which its negated columns have the least `aversion`.
    """
    nodes = A.n + A.m
    sign = np.zeros(nodes, np.int8)
    parent = np.full(nodes, -1)
    root_of, order = np.empty((2, nodes), np.int64)
    roots = np.append(np.flatnonzero(required), np.arange(nodes))
    if ends := spread_signs(A, A.transposed, roots, sign, parent, root_of, order):
        raise NoColouring(_rows_between(*ends, parent, A.n), [])

    is_turned = np.bincount(root_of[: A.n], np.where(required == 0, aversion, 0) * sign[: A.n], nodes) < 0
    is_turned[: A.n] = np.where(required == 0, is_turned[: A.n], required < 0)
    signs = np.where(is_turned[root_of], -sign, sign).astype(np.float64)
    columns = order[order < A.n]
    if (k := first_true(required[columns] == -signs[columns])) is not None:
        column = int(columns[k])
        root = int(root_of[column])
        raise NoColouring(_rows_between(root, column, parent, A.n), [root, column])
    return signs[A.n :], signs[: A.n]


def _rows_between(one: int, other: int, parent: Ints, columns: int) -> list[int]:
    """The rows on the path between two nodes of the search tree."""
    paths = [[one], [other]]
    for path in paths:
        while parent[path[-1]] >= 0:
            path.append(int(parent[path[-1]]))
    shared = len(set(paths[0]) & set(paths[1]))
    nodes = paths[0][: len(paths[0]) - shared + 1] + paths[1][: len(paths[1]) - shared][::-1]
    return [node - columns for node in nodes if node >= columns]
