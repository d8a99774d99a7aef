"""Goes on with the model's relaxation, for a better bound and better reduced costs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ..core.arrays import Floats
from ..model.answer import Status
from ..model.model import Model
from ..model.options import HIGHS, Options
from ..presolve.formulation import Formulation
from . import Context, Turn
from .relaxation import relaxation_of, turns_of

GUIDING_EPS = 1e-3  # Reduced costs need at least this accuracy.
SHARE_OF_EPS = 0.25  # The relaxation's gap need never be smaller than this share of the user's eps,
SHARE_OF_GAP = 0.05  # nor than this share of the integer solution's distance from it.
MOST_PASSES = 2000  # For a guide. More are taken only if a better bound may close the gap.


def refinements(
    model: Model, options: Options, formulation: Formulation, x: Floats, y: Floats, context: Context
) -> Iterator[Turn]:
    """Each stage aims for the accuracy that is of use by then."""
    reached = 1.0
    while True:
        wanted = _useful_eps(options.eps, context)
        if wanted > reached / 2:
            yield Turn(0, is_idle=True)
            continue
        is_guide = wanted >= GUIDING_EPS
        relaxation = relaxation_of(model, replace(options, eps=wanted, strict=not is_guide, integer=False), x, y)
        work = yield from turns_of(relaxation, MOST_PASSES if is_guide else math.inf)
        if relaxation.status == Status.INFEASIBLE:
            return
        x, factor = relaxation.point()
        y = relaxation.multipliers()
        reached = wanted
        yield Turn(
            work, y=y, relaxed=formulation.point_there(x, factor), by_highs=relaxation.incumbent.bound_by.name == HIGHS
        )


def _useful_eps(eps: float, context: Context) -> float:
    wanted = SHARE_OF_GAP * context.distance()
    return min(max(wanted, SHARE_OF_EPS * eps), GUIDING_EPS)
