"""Rows x <= ratio * open, however they are scaled or turned, leave the matrix and become links."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Flags, Floats, Ints, Rows
from ...model.tolerances import PROOF_MARGIN
from ..links import Links
from ..stage import Applied, Stage, Step

LEAST_FOLLOWERS = 0.3  # Of all columns. Links slow the sweeps down, so they must be what the model is made of.
LEAST_SHARE = 0.75  # Of the rows of that form. If fewer can be links, as in a chain of precedences, none are made.


class LinkRows(Step):
    """On the way back, each link gets the multiplier that brings its follower's reduced cost up to 0."""

    form = "variables that follow a site"

    def __init__(self, before: Stage, links: Links, rows: Ints, entries: Floats) -> None:
        """`rows` has each follower's row, and `entries` its entry there."""
        self._before = before
        self._links = links
        self._rows = rows
        self._entries = entries

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        is_at_most = (stage.high == 0) & (stage.low == -np.inf)
        is_at_least = (stage.low == 0) & (stage.high == np.inf)
        rows = np.flatnonzero(
            (stage.positive_entries == 1) & (stage.negative_entries == 1) & (is_at_most | is_at_least)
        )
        if stage.comm.size > 1 or not 0 < rows.size < np.count_nonzero(stage.is_constrained & (stage.entries > 0)):
            return None
        follower, site, entry, ratio = _ends(stage, rows, is_at_most[rows])
        is_site = np.zeros(stage.A.n, bool)
        is_site[site] = True
        has_no_other_bounds = (stage.lower[follower] == 0) & (stage.upper[follower] >= ratio * stage.upper[site])
        fitting = np.flatnonzero(~is_site[follower] & (stage.lower[site] == 0) & has_no_other_bounds)
        chosen = np.full(stage.A.n, -1, np.int32)
        chosen[follower[fitting]] = fitting  # A follower of several sites keeps the others as rows.
        chosen = chosen[chosen >= 0]
        if chosen.size < max(LEAST_SHARE * rows.size, LEAST_FOLLOWERS * stage.A.n):
            return None
        if _has_balances(stage, follower[chosen], rows[chosen]):
            return None
        links = Links(np.full(stage.A.n, -1, np.int32), np.zeros(stage.A.n))
        links.site[follower[chosen]] = site[chosen]
        links.ratio[follower[chosen]] = ratio[chosen]
        low, high = np.array(stage.low), np.array(stage.high)
        low[rows[chosen]] = -np.inf
        high[rows[chosen]] = np.inf
        return cls(stage, links, rows[chosen], entry[chosen]), replace(stage, low=low, high=high, links=links)

    def reduce_point(self, x: Floats) -> Floats:
        x = np.clip(x, self._before.lower, self._before.upper)
        return np.minimum(x, self._links.ceilings(x))

    def restore_multipliers(self, y: Floats, farkas: bool) -> Floats:
        before = self._before
        followers = self._links.followers
        cost = 0 if farkas else before.cost[followers]
        priced = before.A.dots(y)[followers]
        margin = np.where(before.upper[followers] < np.inf, 0, PROOF_MARGIN * (np.abs(cost) + np.abs(priced)))
        y[self._rows] = np.minimum(cost - priced - margin, 0) / self._entries
        return y


def _has_balances(stage: Stage, followers: Rows, links: Ints) -> bool:
    """Whether most other rows of the followers have them on both sides, as the balances of a network do.

    Prices must then travel from row to row, and plain sweeps carry them much faster.
    """
    positive, negative = (
        np.delete(count, links) > 0 for count in stage.A.columns(followers.astype(np.int64)).sign_counts
    )
    return bool(2 * np.count_nonzero(positive & negative) > np.count_nonzero(positive | negative))


def _ends(stage: Stage, rows: Ints, is_at_most: Flags) -> tuple[Rows, Rows, Floats, Floats]:
    """For each of these rows of two entries: the follower, the site, the follower's entry, and the ratio."""
    by_row = stage.A.rows(rows).transposed
    columns = by_row.row[by_row.span].reshape(-1, 2)
    entries = by_row.value[by_row.span].reshape(-1, 2)
    is_follower = (entries > 0) == is_at_most[:, None]
    follower, site = columns[is_follower], columns[~is_follower]
    entry, of_site = entries[is_follower], entries[~is_follower]
    return follower, site, entry, -of_site / entry
