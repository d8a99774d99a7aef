"""Figure 2, as Corollary 3 implements it: go round the columns, with `global` frozen for a phase.

ratio_j = local_j / global, and only local_j depends on the column. Both only rise, so a stale g = global is safe.
A phase raises each column in turn while local_j / g <= 1 + eps; that takes O(d) work for a column of d entries.
Each phase raises global by a factor 1 + eps, so there are O(log(m) / eps^2) of them.
"""

from __future__ import annotations

from collections.abc import Iterator

from ._phases import RoundRobin
from .generic import start
from .run import Run

__all__ = ["start", "steps"]


def steps(run: Run, work_limit: int) -> Iterator[None]:
    """Pauses after about `work_limit` visits to non-zeros."""
    round_robin = RoundRobin(run)
    while run.uncovered and not run.infeasible:  # Line 4.
        run.infeasible = not round_robin.advance(run.work + run.before_pause(work_limit))  # Lines 5 to 8.
        yield
