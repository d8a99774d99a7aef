"""The choice of the working set, from each column's score: its reduced cost as a share of its terms."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Ints, Singles


def working_set(score: Singles, kept: tuple[Ints, ...], room: int, worst: float) -> Ints:
    """The columns `kept`, and about `room` more of the best, with a score up to `worst`. This spends the scores."""
    for columns in kept:
        score[columns] = np.inf
    stride = max(min(room // 32, score.size // 4000), 1) | 1
    sample = np.sort(score[::stride])  # finds the cut; np.partition is slow on the many ties
    cut = min(sample[min(room // stride, sample.size - 1)], np.float32(worst)) if sample.size else 0
    chosen, tied = score < cut, np.flatnonzero(score == cut)
    chosen[tied[:: max(tied.size // max(room - int(np.count_nonzero(chosen)), 1), 1) | 1]] = True
    for columns in kept:
        chosen[columns] = True
    return np.flatnonzero(chosen)
