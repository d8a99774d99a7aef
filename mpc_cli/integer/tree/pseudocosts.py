"""Chooses the variable to branch on, by how much its branches have raised the bound so far."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from ...core.arrays import Floats, Ints
from .node_lp import NodeLP
from .nodes import Branch

RELIABLE = 2  # A variable's pseudocosts are trusted after so many branches on each side. Until then both are tried.
MOST_TRIALS = 6  # The variables that are tried at one node.
LEAST_GAIN = 1e-6  # As a share of the usual gain. It keeps a gain of 0 on one side from hiding the other side.


class Pseudocosts:
    """For each side and each column of the LP, the mean rise of the bound for each unit that the variable moved."""

    def __init__(self, lp: NodeLP) -> None:
        self._lp = lp
        self._sums, self._counts = np.zeros((2, 2, lp.program.A.n))
        self._total = 0.0
        self._count = 0

    def record(self, branch: Branch, before: float, after: float, cutoff: float) -> None:
        """A branch that ends its node counts as twice the rise that would have done that."""
        gain = min(after - before, 2 * (cutoff - before))
        if gain == math.inf:
            gain = 2 * self._usual
        if math.isfinite(gain):
            per_unit = max(gain, 0) / max(branch.distance, 0.01)
            self._sums[int(branch.is_down), branch.column] += per_unit
            self._counts[int(branch.is_down), branch.column] += 1
            self._total += per_unit
            self._count += 1

    @property
    def _usual(self) -> float:
        return self._total / self._count if self._total else 1.0

    def choose(
        self, candidates: Ints, x: Floats, box: Floats, bound: float, cutoff: float
    ) -> Generator[None, None, tuple[Branch, Branch]]:
        """The branches down and up, on the candidate with the best product of gains. It pauses after each trial."""
        untrusted = candidates[self._counts[:, candidates].min(axis=0) < RELIABLE]
        if untrusted.size > MOST_TRIALS:
            untrusted = untrusted[np.argsort(-self._scores(untrusted, x), kind="stable")[:MOST_TRIALS]]
        for column in untrusted.tolist():
            for branch in _branches(column, x):
                trial = box.copy()
                branch.apply(trial)
                after = self._lp.estimate(trial)
                self.record(branch, bound, after, cutoff)
                yield
                if after >= cutoff:
                    return _branches(column, x)
        return _branches(int(candidates[self._scores(candidates, x).argmax()]), x)

    def _scores(self, candidates: Ints, x: Floats) -> Floats:
        counts = self._counts[:, candidates]
        up, down = np.where(counts > 0, self._sums[:, candidates] / counts, self._usual)
        fraction = x[candidates] - np.floor(x[candidates])
        least = LEAST_GAIN * self._usual
        return (down + least) * fraction * (up + least) * (1 - fraction)


def _branches(column: int, x: Floats) -> tuple[Branch, Branch]:
    k = math.floor(x[column])
    return Branch(column, k, True, float(x[column] - k)), Branch(column, k, False, float(k + 1 - x[column]))
