"""Chooses the variable to branch on where there is no objective: the one that was lately in most contradictions."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from ...core.arrays import Floats, Ints
from .node_lp import Dual, NodeLP
from .nodes import Branch
from .pseudocosts import branches_on

MEMORY = 0.98  # The factor by which a contradiction fades with each later one.


class Conflicts:
    def __init__(self, lp: NodeLP) -> None:
        self._lp = lp
        self._activity = np.full(lp.program.A.n, 1e-9)

    def learn(self, branch: Branch, before: float, dual: Dual, cutoff: float) -> None:
        """The variables whose bounds a proof of infeasibility uses share one point."""
        if dual.multipliers.is_farkas:
            used = self._lp.columns[dual.reduced_costs != 0]
            self._activity *= MEMORY
            self._activity[used] += 1 / max(used.size, 1)

    def choose(
        self, candidates: Ints, x: Floats, box: Floats, bound: float, cutoff: float
    ) -> Generator[None, None, tuple[Branch, Branch]]:
        yield
        fraction = np.abs(x[candidates] - np.round(x[candidates]))
        return branches_on(int(candidates[np.argmax(self._activity[candidates] * np.sqrt(fraction))]), x)
