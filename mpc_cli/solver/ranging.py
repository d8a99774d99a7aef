"""`--ranging`: how far one cost or one constraint's bound may move before the optimal basis changes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.names import Names, tidied
from ..core.workers.communicator import SERIAL
from ..engines.highs.adapter import Ending, Highs
from ..engines.highs.first_restriction import FirstRestriction
from ..engines.highs.loading import load_scaled
from ..engines.work import Counters
from ..model.answer import Answer, Status, figure
from ..model.model import Model
from ..model.options import HIGHS, Goal
from ..presolve.formulation import Formulation
from ..verify.verdict import Rejected
from .conclusion import Claim, Conclusion
from .solver import Request, solve_lp

SETTINGS = {
    "solver": "simplex",
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
SAME = 1e-7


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
    with np.errstate(all="ignore"), suppress(Rejected):
        return _ranged(answer, Conclusion(model, options, Counters(), SERIAL), request)
    return answer


def _ranged(answer: Answer, conclusion: Conclusion, request: Request) -> Answer:
    model = conclusion.model
    program = Formulation(conclusion.facts, Goal.OBJECTIVE, optimises=True).program
    x, y = answer.x_array(model), answer.y_array(model)
    highs = Highs(SETTINGS)
    row_scale, cost_scale = load_scaled(highs, program)
    if basis := FirstRestriction(program, x, model.sense * y, is_whole=True).basis():
        highs.suggest_basis(*basis)
    is_solved = highs.run(request.control.seconds_left(), request.control.expired) == Ending.OPTIMAL
    if not (is_solved and (ranges := highs.ranging()) and (flags := highs.basis())):
        return answer
    own_x, own_y = highs.solution()
    own_y *= model.sense * row_scale / cost_scale
    if not (np.allclose(own_x, x, SAME, SAME) and np.allclose(own_y, y, SAME, SAME)):  # Another optimum has the basis.
        claim = Claim(
            tidied(own_x), tidied(model.sense * program.with_backed_signs(model.sense * own_y)), 0, is_vertex=True
        )
        other = conclusion.with_point(Status.OPTIMAL, answer.engine, claim)
        answer = replace(other, found_by={"solution": HIGHS, "bound": HIGHS}, stats=answer.stats)
    costs, bounds = ranges
    costs = np.sort(model.sense * costs / cost_scale, axis=0)
    costs[:, model.lower == model.upper] = [[-np.inf], [np.inf]]
    is_basic = flags[0][model.matrix.n :]
    bounds = np.where(is_basic, _of_slack_rows(model, own_x), bounds / row_scale)
    return replace(
        answer, ranging={"costs": _named(model.column_names, costs), "rows": _named(model.row_names, bounds)}
    )


def _of_slack_rows(model: Model, x: Floats) -> Floats:
    """The nearer bound may tighten up to the activity, and loosen without end. An equation cannot move at all."""
    activity = model.matrix.times(x)
    to_upper, to_lower = model.row_upper - activity, activity - model.row_lower
    is_equation = model.row_lower == model.row_upper
    is_upper = (to_upper <= to_lower) & np.isfinite(to_upper)
    is_lower = ~is_upper & np.isfinite(to_lower)
    return np.array(
        [np.where(is_upper | is_equation, activity, -np.inf), np.where(is_lower | is_equation, activity, np.inf)]
    )


def _named(names: Names, ends: Floats) -> dict[str, list[float | None]]:
    least, most = (map(figure, tidied(side).tolist()) for side in ends)
    return dict(zip(names, map(list, zip(least, most, strict=True)), strict=True))
