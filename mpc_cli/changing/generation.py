"""Column generation: solve, hand the prices to the user's oracle, add its columns, and go on until none improves."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ..answer import Answer, Status
from ..core.arrays import Floats
from ..errors import InputError, quote
from ..solving.control import Progress
from ..solving.solver import Request, solve_lp
from ..solving.warm_start import start_at
from .edits import CheckedColumn, Editor
from .master import Master, is_small
from .parts import Column

Oracle = Callable[[dict[str, float]], Iterable[Column] | None]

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
        self._contents: set[tuple[object, ...]] = set()  # The same, without their names.
        self._rounds = 0

    def run(self) -> Answer:
        """The oracle has the last word on the multipliers of the very answer that is returned."""
        start = self._request.start
        while True:
            answer = solve_lp(self._editor.model, replace(self._request, start=start))
            answer = replace(answer, stats={**answer.stats, "oracle_calls": self._rounds + 1})
            if answer.status not in (Status.OPTIMAL, Status.INFEASIBLE):
                return answer
            if self._control.expired():
                return unfinished(answer, self._control.stop_reason)
            is_infeasible = answer.status == Status.INFEASIBLE
            if not self._add_columns(answer.y_array(self._editor.model), is_infeasible):
                return answer
            start = None if is_infeasible else self._rounds_on_a_kept_basis() or answer

    def _rounds_on_a_kept_basis(self) -> Answer | None:
        """A small master is solved again in a few pivots. Returns its last optimum, as a start."""
        model = self._editor.model
        if not (self._request.options.is_exact_if_cheap and is_small(model)):
            return None
        master = Master(model)
        while master.solve(self._control):
            if self._control.report:
                self._control.report(Progress(self._control.seconds(), 0, "oracle", master.objective, None, None, 0.0))
            y = master.multipliers()
            if self._control.expired() or not (columns := self._add_columns(y, is_contradiction=False)):
                return replace(start_at(self._editor.model, master.solution(), y), vertex=True)
            master.add(columns)
        return None

    def _add_columns(self, y: Floats, is_contradiction: bool) -> list[CheckedColumn]:
        """Ask the oracle. If any new column improves, all the new ones are added, and returned."""
        if is_contradiction:
            y = y * (self._sense * CONTRADICTION_WEIGHT * self._largest_cost / (np.abs(y).max(initial=0) or 1))
        prices = (y + 0.0).tolist()
        self._rounds += 1
        offered = self._oracle(dict(zip(self._editor.rows, prices, strict=True)))
        new = self._new(self._editor.checked_columns(() if offered is None else offered))
        if not any(self._improves(column, prices, heeds_cost=not is_contradiction) for column in new):
            return []
        self._editor.add_columns(new)
        self._offered.update((column.name, column) for column in new)
        self._contents.update(column[1:] for column in new)
        self._largest_cost = max(self._largest_cost, *(abs(column.cost) for column in new))
        return new

    def _new(self, columns: list[CheckedColumn]) -> list[CheckedColumn]:
        new = {}
        for column in columns:
            if column.name in self._editor.columns and not self._is_in_model(column):
                raise InputError(
                    f"the oracle offers another column under the name {quote(column.name)}, which is taken"
                )
            if column.name not in self._editor.columns and column[1:] not in self._contents:
                new[column[1:]] = column
        return list(new.values())

    def _is_in_model(self, column: CheckedColumn) -> bool:
        """Whether the variable of its name has the same entries. Its cost and bounds may have been changed."""
        if column.name in self._offered:
            return self._offered[column.name].entries == column.entries
        j = self._editor.columns[column.name]
        rows, _, entries = self._editor.model.matrix.columns(slice(j, j + 1)).entries()
        return tuple(sorted(zip(rows.tolist(), entries.tolist(), strict=True))) == column.entries

    def _improves(self, column: CheckedColumn, prices: list[float], heeds_cost: bool) -> bool:
        terms = [column.cost * heeds_cost, *(-prices[i] * entry for i, entry in column.entries)]
        reduced_cost = self._sense * sum(terms)
        can_move = column.upper > 0 if reduced_cost < 0 else column.lower < 0
        return can_move and abs(reduced_cost) > LEAST_GAIN * sum(map(abs, terms))


def unfinished(answer: Answer, stop_reason: str | None) -> Answer:
    """Further columns might improve the objective, or make the model feasible."""
    if answer.status == Status.INFEASIBLE:
        answer = replace(answer, y=None, tree=None, radius=None, explanation=None)
    status = Status.FEASIBLE if answer.integer and answer.x is not None else Status.LIMIT
    return replace(answer, status=status, stop_reason=stop_reason)
