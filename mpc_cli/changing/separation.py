"""Lazy constraints: solve, hand the solution to the separator, add its rows, and go on while any is violated."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError, quote
from ..core.names import Values
from ..model.answer import Answer, Status
from ..model.tolerances import CANCELLED_SUM
from ..solver.solver import Request
from .edits import CheckedRow, Editor
from .parts import Row

Separator = Callable[[dict[str, float]], Iterable[Row] | None]

RAY_STEP = 1e6  # The solution of an unbounded model is moved so many times its size along the ray.


class Separation:
    """`solve` answers for the model as it then stands. An integer model's separator sees only integer solutions."""

    def __init__(self, editor: Editor, separator: Separator, solve: Callable[[Request], Answer]) -> None:
        self._editor = editor
        self._separator = separator
        self._solve = solve
        self._calls = 0

    def run(self, request: Request) -> Answer:
        """No solution is returned, or saved as a checkpoint, unless the separator has had nothing against it."""
        if request.options.solutions:
            raise InputError("a separator would not see the alternatives, so leave out solutions")
        if save := request.checkpoint:
            request = replace(request, checkpoint=lambda answer: None if self._violated(answer) else save(answer))
        while True:
            answer = self._solve(request)
            if rows := self._violated(answer):
                self._editor.add_rows(rows)
            answer = replace(answer, stats={**answer.stats, "separator_calls": self._calls})
            if not rows:
                return answer
            if request.control.expired():
                return _without_solution(answer, request.control.stop_reason)
            request = replace(request, start=None if answer.ray else answer, remark=None)

    def _violated(self, answer: Answer) -> list[CheckedRow]:
        if answer.x is None:
            return []
        x = self._point(answer)
        self._calls += 1
        offered = self._separator(dict(zip(self._editor.columns, x.tolist(), strict=True)))
        rows = dict.fromkeys(self._editor.checked_rows(() if offered is None else offered))
        new = [row for row in rows if _is_violated(row, x) and not self._is_in_model(row)]
        for row in new:
            if row.name in self._editor.rows:
                raise InputError(f"the separator offers another row under the name {quote(row.name)}, which is taken")
        return new

    def _point(self, answer: Answer) -> Floats:
        model = self._editor.model
        x = answer.x_array(model)
        if answer.ray:
            ray, _ = Values.of(answer.ray).arranged(model.column_names)
            step = RAY_STEP * (1 + np.abs(x).max()) * ray / np.abs(ray).max()
            x += np.round(step) if answer.integer else step
        return x

    def _is_in_model(self, row: CheckedRow) -> bool:
        """A solution may miss such a row by its tolerance."""
        if row.name not in self._editor.rows:
            return False
        model, i = self._editor.model, self._editor.rows[row.name]
        has_its_bounds = (row.lower, row.upper) == (model.row_lower[i], model.row_upper[i])
        return has_its_bounds and dict(row.entries) == model.matrix.transposed.entries_of(i)


def _is_violated(row: CheckedRow, x: Floats) -> bool:
    """By more than rounding. The verifier decides what is tolerated, once the row is in the model."""
    terms = [entry * x[j] for j, entry in row.entries]
    excess = max(row.lower - sum(terms), sum(terms) - row.upper)
    return bool(excess > CANCELLED_SUM * sum(map(abs, terms)))


def _without_solution(answer: Answer, stop_reason: str | None) -> Answer:
    """The bound still holds, since further constraints can only tighten it."""
    nothing: dict[str, Any] = dict.fromkeys(("x", "objective", "gap", "violation", "ray", "ranging", "highs_claims"))
    found_by = {part: name for part, name in (answer.found_by or {}).items() if part == "bound"} or None
    unfinished = replace(answer, status=Status.LIMIT, stop_reason=stop_reason, found_by=found_by)
    return replace(unfinished, strict=False, vertex=False, **nothing)
