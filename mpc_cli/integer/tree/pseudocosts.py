"""Chooses the variable to branch on, by how much its branches have raised the bound so far."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from ...core.arrays import Floats, Ints
from .node_lp import Dual, NodeLP
from .nodes import Branch

RELIABLE = 2  # A variable's pseudocosts are trusted after so many branches on each side. Until then it is tried.
WHOLLY_RELIABLE = 8  # It is tried this often,
TRIAL_SHARE = 0.5  # as long as the trials have taken less than this share of all the work.
MOST_TRIALS = 10  # The variables that are tried at one node.
LEAST_GAIN = 1e-6  # As a share of the usual gain. It keeps a gain of 0 on one side from hiding the other side.


class Pseudocosts:
    """For each side and each column of the LP, the mean rise of the bound for each unit that the variable moved."""

    def __init__(self, lp: NodeLP) -> None:
        self._lp = lp
        self._sums, self._counts = np.zeros((2, 2, lp.program.A.n))
        self._total = 0.0
        self._count = 0
        self._trial_work = 0.0

    def learn(self, branch: Branch, before: float, dual: Dual, cutoff: float) -> None:
        self.record(branch, before, dual.bound, cutoff)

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
        """The branches down and up, on the candidate with the best product of gains. It pauses after each trial.

        No gain counts for more than closes the node. So the side that usually gains less is tried first, and the other
        only for the candidates that could still win.
        """
        least = LEAST_GAIN * self._usual
        most = cutoff - bound + least
        gains = np.minimum(self._expected_gains(candidates, x) + least, most)
        weaker = int(gains.sum(axis=1).argmin())
        ranked = np.argsort(-gains.prod(axis=0), kind="stable")
        reliable = WHOLLY_RELIABLE if self._trial_work < TRIAL_SHARE * self._lp.work else RELIABLE
        untrusted = ranked[self._counts[:, candidates[ranked]].min(axis=0) < reliable][:MOST_TRIALS]

        def tried(side: int, place: int) -> float:
            branch = branches_on(int(candidates[place]), x)[side]
            work = self._lp.work
            after = self._lp.estimate(box, branch)
            self._trial_work += self._lp.work - work
            self.record(branch, bound, after, cutoff)
            return min(max(after - bound, 0) + least, most)

        for place in untrusted.tolist():
            gains[weaker, place] = tried(weaker, place)
            yield
        scores = gains.prod(axis=0)
        scores[untrusted] = 0
        for place in untrusted[np.argsort(-gains[weaker, untrusted], kind="stable")].tolist():
            if gains[weaker, place] * most <= scores.max():
                break
            scores[place] = gains[weaker, place] * tried(1 - weaker, place)
            yield
        return branches_on(int(candidates[scores.argmax()]), x)

    def _expected_gains(self, candidates: Ints, x: Floats) -> Floats:
        """One row for the branches down, and one for those up."""
        counts = self._counts[:, candidates]
        up, down = np.where(counts > 0, self._sums[:, candidates] / counts, self._usual)
        fraction = x[candidates] - np.floor(x[candidates])
        return np.array([down * fraction, up * (1 - fraction)])


def branches_on(column: int, x: Floats) -> tuple[Branch, Branch]:
    k = math.floor(x[column])
    return Branch(column, k, True, float(x[column] - k)), Branch(column, k, False, float(k + 1 - x[column]))
