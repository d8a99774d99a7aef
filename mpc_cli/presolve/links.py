"""Rows of the form x <= ratio * open. The column x *follows* the column `open`, which is its *site*."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints, Rows
from ..core.cached import cached


@dataclass(frozen=True, eq=False)
class Links:
    """A follower has one site, and no site is a follower. The lower bounds of both are 0."""

    site: Rows  # For each column; -1 if it follows none.
    ratio: Floats  # For each column; 0 if it follows none.

    @cached
    def followers(self) -> Rows:
        return np.flatnonzero(self.site >= 0).astype(np.int32)

    @cached
    def sites(self) -> Ints:
        return np.flatnonzero(np.bincount(self.site[self.followers], minlength=self.site.size))

    @cached
    def leaders(self) -> Ints:
        """The columns that follow none."""
        return np.flatnonzero(self.site < 0)

    def gaining_followers(self, reduced_costs: Floats) -> tuple[Ints, Floats]:
        """Those with a negative reduced cost, and the multipliers of their links."""
        followers = np.flatnonzero((reduced_costs < 0) & (self.site >= 0))
        return followers, -reduced_costs[followers]

    def restricted(self, columns: Ints) -> Links:
        """On these columns, which must include the site of each follower among them."""
        place = np.full(self.site.size + 1, -1, np.int32)
        place[columns] = np.arange(columns.size)
        return Links(place[self.site[columns]], self.ratio[columns])

    def ceilings(self, x: Floats) -> Floats:
        """What each column may be, given its site's value. It is infinite for a column that follows none."""
        return np.where(self.site >= 0, self.ratio * x[self.site], np.inf)

    def openings(self, x: Floats) -> Floats:
        """What each column must be, given its followers' values. It is -inf for a column that is no site."""
        least = np.full(x.size, -np.inf)
        least[self.sites] = 0
        used = np.flatnonzero((self.site >= 0) & (x > 0))
        np.maximum.at(least, self.site[used], x[used] / self.ratio[used])
        return least

    def charged_to_sites(self, followers: Ints, multipliers: Floats) -> Floats:
        """By how much these multipliers on the followers' links lower each column's reduced cost."""
        return np.bincount(self.site[followers], multipliers * self.ratio[followers], self.site.size).astype(np.float64)
