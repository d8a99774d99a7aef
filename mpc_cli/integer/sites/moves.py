"""Prices every add, drop and swap of a site at once, from each customer's two cheapest open options."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints, dot
from . import _moves
from .layout import Layout

UNSERVED = 10  # An unserved customer costs so many times the costliest site, option and side effect together.
TOLERANCE = 1e-9  # For a row of sites, as a share of its largest entry.


class Costs(NamedTuple):
    of_sites: Floats
    of_options: Floats


class Priced(NamedTuple):
    """change[r, k] is for closing open[r] and opening site k. The last row and the last column stand for no site."""

    value: float
    cheapest: Ints  # Each customer's option, or -1.
    open: Ints
    change: Floats


class Moves:
    """A violated row of sites is charged more than anything else, so the moves that repair it come first."""

    def __init__(self, layout: Layout) -> None:
        program = layout.program
        self._layout = layout
        self.costs = Costs(program.cost[layout.sites], program.cost[layout.options.column] * layout.options.value)
        scale = sum(float(np.abs(costs).max(initial=0)) for costs in self.costs) + _costliest_side_effect(layout)
        self.shortage_cost = UNSERVED * scale or 1.0
        self._unserved = np.where(layout.is_optional, 0, self.shortage_cost)

        rows = np.zeros((layout.site_rows.size + 1, layout.sites.size + 1))
        row, column, entry = program.A.columns(layout.sites).rows(layout.site_rows).entries()
        rows[row, column] = entry
        rows[-1, :-1] = layout.capacity
        low = np.append(program.low[layout.site_rows], layout.least_load)
        high = np.append(program.high[layout.site_rows], np.inf)
        sizes = np.abs(rows).max(axis=1)
        kept = sizes > 0
        self._rows = rows[kept] / sizes[kept, None]
        self._low = low[kept] / sizes[kept] - TOLERANCE
        self._high = high[kept] / sizes[kept] + TOLERANCE
        self._violation_cost = self.shortage_cost * (layout.customers.size + 1)

    def costs_under(self, y: Floats) -> Costs:
        """With all rows but the customers' own charged at these multipliers. A move then gains at most as priced."""
        layout = self._layout
        y = y.copy()
        y[layout.customers] = 0
        reduced = layout.program.cost - layout.program.A.dots(y)
        return Costs(reduced[layout.sites], reduced[layout.options.column] * layout.options.value)

    def penalty(self, is_open: Flags) -> float:
        activity = self._rows[:, :-1] @ is_open
        return float(self._charge(np.maximum(self._low - activity, activity - self._high)).sum())

    def _charge(self, violation: Floats) -> Floats:
        return np.where(violation > 0, (1 + violation) * self._violation_cost, 0)

    def priced(self, is_open: Flags, costs: Costs) -> Priced:
        options = self._layout.options
        sites = is_open.size
        opened = np.flatnonzero(is_open)
        closing = np.append(opened, sites)
        place = np.full(sites + 1, -1, np.int32)
        place[closing] = np.arange(closing.size)
        cheapest = np.empty(self._unserved.size, np.int64)
        gain, loss, overlap = np.zeros(sites + 1), np.zeros(closing.size), np.zeros((closing.size, sites + 1))
        paid = _moves.price_moves(
            options.start, options.site, costs.of_options, self._unserved, place, cheapest, gain, loss, overlap
        )
        fixed = np.append(costs.of_sites, 0)
        penalty = self.penalty(is_open)
        change = (loss - fixed[closing] - penalty)[:, None] + (fixed - gain) - overlap
        for row, low, high in zip(self._rows, self._low, self._high, strict=True):
            activity = (row[opened].sum() - row[closing])[:, None] + row
            change += self._charge(np.maximum(low - activity, activity - high))
        change[:, opened] = np.inf
        change[-1, -1] = np.inf
        return Priced(paid + dot(costs.of_sites, is_open.astype(np.float64)) + penalty, cheapest, opened, change)

    def work_of(self, priced: Priced) -> float:
        return 1e5 + self._layout.options.site.size + 2 * priced.change.size * (2 + len(self._rows))


def _costliest_side_effect(layout: Layout) -> float:
    """The most that an option can cost through other columns, such as overtime or the t of a min-max."""
    program = layout.program
    is_other = program.cost != 0
    is_other[layout.sites] = is_other[layout.options.column] = False
    if not is_other.any():
        return 0.0
    sizes = program.A.mapped(np.abs)
    row_prices, _ = sizes.mapped(np.reciprocal).row_maxima(np.abs(program.cost) * is_other)
    return float((sizes.dots(row_prices)[layout.options.column] * layout.options.value).max())
