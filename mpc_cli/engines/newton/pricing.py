"""The choice of the working set, from each column's score: its reduced cost as a share of its terms."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints, Singles

NEEDED, USED = -2, -3  # marks, below any score


def working_set(
    score: Singles, used: Ints, values: Floats, needed: Ints, room: int, worst: float
) -> tuple[Ints, Floats]:
    """The columns `used`, which are in order, those `needed`, and about `room` more of the best, with a score up to
    `worst`; and their x. This spends the scores.
    """
    score[needed], score[used] = NEEDED, USED
    stride = max(min(room // 32, score.size // 4000), 1) | 1
    sample = np.sort(score[::stride])  # finds the cut; np.partition is slow on the many ties
    sample = np.append(sample[sample > NEEDED], np.float32(np.inf))
    cut = min(sample[min(room // stride, sample.size - 1)], np.float32(worst))
    wanted, tied = score < cut, np.flatnonzero(score == cut)
    left = room + int(np.count_nonzero(score <= NEEDED) - np.count_nonzero(wanted))
    wanted[tied[:: max(tied.size // max(left, 1), 1) | 1]] = True
    chosen = np.flatnonzero(wanted)
    x = np.zeros(chosen.size)
    x[np.flatnonzero(score.take(chosen) == USED)] = values
    return chosen, x
