"""`--ranging`: how far one cost or one constraint's bound may move before the optimal basis changes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.arrays import Flags, Floats
from ..core.errors import InputError
from ..core.names import Names, tidied
from ..engines.highs.adapter import Ending, Highs
from ..engines.highs.first_restriction import FirstRestriction
from ..engines.highs.loading import load_scaled
from ..model.answer import Answer, Status, figure
from ..model.model import Model
from ..model.options import Goal
from ..presolve.formulation import Formulation
from ..verify.facts import Facts
from .control import Control
from .solver import Request, solve_lp

SETTINGS = {
    "solver": "simplex",
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
SAME = 1e-6

Ranges = dict[str, list[float | None]]


def solve_with_ranging(model: Model, request: Request) -> Answer:
    """HiGHS gets the whole model, and the basis that our vertex suggests. Only an optimal vertex has ranges."""
    options = replace(request.options, vertex=True, strict=True)
    if options.integer:
        raise InputError(f"{model.source}: --ranging needs a linear program; --relax gives that of the LP relaxation")
    if options.goal not in (None, Goal.OBJECTIVE):
        raise InputError(f"{model.source}: --ranging is about the objective, so it needs --goal objective")
    options = replace(options, goal=Goal.OBJECTIVE)
    answer = solve_lp(model, replace(request, options=options))
    if answer.status != Status.OPTIMAL:
        return answer
    with np.errstate(all="ignore"):
        ranging = _ranging(model, answer.x_array(model), answer.y_array(model), request.control)
    if not ranging and request.remark:
        request.remark("there is no ranging, since HiGHS did not reach a basis of the whole model")
    return replace(answer, ranging=ranging)


def _ranging(model: Model, x: Floats, y: Floats, control: Control) -> dict[str, Ranges] | None:
    """At a degenerate optimum, HiGHS may end on another basis. An interval of that holds for ours if the two agree on
    the objective's slope along it: the variable's value, or the constraint's price. Otherwise it is cut to a point.
    """
    program = Formulation(Facts(model), Goal.OBJECTIVE, optimises=True).program
    highs = Highs(SETTINGS)
    row_scale, cost_scale = load_scaled(highs, program)
    if basis := FirstRestriction(program, x, model.sense * y, is_whole=True).basis():
        highs.suggest_basis(*basis)
    is_solved = highs.run(control.seconds_left(), control.expired) == Ending.OPTIMAL
    if not (is_solved and (ranges := highs.ranging())):
        return None
    other_x, other_y = highs.solution()
    costs, bounds = ranges
    costs = np.sort(model.sense * costs / cost_scale, axis=0)
    costs = np.where(_agree(other_x, x), costs, model.cost)
    costs[:, model.lower == model.upper] = [[-np.inf], [np.inf]]
    activity = model.matrix.times(x)
    has_same_price = _agree(other_y * model.sense * row_scale / cost_scale, y)
    bounds = np.where(y == 0, _of_slack_rows(model, activity), np.where(has_same_price, bounds / row_scale, activity))
    return {"costs": _named(model.column_names, costs), "rows": _named(model.row_names, bounds)}


def _agree(values: Floats, ours: Floats) -> Flags:
    return np.isclose(values, ours, SAME, SAME**2 * np.abs(ours).max(initial=0))


def _of_slack_rows(model: Model, activity: Floats) -> Floats:
    """With no price, the nearer bound may tighten up to the activity, and loosen without end. An equation stays."""
    to_upper, to_lower = model.row_upper - activity, activity - model.row_lower
    is_equation = model.row_lower == model.row_upper
    is_upper = (to_upper <= to_lower) & np.isfinite(to_upper)
    is_lower = ~is_upper & np.isfinite(to_lower)
    return np.array(
        [np.where(is_upper | is_equation, activity, -np.inf), np.where(is_lower | is_equation, activity, np.inf)]
    )


def _named(names: Names, ends: Floats) -> Ranges:
    least, most = (map(figure, tidied(side).tolist()) for side in ends)
    return dict(zip(names, map(list, zip(least, most, strict=True)), strict=True))
