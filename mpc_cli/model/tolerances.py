"""The tolerances that an answer promises. docs/answers.md and docs/verification.md state the same in words."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from .options import Goal, Options

STRICT = 1e-7  # A strict solution violates no constraint by more than this share of its right-hand side.

# The verifier allows ROUNDING for the arithmetic of whoever wrote the answer. Each stage of the solver allows itself
# less, as a share of a row's bound, so that what it accepts the verifier accepts too.
ROUNDING = 1e-9
REDUCTION_ROUNDING = 5e-10
SEARCH_ROUNDING = 2e-10  # For the integer search. Of a large bound that would be whole cents, so it also has a cap:
LARGEST_SEARCH_VIOLATION = 1e-6
INCUMBENT_ROUNDING = 1e-10
WORKING_SET_ROUNDING = 1e-11  # A smaller shortfall needs no column from outside newton's working set.
REPAIR_ROUNDING = 1e-12  # The greedy repairs leave a smaller violation alone.
PROOF_MARGIN = 1e-11  # An unbounded column's reduced cost is kept this share of its terms away from the wrong sign.
SAFETY_FACTOR = 1 - 1e-6  # The solver multiplies each tolerance by this, since the verifier's arithmetic differs.

WRITTEN_DIGITS = 1e-12  # Values are written to 13 digits, so large ones that cancel leave this share of themselves.
CANCELLED = 1e-14  # A difference below this share of its terms is what rounding has left of a 0.
CANCELLED_SUM = 1e-13  # The same for a sum of many terms.
CANCELLATION = 1e-3  # An objective below this share of the sum of its terms' sizes is a difference of large numbers.
CANCELLATION_CHARGE = 1e-9  # The solver takes this share of the terms that cancel off a bound.
NEARLY_ZERO = 1e-4  # The solver takes an objective for 0 if it is below this share of the verifier's floor on gaps.
FAR = 1e6  # A bound or a value of this many times the model's own scale may well stand for infinity.


@dataclass(frozen=True)
class Tolerances:
    """All are relative, and come on top of rounding."""

    gap: float
    inexact: float  # For the kind of constraint that is not exact, in a model that has both kinds.
    packing_is_exact: bool
    upper_bounds: float
    one_sided: bool  # Whether only an objective that is worse than the bound counts as a gap.
    strict: bool
    absolute_gap: float = 0.0  # A difference between objective and bound that is small enough, whatever the gap.

    @classmethod
    def of(
        cls, goal: str, eps: float, exact: str, from_paper: bool, strict: bool, abs_gap: float | None = None
    ) -> Tolerances:
        """The paper treats upper bounds as packing rows, and promises a gap on one side only."""
        loose = cls(
            gap=eps,
            inexact=eps,
            packing_is_exact=exact == "packing" and goal != Goal.LAMBDA,
            upper_bounds=eps if from_paper and exact != "packing" else 0.0,
            one_sided=from_paper,
            strict=False,
            absolute_gap=abs_gap or 0.0,
        )
        return loose.made_strict() if strict else loose

    @classmethod
    def for_options(cls, options: Options) -> Tolerances:
        goal = options.goal or Goal.OBJECTIVE
        return cls.of(
            goal, options.eps, options.exact, options.has_paper_tolerances, options.wants_strict, options.abs_gap
        )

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
            self,
            gap=self.gap * factor,
            absolute_gap=self.absolute_gap * factor,
            inexact=self.inexact * factor,
            upper_bounds=self.upper_bounds * factor,
        )

    def difference(self, objective: float, bound: float, sense: int = 1) -> float:
        """The absolute gap."""
        excess = sense * (objective - bound)
        return max(excess, 0) if self.one_sided else abs(excess)

    def gap_between(self, objective: float, bound: float, floor: float = 0.0, sense: int = 1) -> float:
        """The relative gap: the difference over the smaller of the two, or over `floor` if that is more.

        A bound of 0 gives a gap of 1 / CANCELLATION, so that the figure stays finite.
        """
        difference = self.difference(objective, bound, sense)
        if difference == 0:
            return 0.0
        size = max(min(abs(objective), abs(bound)), CANCELLATION * abs(objective), floor)
        return difference / size if size > 0 else math.inf

    def is_closed(self, objective: float, bound: float, floor: float = 0.0, sense: int = 1) -> bool:
        """Whether the relative or the absolute gap is small enough."""
        is_relatively_close = self.gap_between(objective, bound, floor, sense) <= self.gap
        return is_relatively_close or self.difference(objective, bound, sense) <= self.absolute_gap
