"""A problem whose rows x <= ratio * open are kept apart from the others, and hold at every point, as bounds do."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.arrays import Floats, Ints, Singles, Sparse, dot
from ..core.cached import cached
from ..model.tolerances import INCUMBENT_ROUNDING
from .links import Links
from .problem import Measure
from .signed_problem import SignedProblem


@dataclass(frozen=True, eq=False)
class LinkedProblem(SignedProblem):
    """A follower's own upper bound is redundant. There is one rank.

    Links need no multipliers of their own: the best one is the follower's reduced cost, where that is negative.
    """

    links: Links = field(kw_only=True)

    @cached
    def never_idle(self) -> Ints:
        return np.append(np.flatnonzero(self.lower), self.links.sites)

    def restricted(self, columns: Ints) -> LinkedProblem:
        """The columns must include the sites of the followers among them."""
        part = super().restricted(columns)
        return replace(part, links=self.links.restricted(columns))

    def with_sites(self, columns: Ints) -> Ints:
        return np.union1d(columns, self.links.sites)

    def measure(self, x: Floats | Sparse) -> Measure:
        dense = np.asarray(x)
        used = np.flatnonzero((dense > 0) & (self.links.site >= 0))
        if (dense[used] > (1 + INCUMBENT_ROUNDING) * self.links.ratio[used] * dense[self.links.site[used]]).any():
            return Measure(math.inf, math.inf, math.inf, math.inf)
        return super().measure(x)

    def gaining_followers(self, y: Floats) -> tuple[Ints, Floats]:
        """Those with a negative reduced cost, and the multipliers of their links."""
        reduced = self.cost - self.A.dots(y)
        followers = np.flatnonzero((reduced < 0) & (self.links.site >= 0))
        return followers, -reduced[followers]

    def column_terms(self, y: Floats) -> float:
        followers, multipliers = self.gaining_followers(y)
        leaders, part = self._leaders
        cost = part.cost - self.links.charged_to_sites(followers, multipliers)[leaders]
        reduced = cost - part.A.dots(y)
        counts = np.abs(reduced) > INCUMBENT_ROUNDING * (np.abs(part.cost) + part.A.mapped(np.abs).dots(np.abs(y)))
        return dot(reduced[counts], np.where(reduced > 0, part.lower, part.upper)[counts])

    @cached
    def _leaders(self) -> tuple[Ints, SignedProblem]:
        """The columns that follow none, and the problem on those."""
        leaders = np.flatnonzero(self.links.site < 0)
        return leaders, self.restricted(leaders)

    @cached
    def has_unbounded_leaders(self) -> bool:
        _, part = self._leaders
        return not np.isfinite(part.upper - part.lower).all()

    def polishing_scores(self, x: Floats, y: Floats) -> Singles:
        """The followers of a closed site cannot move, and a site's own reduced cost says nothing."""
        score = np.abs(self.A.scores(self.cost, y))
        score[self.links.ceilings(x) == 0] = np.inf
        score[self.links.sites] = np.inf
        return score
