"""Lets a run with a memory take turns with the safe figure, so that the paper's bound on the running time still holds.

The safe search shares nothing with the quick run, so it takes the same steps as it would alone. After a head start of
a fixed number of passes, it gets at least one pass in 1 + LEAD. So if it needs T passes alone, both together end within
HEAD_START + (1 + LEAD) * T passes, and one step of the quick run.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..proposal import Proposal
from ..work import Counters
from .accelerated import AcceleratedRun

HEAD_START = 2000  # Passes.
LEAD = 30  # The quick run's passes for each of the safe one's, while it makes progress. Otherwise they get the same.
PROGRESS = 0.8  # It makes progress if its error falls to this share each time that its passes double.


def in_turns(quick: AcceleratedRun, safe: Iterator[Proposal], counters: Counters) -> Iterator[Proposal]:
    quick_proposals = quick.proposals()
    credit = float(HEAD_START)  # The passes that the quick run may take before the safe one's next step.
    passes = passes_at_progress = 0.0
    error_at_progress = math.inf
    while True:
        before = counters.passes
        is_quick = credit > 0
        proposal = next(quick_proposals if is_quick else safe, None)
        spent = counters.passes - before
        if proposal is None and is_quick:
            yield from safe
        if proposal is None:
            return
        passes += spent * is_quick
        if quick.error <= PROGRESS * error_at_progress:
            error_at_progress = quick.error
            passes_at_progress = passes
        credit += -spent if is_quick else spent * (LEAD if passes <= 2 * passes_at_progress else 1)
        yield proposal
