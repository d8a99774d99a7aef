"""Figure 1, as Corollary 1 implements it: raise the one column with the best ratio.

ratio_j is how fast column j raises lmax(Px), over how fast it raises lmin(Cx). If the system is feasible,
some ratio is at most 1 (Lemma 3), so lmax never rises much faster than lmin (Lemma 2).
There are O(m log(m) / eps^2) increments, and each takes a whole pass to choose.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ._generic import raise_best
from .run import Run, System


def start(system: System, eps: float, literal: bool) -> Run:
    return Run(system, np.zeros(system.A.n), eps, literal)  # Lines 1 to 3.


def steps(run: Run, work_limit: int) -> Iterator[None]:
    """Pauses after about `work_limit` visits to non-zeros."""
    while run.uncovered and not run.infeasible:  # Line 4.
        run.infeasible = not raise_best(run, run.work + run.before_pause(work_limit))  # Lines 5 to 8.
        yield
