"""The rules of a problem whose rows x <= ratio * open are kept apart, and hold at every point, as bounds do."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..core.arrays import Floats, Ints, Singles, Sparse, dot
from ..model.tolerances import INCUMBENT_ROUNDING
from .links import Links
from .problem import Problem
from .rules import Measure
from .signed_rules import SignedRules


@dataclass(frozen=True, eq=False)
class LinkedRules(SignedRules):
    """A follower's own upper bound is redundant. There is one rank.

    Links need no multipliers of their own: the best one is the follower's reduced cost, where that is negative.
    """

    links: Links = field(kw_only=True)

    def on_columns(self, columns: Ints) -> Self:
        """The columns must include the sites of the followers among them."""
        return replace(self, links=self.links.restricted(columns))

    def measure(self, problem: Problem, x: Floats | Sparse) -> Measure:
        dense = np.asarray(x)
        used = np.flatnonzero((dense > 0) & (self.links.site >= 0))
        if (dense[used] > (1 + INCUMBENT_ROUNDING) * self.links.ratio[used] * dense[self.links.site[used]]).any():
            return Measure(math.inf, math.inf, math.inf, math.inf)
        return super().measure(problem, x)

    def column_terms(self, problem: Problem, y: Floats) -> float:
        followers, multipliers = self.links.gaining_followers(problem.cost - problem.A.dots(y))
        leaders = self.links.leaders
        A = problem.A.columns(leaders)
        cost = problem.cost[leaders]
        reduced = cost - self.links.charged_to_sites(followers, multipliers)[leaders] - A.dots(y)
        counts = np.abs(reduced) > INCUMBENT_ROUNDING * (np.abs(cost) + A.mapped(np.abs).dots(np.abs(y)))
        return dot(reduced[counts], np.where(reduced > 0, problem.lower[leaders], problem.upper[leaders])[counts])

    def polishing_scores(self, problem: Problem, x: Floats, y: Floats) -> Singles:
        """The followers of a closed site cannot move, and a site's own reduced cost says nothing."""
        score = np.abs(problem.A.scores(problem.cost, y))
        score[self.links.ceilings(x) == 0] = np.inf
        score[self.links.sites] = np.inf
        return score
