"""One pass over all columns, and the choice of the working set."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints
from ...reduction.problem import Problem
from . import _sweep


class Pricing:
    """Each column's reduced cost under y; and its score, which is that as a share of its terms, from -1 to 1."""

    def __init__(self, problem: Problem, y: Floats) -> None:
        self.score = np.empty(problem.A.n)
        self.reduced = problem.A.dots(y, self.score)
        _sweep.score(problem.cost, self.reduced, self.score)

    def working_set(self, kept: Ints, room: int, worst: float) -> Ints:
        """The columns `kept`, and about `room` more of the best, with a score up to `worst`. This spends the scores."""
        score = self.score
        score[kept] = np.inf
        near = np.flatnonzero(score <= worst)
        if near.size > room:  # a sample finds the cut; np.partition is slow on the many ties
            scores = score[near]
            sample = np.sort(scores[:: max(min(room // 8, near.size // 2000), 1) | 1])
            cut = sample[sample.size * room // near.size]
            better, tied = np.flatnonzero(scores < cut), np.flatnonzero(scores == cut)
            near = near[np.r_[better, tied[:: max(tied.size // max(room - better.size, 1), 1) | 1]]]
        chosen = np.zeros(score.size, bool)
        chosen[near] = chosen[kept] = True
        return np.flatnonzero(chosen)
