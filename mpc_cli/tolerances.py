"""What an answer may miss, decided once from its options. docs/answers.md states the same in words."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from .options import PAPER_ENGINES, Goal

STRICT = 1e-7  # A strict point misses no limit by more than this share of it.
CANCELLATION = 1e-3  # A gap is measured against at least this share of the objective's magnitude.


@dataclass(frozen=True)
class Tolerances:
    """All are relative, and come on top of rounding."""

    gap: float
    inexact: float  # For the kind of limit that is not exact, in a model that has both kinds.
    packing_is_exact: bool
    upper_bounds: float
    one_sided: bool  # Whether only an objective that is worse than the bound counts as a gap.
    strict: bool

    @classmethod
    def of(cls, goal: str, eps: float, exact: str, engine: str, strict: bool) -> Tolerances:
        """The paper's engines treat upper bounds as packing rows, and promise a gap on one side only."""
        from_paper = engine in PAPER_ENGINES
        loose = cls(
            gap=eps,
            inexact=eps,
            packing_is_exact=exact == "packing" and goal != Goal.LAMBDA,
            upper_bounds=eps if from_paper and exact != "packing" else 0.0,
            one_sided=from_paper,
            strict=False,
        )
        return loose.made_strict() if strict else loose

    @property
    def packing(self) -> float:
        return 0.0 if self.packing_is_exact else self.inexact

    @property
    def covering(self) -> float:
        return self.inexact if self.packing_is_exact else 0.0

    def made_strict(self) -> Tolerances:
        return replace(
            self, inexact=min(self.inexact, STRICT), upper_bounds=min(self.upper_bounds, STRICT), strict=True
        )

    def scaled(self, factor: float) -> Tolerances:
        return replace(
            self, gap=self.gap * factor, inexact=self.inexact * factor, upper_bounds=self.upper_bounds * factor
        )

    def gap_between(self, objective: float, bound: float, magnitude: float, sense: int = 1) -> float:
        """The relative gap. `magnitude` is the sum of the objective's terms in absolute value."""
        excess = sense * (objective - bound)
        excess = max(excess, 0) if self.one_sided else abs(excess)
        if excess == 0:
            return 0.0
        size = max(min(abs(objective), abs(bound)), CANCELLATION * magnitude)
        return excess / size if size > 0 else math.inf
