"""Column generation: solve, hand the prices to the user's oracle, add its columns, and go on until none improves."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError, quote
from ..model.answer import Answer, Status, StopReason, figure
from ..model.model import Model
from ..model.options import Options
from ..model.tolerances import Tolerances
from ..solver.control import Progress
from ..solver.solver import Request, solve_lp
from ..solver.warm_start import start_at
from .edits import CheckedColumn, Editor
from .master import Master, is_small
from .parts import Column

Oracle = Callable[[dict[str, float]], Iterable[Column] | None]

FULL = 0.05  # A column that is within this share of a bound is taken to have no room, as the master is solved to eps.
LEAST_GAIN = 1e-9  # A reduced cost must have the right sign by this share of its terms.
CONTRADICTION_WEIGHT = 1e9  # Times the largest cost. Beside prices of this size, a column's cost no longer matters.


class Generation:
    """The request must be for the optimum of the relaxation."""

    def __init__(self, editor: Editor, oracle: Oracle, request: Request) -> None:
        self._editor = editor
        self._oracle = oracle
        self._request = request
        self._control = request.control
        self._sense = editor.model.sense
        self._largest_cost = float(np.abs(editor.model.cost).max(initial=1))
        self._offered: dict[str, CheckedColumn] = {}  # Those that were added.
        self._twins: dict[tuple[object, ...], str] = {}  # For all that a column is but its name: the last one added.
        self._rounds = 0

    def run(self) -> Answer:
        """The oracle has the last word on the multipliers of the very answer that is returned."""
        start = self._request.start
        while True:
            answer = solve_lp(self._editor.model, replace(self._request, start=start))
            answer = replace(answer, stats={**answer.stats, "oracle_calls": self._rounds + 1})
            if answer.status == Status.UNBOUNDED:
                return answer
            if answer.status == Status.LIMIT or self._control.expired():
                return unfinished(answer, answer.stop_reason or self._control.stop_reason)
            model = self._editor.model
            is_infeasible = answer.status == Status.INFEASIBLE
            if not self._add_columns(answer.y_array(model), None if is_infeasible else partial(answer.x_array, model)):
                return answer
            start = None if is_infeasible else self._rounds_on_a_kept_basis() or answer

    def _rounds_on_a_kept_basis(self) -> Answer | None:
        """A small master is solved again in a few pivots. Returns its last optimum, as a start."""
        model = self._editor.model
        if not (self._request.options.is_exact_if_cheap and is_small(model)):
            return None
        master = Master(model, self._control.expired)
        while optimum := master.solve():
            objective, x, y = optimum
            if self._control.report:
                self._control.report(Progress(self._control.seconds(), 0, "oracle", objective, None, None, 0.0))
            if self._control.expired() or not (columns := self._add_columns(y, x.view)):
                return replace(start_at(self._editor.model, x, y), vertex=True)
            master.add(columns)
        return None

    def _add_columns(self, y: Floats, solution: Callable[[], Floats] | None) -> list[CheckedColumn]:
        """Ask the oracle. If any new column improves, all the new ones are added, and returned.

        If the master has no `solution`, y is its contradiction.
        """
        is_contradiction = solution is None
        if is_contradiction:
            y = y * (self._sense * CONTRADICTION_WEIGHT * self._largest_cost / (np.abs(y).max(initial=0) or 1))
        prices = (y + 0.0).tolist()
        self._rounds += 1
        offered = self._oracle(dict(zip(self._editor.rows, prices, strict=True)))
        new = self._new(self._editor.checked_columns(() if offered is None else offered), solution)
        if not any(self._improves(column, prices, heeds_cost=not is_contradiction) for column in new):
            return []
        self._editor.add_columns(new)
        self._offered.update((column.name, column) for column in new)
        self._twins.update((column[1:], column.name) for column in new)
        self._largest_cost = max(self._largest_cost, *(abs(column.cost) for column in new))
        return new

    def _new(self, columns: list[CheckedColumn], solution: Callable[[], Floats] | None) -> list[CheckedColumn]:
        new: dict[object, CheckedColumn] = {}
        for column in columns:
            if column.name in self._editor.columns and not self._is_in_model(column):
                raise InputError(
                    f"the oracle offers another column under the name {quote(column.name)}, which is taken"
                )
            if column.name not in self._editor.columns and not self._has_twin_with_room(column, solution):
                new[column.name if _can_run_out(column) else column[1:]] = column
        return list(new.values())

    def _has_twin_with_room(self, column: CheckedColumn, solution: Callable[[], Floats] | None) -> bool:
        """A second van of a kind adds nothing until the first is full. An oracle may offer it for ever."""
        twin = self._twins.get(column[1:])
        if twin is None or not _can_run_out(column):
            return twin is not None
        if solution is None:
            return False
        value = solution()[self._editor.columns[twin]]
        return not any(bound and np.isclose(value, bound, FULL, 0) for bound in (column.lower, column.upper))

    def _is_in_model(self, column: CheckedColumn) -> bool:
        """Whether the variable of its name has the same entries. Its cost and bounds may have been changed."""
        if column.name in self._offered:
            return self._offered[column.name].entries == column.entries
        j = self._editor.columns[column.name]
        return self._editor.model.matrix.entries_of(j) == dict(column.entries)

    def _improves(self, column: CheckedColumn, prices: list[float], heeds_cost: bool) -> bool:
        terms = [column.cost * heeds_cost, *(-prices[i] * entry for i, entry in column.entries)]
        reduced_cost = self._sense * sum(terms)
        can_move = column.upper > 0 if reduced_cost < 0 else column.lower < 0
        return can_move and abs(reduced_cost) > LEAST_GAIN * sum(map(abs, terms))


def _can_run_out(column: CheckedColumn) -> bool:
    return 0 < column.upper < np.inf or -np.inf < column.lower < 0


def unfinished(answer: Answer, stop_reason: str | None) -> Answer:
    """Further columns might improve the objective, or make the model feasible. So no proof holds for them all."""
    status = Status.FEASIBLE if answer.integer and answer.x is not None else Status.LIMIT
    no_proof: dict[str, Any] = dict.fromkeys(("bound", "gap", "y", "tree", "radius", "explanation"))
    found_by = {part: name for part, name in (answer.found_by or {}).items() if part != "bound"}
    return replace(answer, status=status, stop_reason=stop_reason, vertex=False, found_by=found_by or None, **no_proof)


def over_all_columns(searched: Answer, relaxed: Answer, model: Model, options: Options) -> Answer:
    """The integer search has seen only the known columns. The relaxation's proof is the one that covers them all."""
    if searched.status == Status.UNBOUNDED:
        return searched
    answer = unfinished(searched, relaxed.stop_reason or searched.stop_reason or StopReason.STALLED)
    if relaxed.status != Status.OPTIMAL or relaxed.bound is None:
        return answer
    found_by = {**(answer.found_by or {}), "bound": (relaxed.found_by or {})["bound"]}
    answer = replace(answer, bound=relaxed.bound, y=relaxed.y, radius=relaxed.radius, found_by=found_by)
    if answer.objective is None:
        return answer
    tolerances = Tolerances.for_options(options)
    figures = answer.objective, relaxed.bound, 0.0, model.sense
    answer = replace(answer, gap=figure(tolerances.gap_between(*figures)))
    return replace(answer, status=Status.OPTIMAL, stop_reason=None) if tolerances.is_closed(*figures) else answer
