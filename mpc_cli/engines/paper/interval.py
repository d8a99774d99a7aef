"""The interval of section 5's search, and how a run's findings move its ends."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...core.arrays import Floats
from ...presolve.rules import Measure
from ..greedy.repair import repair_multipliers, repair_point
from ..proposal import Proposal
from .run import Run, proof
from .subproblems import LEAST_LOAD, Subproblems

ZERO_LAMBDA = 1e-30  # Stands for lambda = 0, as a share of the upper end. The figures do not mind the width.
NARROWER = 0.9  # A step must cut the logarithm of the ends' ratio to this share.


class Interval:
    """Multipliers prove that lambda is at least `lower`, and `point` meets `upper`.

    `accepts` says whether a point is within tolerance.
    """

    def __init__(self, family: Subproblems, accepts: Callable[[Measure], bool]) -> None:
        self._family = family
        self._problem = family.problem
        self._accepts = accepts
        self._value = math.inf
        self.lower = family.lambda_of(family.problem.trivial_bound) if family.has_objective else 0.0
        self.upper = math.inf
        self.point: Floats | None = None

    def take(self, proposal: Proposal) -> Proposal:
        """Move the ends by what a proposal is worth, and hand it on."""
        if not self._family.has_objective:
            return proposal
        if proposal.x is not None:
            measure = self._problem.measure(proposal.x)
            if self._accepts(measure):
                if measure.value < self._value:
                    self.point = np.asarray(proposal.x)
                    self._value = measure.value
                self.upper = min(self.upper, self._family.lambda_of(self._value))
        if proposal.y is not None and not proposal.farkas:
            self.lower = max(self.lower, self._family.lambda_of(self._problem.bound(proposal.y)))
        return proposal

    def decides(self, lam: float, error: float) -> bool:
        """Whether the ends already answer the subproblem at this lambda."""
        return self._family.has_objective and (self.lower >= lam or self.upper <= lam * (1 + error) < math.inf)

    def is_narrower_than(self, lower: float, upper: float) -> bool:
        if upper == math.inf or lower == 0:
            return self.upper < upper / 2 or self.lower > 2 * lower
        return math.log(max(self.upper / self.lower, 1)) <= NARROWER * math.log(upper / lower)

    def findings(self, run: Run, lam: float, literal: bool) -> Iterator[Proposal]:
        """What a run's x and weights are worth, as they stand and then repaired."""
        x = self._point_of(run, lam)
        if x is not None:
            yield self.take(Proposal(x))
        if run.uncovered and (run.infeasible or literal):
            yield self._take_weights(proof(run.system, run.prices()))
        if run.uncovered and not literal:
            yield from self._from_mean_prices(run, lam)
            weighted_cover = float(np.sum(run.prices()[1] * run.activity))  # A better scale for repair than the least.
            if weighted_cover > 0 and lam > ZERO_LAMBDA * self.upper:
                x = self._family.point(run.x, run.activity, weighted_cover)
        if x is not None and not (literal and self._accepts(self._problem.measure(x))):
            yield self.take(Proposal(self._repaired(x, run, lam)))

    def _point_of(self, run: Run, lam: float) -> Floats | None:
        cover = run.least_cover()
        if not cover > 0:
            return None
        x = self._family.point(run.x, run.activity, cover)
        if not self._family.maximizing and lam <= ZERO_LAMBDA * self.upper < math.inf:
            return self._family.at_zero(x)
        return x

    def _take_weights(self, weights: Floats) -> Proposal:
        return self.take(Proposal(None, *self._family.multipliers(weights)))

    def _from_mean_prices(self, run: Run, lam: float) -> Iterator[Proposal]:
        yield self._take_weights(proof(run.system, run.mean_prices))
        packing, covering = run.mean_prices
        y, farkas = self._family.multipliers((1 + run.eps) * covering - packing)  # The columns in use have that ratio.
        problem = self._problem.without_objective() if farkas else self._problem
        y, _ = repair_multipliers(problem, y, self._family.value_of(lam))
        yield self.take(Proposal(None, y, farkas))

    def _repaired(self, x: Floats, run: Run, lam: float) -> Floats:
        system = run.system
        prices = system.A.dots(run.prices()[0] + system.pack / system.constraints) + LEAST_LOAD
        level = self._family.value_of(lam)
        x = np.minimum(x, self._problem.upper)
        return repair_point(self._problem, x, level, self._family.packing_is_exact, prices.copy)[0]
