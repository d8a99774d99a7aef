"""Models of a graph, which is given as its vertex-by-edge matrix."""

from pathlib import Path

import numpy as np
import scipy.sparse as sp

from .generators import min_max


def incidence(edge_list: Path) -> sp.csc_array:
    edges = np.sort(np.loadtxt(edge_list, dtype=np.int64), axis=1)
    edges = np.unique(edges[edges[:, 0] != edges[:, 1]], axis=0)
    ends = np.unique(edges.ravel(), return_inverse=True)[1]
    return sp.csc_array((np.ones(ends.size), ends, np.arange(len(edges) + 1) * 2))


def _cover(A: sp.sparray) -> tuple:
    return A, np.ones(A.shape[0]), np.full(A.shape[0], np.inf), np.ones(A.shape[1])


def _matching(A: sp.csc_array) -> tuple:
    return A, np.full(A.shape[0], -np.inf), np.ones(A.shape[0]), -np.ones(A.shape[1])


def _densest(A: sp.csc_array) -> tuple:
    """Share each edge between its ends, so that the largest load is least."""
    ones, halves = np.ones(A.nnz), np.arange(A.nnz)
    return min_max(sp.csc_array((ones, (A.indices, halves))), sp.csc_array((ones, (halves // 2, halves))))


KINDS = {
    "matching": _matching,
    "vertex-cover": lambda A: _cover(A.T),
    "dominating-set": lambda A: _cover((A @ A.T).sign()),
    "densest": _densest,
}
