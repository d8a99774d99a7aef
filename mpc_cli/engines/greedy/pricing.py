"""Picks the columns with the smallest reduced costs. A score is a reduced cost as a share of its magnitude."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Ints, Singles

KEPT = -2  # Scores lie between -1 and 1, so this marks a column as better than any.
SAMPLE_SIZE = 4000  # The cut is found on a sample of about so many scores, as np.partition is slow on their many ties.
SAMPLED_BELOW_CUT = 32  # But the sample is large enough to have this many scores below the cut.


def best_columns(score: Singles, kept: Ints, count: int, worst: float) -> Ints:
    """The columns `kept`, and about `count` more of the best, with a score up to `worst`. This overwrites scores."""
    score[kept] = KEPT
    stride = _odd(min(count // SAMPLED_BELOW_CUT, score.size // SAMPLE_SIZE))
    sample = np.sort(score[::stride])
    sample = np.append(sample[sample > KEPT], np.float32(np.inf))
    cut = min(sample[min(count // stride, sample.size - 1)], np.float32(worst))
    chosen = score < cut
    places_left = count + int(np.count_nonzero(score <= KEPT) - np.count_nonzero(chosen))
    tied = np.flatnonzero(score == cut)
    chosen[tied[:: _odd(tied.size // max(places_left, 1))]] = True
    return np.flatnonzero(chosen)


def _odd(stride: int) -> int:
    """An even stride could fall into step with a pattern in the columns."""
    return stride | 1
