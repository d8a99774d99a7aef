"""Work is counted, not timed, so that a solve makes the same decisions each time it runs.

The unit of work is one visit to a non-zero of a matrix. A pass is one visit to every non-zero of the model.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass

from ..model.options import PAPER_ENGINES

WORK_PER_SECOND = 2e8  # Roughly what one core does.
UNNOTICED_WORK = 0.03 * WORK_PER_SECOND  # Nobody minds so much work for an exact answer in place of one within eps,
SMALL_SHARE = 0.1  # nor this share of the work that was done anyway.


@dataclass
class Counters:
    """The work that a solve has done."""

    passes: float = 0.0
    increments: int = 0  # These three are the paper's, and only its figures count them.
    phases: int = 0
    subproblems: int = 0
    accelerated_increments: int = 0
    projections: int = 0  # The points that were polished. Answers have these two names in their `stats`.
    projection_passes: float = 0.0  # The part of `passes` that polishing took.
    simplex_rounds: int = 0
    simplex_iterations: int = 0

    def stats(self, engine: str) -> dict[str, float]:
        """For an answer of this engine. Counts that are 0 are left out, unless they are the engine's own."""
        own = ("passes", "increments", "phases", "subproblems") if engine in PAPER_ENGINES else ("passes",)
        return {name: round(count, 2) for name, count in asdict(self).items() if count or name in own}
