"""One run of a figure on one system, `find x >= 0 with Px <= 1 and Cx >= 1`: what lines 1 to 4 and 9 share."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...core.arrays import TINY, Floats
from ...core.matrix import Matrix
from ...core.workers.communicator import SERIAL, Communicator
from ._potential import Potential

LARGEST_EPS = 0.5
BISECTIONS = 40
PAUSES_PER_DOUBLING = 8  # About so many, as a traced run's work doubles.
NO_RATIO = 1e100  # Stands for the least ratio when no column covers.


@dataclass(frozen=True, eq=False)
class System:
    """P is A with row i times pack[i], and C is A with row i times cover[i]; a factor of 0 leaves the row out.

    The first `shared` rows are common to all ranks. The rest are the rank's own, and only pack.
    """

    A: Matrix
    pack: Floats
    cover: Floats
    shared: int
    comm: Communicator = SERIAL

    @property
    def constraints(self) -> int:
        """The paper's m, but at least 2, so that its logarithm is positive."""
        common = np.count_nonzero(self.pack[: self.shared]) + np.count_nonzero(self.cover)
        return max(int(common + self.comm.total(self.A.m - self.shared)), 2)

    @property
    def is_equations(self) -> bool:
        return not self.comm.any(not np.array_equal(self.pack, self.cover))

    def times(self, x: Floats) -> Floats:
        activity = self.A.times(x)
        if self.comm.size > 1:
            activity[: self.shared] = self.comm.sum(activity[: self.shared])
        return activity


def safe_eps(error: float, m: int) -> float:
    """The largest inner eps at which Lemma 4 guarantees Px <= 1 + error. It is about error / 3.5.

    With K = (1 + eps)^2 / (1 - eps / 2), lmax - K lmin starts below K eps N and never rises. Before the last
    increment lmin < N, and that increment adds at most eps. So max Px <= (K (1 + eps) + eps / N) N.
    """
    safe = 0.0
    unsafe = error
    for _ in range(BISECTIONS):
        eps = (safe + unsafe) / 2
        if (1 + eps) ** 3 / (1 - eps / 2) + eps**2 / (2 * math.log(m)) <= 1 + error:
            safe = eps
        else:
            unsafe = eps
    return safe


class Run(Potential):
    """Starts from x. A figure's `steps` then raise x until no row is `uncovered`, or find the system `infeasible`."""

    def __init__(
        self, system: System, x: Floats, eps: float, literal: bool, deletes: bool = True, after: Run | None = None
    ) -> None:
        self.system = system
        self.x = x
        self.infeasible = False
        self.is_traced = False
        self.activity: Floats = after.activity if after else system.times(x)
        N = after.N if after else (self.heaviest_load() + 2 * math.log(system.constraints)) / eps  # Line 1.
        scale = np.column_stack([system.pack, system.cover])
        super().__init__(system.A, scale, x, self.activity, eps, N, deletes, long_steps=not literal)
        comm = system.comm
        self.own_rows = system.shared * comm.rank // comm.size, system.shared * (comm.rank + 1) // comm.size
        self.mean_prices = np.zeros((2, system.A.m))
        self._samples = 0
        self.set_shifts(self.heaviest_load(), min(self.least_cover(), N))
        self.refresh()

    def loosened(self, system: System) -> Run:
        """Go on from this x with looser row bounds. That lowers lmax or raises lmin, so the same N will do."""
        run = Run(system, self.x, self.eps, not self.long_steps, self.deletes, after=self)
        run.work = self.work
        run.increments = self.increments
        run.phases = self.phases
        return run

    def refresh(self) -> None:
        """Compute the weights from the activity."""
        self.reweigh(*self.own_rows, self.system.shared)
        packing, covering = zip(*self.system.comm.allgather(self.totals), strict=True)
        self.totals = sum(packing), sum(covering)

    def heaviest_load(self) -> float:
        """max Px"""
        return self.system.comm.largest(float((self.activity * self.system.pack).max()))

    def least_cover(self) -> float:
        """min Cx, deleted rows included."""
        cover = self.system.cover
        return float(np.min(self.activity * cover, where=cover > 0, initial=math.inf))

    def potentials(self) -> tuple[float, float]:
        """lmax(Px), and lmin(Cx) over the covering rows that have not been deleted."""
        system = self.system
        is_own = np.arange(system.A.m) >= (system.shared if system.comm.rank else 0)
        load = self.activity * system.pack
        cover = self.activity * system.cover
        counts = is_own & (system.cover > 0) & ((cover < self.N) | (not self.deletes))
        own = np.logaddexp.reduce(load[is_own & (system.pack > 0)]), np.logaddexp.reduce(-cover[counts])
        lmax, minus_lmin = np.logaddexp.reduce(system.comm.allgather(own), axis=0).tolist()
        return lmax, -minus_lmin

    def before_pause(self, work_limit: int) -> int:
        """The work until the next pause. A trace gets early pauses too, so that it shows even a short run."""
        return (
            min(work_limit, int(self.system.comm.total(self.work)) // PAUSES_PER_DOUBLING + 1)
            if self.is_traced
            else work_limit
        )

    def is_balanced(self, error: float) -> bool:
        """Whether x, scaled so that Cx >= 1, has Px <= 1 + error."""
        return 0 < self.heaviest_load() <= (1 + error) * self.least_cover()

    def prices(self) -> Floats:
        """The packing and the covering weights, each scaled to sum 1, for each unit of a row's activity."""
        return np.array([self.scaled_weights[:, side] / total for side, total in enumerate(self.totals)])

    def sample_prices(self) -> None:
        """Update `mean_prices`, in which the k-th sample counts as k squared. Steps make the weights jitter."""
        self._samples += 1
        self.mean_prices += (self.prices() - self.mean_prices) * (3 / (self._samples + 2))


def proof(system: System, prices: Floats) -> Floats:
    """Lemma 3, made quantitative: with the covering prices times the least ratio, no column is worth over its cost.

    So max(Px) / min(Cx) is at least that ratio for every x. Returns those covering prices less the packing ones.
    """
    packing, covering = prices
    costs = system.A.dots(packing)
    worth = system.A.dots(covering)
    least_ratio = float(np.min(costs / np.maximum(worth, TINY), where=worth > 0, initial=NO_RATIO))
    return system.comm.smallest(least_ratio) * covering - packing
