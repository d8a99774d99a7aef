"""Makes a solution of a start that is partial, or whose continuous values no longer fit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Flags, Floats
from ..core.names import Values
from ..model.answer import Answer, Status
from ..model.model import Model
from ..model.plan import NOTICEABLE, Plan, stated
from ..solver.conclusion import Conclusion
from ..solver.control import Progress
from ..solver.solver import Request
from ..solver.warm_start import start_at
from ..verify import integers
from ..verify.points import measure_point
from ..verify.verdict import Rejected

COMPLETION_TIME = 0.5  # The share of the time limit that this may take.

Solve = Callable[[Model, Request], Answer]


def completed_start(conclusion: Conclusion, request: Request, solve: Solve) -> Answer | None:
    """The start's integer values are fixed, and `solve` finds the rest. If it cannot, the start stays as it is."""
    model, start = conclusion.model, request.start
    if not (start and start.x is not None and (start.integer or isinstance(start.x, Plan))):
        return start
    x, is_known = stated(Values.of(start.x), model)
    is_integer = conclusion.facts.integer_columns
    is_whole = is_integer & (np.abs(x - np.round(x)) <= NOTICEABLE)
    x = np.where(is_whole, np.round(x), x)
    if _is_solution(x, start.objective or 0.0, conclusion):
        return replace(start, x=Values(model.column_names, x))
    last = None
    for is_fixed in _choices(is_whole & (x >= model.lower) & (x <= model.upper), is_known):
        fixed = replace(model, lower=np.where(is_fixed, x, model.lower), upper=np.where(is_fixed, x, model.upper))
        last = solve(fixed, _for_any_solution(request))
        if last.x is not None:
            return replace(start_at(model, last.x_array(fixed)), objective=last.objective)
    if last and request.remark:
        outcome = "no solution has" if last.status == Status.INFEASIBLE else "no solution was found with"
        request.remark(f"{outcome} the start's integer values, so they only guide the search")
    return start


def _choices(can_be_fixed: Flags, is_known: Flags) -> Iterator[Flags]:
    """Many files leave out the zeros, so the missing integers are first taken for that."""
    if can_be_fixed.any():
        yield can_be_fixed
    if (can_be_fixed & ~is_known).any() and (can_be_fixed & is_known).any():
        yield can_be_fixed & is_known


def _is_solution(x: Floats, factor: float, conclusion: Conclusion) -> bool:
    try:
        point = measure_point(conclusion.facts, x, conclusion.goal, conclusion.tolerances, factor)
        integers.check_point(conclusion.facts, x, point, conclusion.goal)
    except Rejected:
        return False
    return True


def _for_any_solution(request: Request) -> Request:
    def note(progress: Progress) -> None:
        if progress.violation is not None:
            control.cut_short()

    control = request.control.for_part(COMPLETION_TIME, note)
    control.trace = None
    return Request(replace(request.options, vertex=False), control)
