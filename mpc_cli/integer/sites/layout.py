"""Finds the sites of a program, the columns that follow them, and the customers that those columns serve.

A *gate* is a row a.x <= M * open, in which `open` is binary. Its other columns follow that site. A *customer* is a row
of one sign that asks for an amount, or that allows an amount of columns which gain. Its *options* are its columns.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints, Rows
from ...presolve.program import Program

LEAST_FOLLOWING = 0.5  # The share of the other columns that must follow a site.
MOST_SITE_ROWS = 20  # Rows that hold only sites. Each is checked for every move.
ENOUGH = 1 - 1e-9  # A capacity of this share of what could come never binds.


class Options(NamedTuple):
    """Those of customer i are start[i] : start[i + 1]."""

    start: Ints
    column: Rows
    site: Rows  # The number of its site. The number after the last stands for one that is always open.
    value: Floats  # The column's value when it serves all of its customer.


@dataclass(frozen=True, eq=False)
class Layout:
    program: Program
    sites: Ints  # Their columns.
    site_of: Rows  # The number of each column's site, as in Options.
    ceiling: Floats  # Each column's upper bound when its site is open.
    customers: Ints  # Their rows.
    amount: Floats  # The activity of each customer's row when it is served.
    is_optional: Flags  # For each customer.
    options: Options
    site_rows: Ints  # The rows that hold only sites, such as a count or a budget.
    shared_rows: Ints  # All others, but for the gates of a single follower.
    capacity: Floats  # Of each site, in the units of `least_load`.
    least_load: float  # The capacity that all customers together need.
    is_direct: bool  # Whether each customer can simply take its cheapest open option.


class _Gates(NamedTuple):
    """One item for each follower in each gate."""

    row: Rows
    column: Rows
    site: Rows  # Its column.
    entry: Floats  # Positive.
    size: Floats  # The M of its gate.


def layout_of(program: Program) -> Layout | None:
    A = program.A
    gates = _gates(program)
    if gates is None:
        return None
    is_site = np.zeros(A.n, bool)
    is_site[gates.site] = True
    sites = np.flatnonzero(is_site)
    site_of = np.full(A.n, sites.size, np.int32)
    site_of[gates.column] = np.cumsum(is_site, dtype=np.int32)[gates.site] - 1
    entries = np.add(*A.sign_counts)
    site_entries = program.pattern.times(is_site.astype(np.float64))
    site_rows = np.flatnonzero((site_entries == entries) & (entries > 0))
    following = np.count_nonzero(site_of < sites.size)
    if following < LEAST_FOLLOWING * (A.n - sites.size) or site_rows.size > MOST_SITE_ROWS:
        return None

    customers, amount, is_optional, options = _customers(program, site_of, site_entries == 0)
    if not customers.size:
        return None

    is_own = sites[site_of[gates.column]] == gates.site
    is_link = is_own & (entries[gates.row] == 2)
    ceiling = np.array(program.upper)
    np.minimum.at(ceiling, gates.column[is_link], gates.size[is_link] / gates.entry[is_link])
    is_shared = site_entries < entries
    is_shared[gates.row[is_link]] = False
    full = np.zeros(A.n)
    full[options.column] = options.value
    is_binding = is_shared.copy()
    is_binding[customers] = False
    load = np.bincount(gates.row, gates.entry * full[gates.column], A.m)
    is_binding[gates.row[is_own & (gates.size >= ENOUGH * load[gates.row])]] = False
    is_binding[gates.row[~is_own]] = True
    capacity, least_load = _capacities(gates, is_binding, sites, A.n, options, is_optional)
    is_direct = not is_binding.any() and _can_serve_alone(program, is_site, ceiling, full, customers, is_optional)
    rows = site_rows, np.flatnonzero(is_shared)
    served = customers, amount, is_optional, options
    return Layout(program, sites, site_of, ceiling, *served, *rows, capacity, least_load, is_direct)


def _gates(program: Program) -> _Gates | None:
    A = program.A
    positive, negative = A.sign_counts
    is_at_most = (program.high == 0) & (program.low == -np.inf) & (negative == 1) & (positive > 0)
    is_at_least = (program.low == 0) & (program.high == np.inf) & (positive == 1) & (negative > 0)
    if not (is_at_most | is_at_least).any():
        return None
    site = np.zeros(A.m, np.int32)
    size = np.zeros(A.m)
    sign = is_at_most.astype(np.int8) - is_at_least
    row, entry = A.row[A.span], A.value[A.span]
    column = np.repeat(np.arange(A.n, dtype=np.int32), A.lengths())
    opens = np.flatnonzero(np.where(entry > 0, -sign[row], sign[row]) > 0)
    site[row[opens]] = column[opens]
    size[row[opens]] = np.abs(entry[opens])
    follows = np.where(entry > 0, sign[row], -sign[row]) > 0

    is_binary = program.is_integer & (program.lower == 0) & (program.upper == 1)
    is_gate = (size > 0) & is_binary[site]
    may_follow = program.lower == 0
    may_follow[site[is_gate]] = False
    is_gate[row[follows & ~may_follow[column]]] = False
    follows &= is_gate[row]
    row = row[follows]
    return _Gates(row, column[follows], site[row], np.abs(entry[follows]), size[row]) if row.size else None


def _customers(program: Program, site_of: Rows, has_no_site: Flags) -> tuple[Ints, Floats, Flags, Options]:
    """Their rows, their amounts, whether each may go unserved, and their options. A column serves one customer."""
    A = program.A
    positive, negative = A.sign_counts
    sign = np.where(positive > 0, 1, -1)
    low = np.where(positive > 0, program.low, -program.high)
    high = np.where(positive > 0, program.high, -program.low)
    rows = np.flatnonzero(has_no_site & ((positive > 0) != (negative > 0)) & ((low > 0) | (high < np.inf)) & (high > 0))
    place, column, entry = A.rows(rows).entries()
    is_demand = low[rows][place] > 0
    chosen = np.full(A.n, -1, np.int64)
    for preferred in (~is_demand & (program.cost[column] < 0), is_demand):
        chosen[column[preferred]] = np.flatnonzero(preferred)
    chosen = chosen[chosen >= 0]
    chosen = chosen[np.argsort(place[chosen], kind="stable")]
    counts = np.bincount(place[chosen], minlength=rows.size)
    rows = rows[counts > 0]
    counts = counts[counts > 0]
    amount = sign[rows] * np.where(low[rows] > 0, low[rows], high[rows])
    columns = column[chosen].astype(np.int32)
    options = Options(
        np.append(0, np.cumsum(counts)), columns, site_of[columns], np.repeat(amount, counts) / entry[chosen]
    )
    return rows, amount, low[rows] <= 0, options


def _capacities(
    gates: _Gates, is_binding: Flags, sites: Ints, columns: int, options: Options, is_optional: Flags
) -> tuple[Floats, float]:
    """The sum of the gates that can bind says: the open sites must hold at least each customer's least load."""
    binding = np.flatnonzero(is_binding[gates.row])
    _, first = np.unique(gates.row[binding], return_index=True)
    capacity = np.bincount(np.searchsorted(sites, gates.site[binding[first]]), gates.size[binding[first]], sites.size)
    weight = np.bincount(gates.column[binding], gates.entry[binding], columns)
    loads = np.minimum.reduceat(weight[options.column] * options.value, options.start[:-1])
    return capacity.astype(np.float64), float(loads[~is_optional].sum())


def _can_serve_alone(
    program: Program, is_site: Flags, ceiling: Floats, full: Floats, customers: Ints, is_optional: Flags
) -> bool:
    """Whether each other column is in one customer's row, may serve all of it, and has no reason to serve more."""
    is_customer = np.zeros(program.A.m)
    is_customer[customers] = 1
    is_open_ended = np.zeros(program.A.m, bool)
    is_open_ended[customers] = ~is_optional & (program.low != program.high)[customers]
    fits = (program.pattern.dots(is_customer) == 1) & (program.lower == 0) & (full > 0) & (ENOUGH * full <= ceiling)
    fits &= ~program.is_integer | (full == np.round(full))
    fits &= (program.cost >= 0) | (program.pattern.dots(is_open_ended.astype(np.float64)) == 0)
    return bool((fits | is_site).all())
