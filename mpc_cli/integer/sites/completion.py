"""The best values of the other columns, given which sites are open: directly, or by an LP that HiGHS keeps warm."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints, dot
from ...core.matrix import Matrix
from ...engines.highs import schedule
from ...engines.highs.adapter import Ending, Highs
from ...engines.work import WORK_PER_SECOND
from .. import Context
from .layout import Layout
from .moves import Costs, Moves, Priced

SETTINGS: dict[str, Any] = {"solver": "simplex", "presolve": "off", "primal_feasibility_tolerance": 1e-9}
MOST_WORK = 4 * WORK_PER_SECOND  # For one LP.
NO_SHORTAGE = 1e-9


class Completed(NamedTuple):
    is_open: Flags
    value: float  # With the penalties for unserved customers and violated rows of sites.
    priced: Priced  # The moves from here.
    values: Floats | None  # Of the LP's columns, if there is an LP and it has a solution with no shortage.
    work: float


class DirectCompletion:
    """Each customer takes its cheapest open option."""

    def __init__(self, layout: Layout, moves: Moves) -> None:
        self._layout = layout
        self._moves = moves

    def completed(self, is_open: Flags) -> Completed:
        priced = self._moves.priced(is_open, self._moves.costs)
        return Completed(is_open, priced.value, priced, None, self._moves.work_of(priced))

    def point(self, completed: Completed) -> Floats | None:
        layout = self._layout
        cheapest = completed.priced.cheapest
        if ((cheapest < 0) & ~layout.is_optional).any():
            return None
        x = np.zeros(layout.program.A.n)
        x[layout.sites] = completed.is_open
        x[layout.options.column[cheapest[cheapest >= 0]]] = layout.options.value[cheapest[cheapest >= 0]]
        return x


class LpCompletion:
    """Links are bounds here, and a site's followers join the LP when it is first opened.

    A customer may go short at a high cost, so that the multipliers show where a site is missing.
    """

    def __init__(self, layout: Layout, moves: Moves, context: Context) -> None:
        program = layout.program
        self._layout = layout
        self._moves = moves
        self._context = context
        self._A = program.A.rows(layout.shared_rows)
        self._highs = Highs(SETTINGS)
        self._highs.add_empty_rows(program.low[layout.shared_rows], program.high[layout.shared_rows])

        rows = np.searchsorted(layout.shared_rows, layout.customers[~layout.is_optional])
        self._shortages = rows.size
        shortages = Matrix.from_entries(
            self._A.m, rows.size, rows, np.arange(rows.size), layout.amount[~layout.is_optional]
        )
        self._highs.add_columns(
            shortages, np.full(rows.size, moves.shortage_cost), np.zeros(rows.size), np.ones(rows.size)
        )
        self._columns: Ints = np.empty(0, np.int64)
        self._nonzeros = 0
        self._add(layout.sites)
        self._add(np.setdiff1d(np.flatnonzero(layout.site_of == layout.sites.size), layout.sites))
        self._has_joined = np.zeros(layout.sites.size, bool)
        self._is_open = np.zeros(layout.sites.size, bool)

    def _add(self, columns: Ints) -> None:
        program = self._layout.program
        entries = self._A.columns(columns)
        self._highs.add_columns(entries, program.cost[columns], program.lower[columns], self._layout.ceiling[columns])
        self._columns = np.append(self._columns, columns)
        self._nonzeros += entries.nonzeros

    def _open(self, is_open: Flags) -> None:
        layout = self._layout
        if (is_open & ~self._has_joined).any():
            self._add(np.flatnonzero(np.append(is_open & ~self._has_joined, False)[layout.site_of]))
        site_of = layout.site_of[self._columns]
        changed = np.flatnonzero(np.append(is_open != self._is_open, False)[site_of])
        upper = np.where(is_open[site_of[changed]], layout.ceiling[self._columns[changed]], 0)
        self._highs.set_bounds(self._shortages + changed, np.zeros(changed.size), upper)
        openings = is_open.astype(np.float64)
        self._highs.set_bounds(self._shortages + np.arange(is_open.size), openings, openings)
        self._has_joined |= is_open
        self._is_open = is_open

    def completed(self, is_open: Flags) -> Completed:
        layout = self._layout
        self._open(is_open)
        per_iteration = schedule.work_of_iteration(self._A.m, self._nonzeros / 10, fill=0)
        self._highs.set_options({"simplex_iteration_limit": int(MOST_WORK / per_iteration) + 1})
        ending = self._highs.run(self._context.seconds_left, self._context.is_stopped)
        value, values, costs = self._result() if ending == Ending.OPTIMAL else (np.inf, None, self._moves.costs)
        priced = self._moves.priced(is_open, costs)
        work = self._highs.iterations * per_iteration
        work += schedule.work_of_call(self._A.m) + 50 * self._columns.size + layout.program.A.nonzeros
        return Completed(
            is_open, value + self._moves.penalty(is_open), priced, values, work + self._moves.work_of(priced)
        )

    def _result(self) -> tuple[float, Floats | None, Costs]:
        layout = self._layout
        solution, multipliers = self._highs.solution()
        shortage = float(solution[: self._shortages].sum())
        values = solution[self._shortages :]
        y = np.zeros(layout.program.A.m)
        y[layout.shared_rows] = multipliers
        value = dot(layout.program.cost[self._columns], values) + self._moves.shortage_cost * shortage
        return value, values if shortage <= NO_SHORTAGE else None, self._moves.costs_under(y)

    def point(self, completed: Completed) -> Floats | None:
        """Its integer followers may be fractional."""
        if completed.values is None:
            return None
        layout = self._layout
        x = np.zeros(layout.program.A.n)
        x[self._columns[: completed.values.size]] = np.where(np.abs(completed.values) > 1e-12, completed.values, 0)
        x[layout.sites] = completed.is_open
        upper = np.where(np.append(completed.is_open, True)[layout.site_of], layout.ceiling, 0)
        return np.clip(x, layout.program.lower, upper)
