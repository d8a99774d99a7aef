"""One pass over all columns, and the choice of the working set."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints
from ...reduction.problem import Problem
from . import _sweep

CHUNK = 1 << 14  # columns priced at a time, so that the sums stay in the cache


def scores(problem: Problem, y: Floats) -> np.ndarray:
    """Each column's reduced cost under y, as a share of its terms: from -1 to 1, in single precision."""
    score, terms = np.empty(problem.A.n, np.float32), np.empty(min(CHUNK, problem.A.n))
    for first in range(0, problem.A.n, CHUNK):
        chunk = slice(first, first + CHUNK)
        A = problem.A.columns(chunk)
        _sweep.score(problem.cost[chunk], A.dots(y, terms[: A.n]), terms, score[chunk])
    return score


def working_set(score: np.ndarray, kept: Ints, room: int, worst: float) -> Ints:
    """The columns `kept`, and about `room` more of the best, with a score up to `worst`. This spends the scores."""
    score[kept] = np.inf
    stride = max(min(room // 32, score.size // 4000), 1) | 1
    sample = np.sort(score[::stride])  # finds the cut; np.partition is slow on the many ties
    cut = min(sample[min(room // stride, sample.size - 1)], np.float32(worst)) if sample.size else 0
    chosen, tied = score < cut, np.flatnonzero(score == cut)
    chosen[tied[:: max(tied.size // max(room - int(np.count_nonzero(chosen)), 1), 1) | 1]] = chosen[kept] = True
    return np.flatnonzero(chosen)
