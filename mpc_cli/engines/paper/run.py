"""One run of a figure on one system, `find x >= 0 with Px <= 1 and Cx >= 1`: what lines 1 to 4 and 9 share."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...core.matrix import Matrix
from ...core.team import ALONE, Team
from ._potential import Potential


@dataclass(frozen=True, eq=False)
class System:
    """P is A with row i times pack[i], and C is A with row i times cover[i]; a factor of 0 leaves the row out.

    In a team, the first `shared` rows are common to all members. The rest are the member's own, and only pack.
    """

    A: Matrix
    pack: Floats
    cover: Floats
    shared: int
    team: Team = ALONE

    @property
    def constraints(self) -> int:
        """The paper's m, but at least 2, so that its logarithm is positive."""
        common = np.count_nonzero(self.pack[: self.shared]) + np.count_nonzero(self.cover)
        return max(int(common + self.team.total(self.A.m - self.shared)), 2)

    @property
    def is_equations(self) -> bool:
        return not self.team.any(not np.array_equal(self.pack, self.cover))

    def times(self, x: Floats) -> Floats:
        activity = self.A.times(x)
        if self.team.size > 1:
            activity[: self.shared] = self.team.sum(activity[: self.shared])
        return activity


def safe_eps(error: float, m: int) -> float:
    """The largest inner eps at which Lemma 4 guarantees Px <= 1 + error. It is about error / 3.5.

    With K = (1 + eps)^2 / (1 - eps / 2), lmax - K lmin starts below K eps N and never rises. Before the last
    increment lmin < N, and that increment adds at most eps. So max Px <= (K (1 + eps) + eps / N) N.
    """
    low, high = 0.0, error
    for _ in range(40):
        eps = (low + high) / 2
        holds = (1 + eps) ** 3 / (1 - eps / 2) + eps**2 / (2 * math.log(m)) <= 1 + error
        low, high = (eps, high) if holds else (low, eps)
    return low


class Run(Potential):
    """Starts from x. A figure's `steps` then raise x until no row is `uncovered`, or find it `infeasible`."""

    def __init__(
        self, system: System, x: Floats, eps: float, literal: bool, deletes: bool = True, after: Run | None = None
    ) -> None:
        self.system, self.x, self.infeasible = system, x, False
        self.steer: Callable[[], Floats] | None = None  # a factor on each column's increment
        self.activity: Floats = after.activity if after else system.times(x)
        N = after.N if after else (self.heaviest_load() + 2 * math.log(system.constraints)) / eps  # line 1
        scale = np.column_stack([system.pack, system.cover])
        super().__init__(system.A, scale, x, self.activity, eps, N, deletes, not literal)
        team = system.team
        self.my_rows = system.shared * team.rank // team.size, system.shared * (team.rank + 1) // team.size
        self.set_shifts(self.heaviest_load(), min(self.least_cover(), N))
        self.refresh()
        self.mean_prices, self._samples = np.zeros((2, system.A.m)), 0

    def loosened(self, system: System) -> Run:
        """Go on from this x with looser limits. That lowers lmax or raises lmin, so the proof stands with the same
        N.
        """
        run = Run(system, self.x, self.eps, not self.long_steps, self.deletes, after=self)
        run.work, run.increments, run.phases = self.work, self.increments, self.phases
        return run

    def refresh(self) -> None:
        self.reweigh(*self.my_rows, self.system.shared)
        packing, covering = zip(*self.system.team.gather(self.totals), strict=True)
        self.totals = sum(packing), sum(covering)

    def heaviest_load(self) -> float:
        """max Px"""
        return self.system.team.largest(float((self.activity * self.system.pack).max()))

    def least_cover(self) -> float:
        """min Cx, deleted rows included."""
        cover = self.system.cover
        return float(np.min(self.activity * cover, where=cover > 0, initial=math.inf))

    def prices(self) -> Floats:
        """The packing and the covering weights, each scaled to sum 1, for each unit of a row's activity."""
        return np.array([self.scaled_weights[:, side] / total for side, total in enumerate(self.totals)])

    def sample_prices(self) -> None:
        """Update `mean_prices`, in which later samples count for more. Steps make the weights jitter; the mean does
        not.
        """
        self._samples += 1
        self.mean_prices += (self.prices() - self.mean_prices) * (3 / (self._samples + 2))


def proof(system: System, prices: Floats) -> Floats:
    """Lemma 3, made quantitative: scale the covering prices by the least ratio, and no column is worth more than it
    costs.

    So max(Px) / min(Cx) is at least that ratio for every x. Returns the covering prices less the packing ones.
    """
    costs, worth = system.A.dots(prices[0]), system.A.dots(prices[1])
    least = -system.team.largest(-float(np.min(costs / np.maximum(worth, 1e-300), where=worth > 0, initial=1e100)))
    return least * prices[1] - prices[0]
