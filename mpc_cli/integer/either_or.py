"""Solves a model that has either-or rules, by way of their switches. The answer's x holds none of those."""

from __future__ import annotations

from dataclasses import replace

from ..core.errors import UnsupportedError
from ..core.names import Values
from ..model.answer import Answer
from ..model.model import Model
from ..model.options import Goal
from ..model.plan import stated
from ..model.switches import Switched
from ..solver.solver import Request
from .solver import solve_integer


def solve_with_rules(model: Model, request: Request) -> Answer:
    if request.options.goal == Goal.LAMBDA:
        raise UnsupportedError(f"{model.source}: goal lambda cannot heed its {model.rules}; --relax drops such rules")
    switched = Switched(model)

    def without_switches(answer: Answer) -> Answer:
        if answer.x is None:
            return answer
        x = answer.x_array(switched.model)[: model.matrix.n]
        return replace(answer, x=Values(model.column_names, x, has_all_names=True))

    if (start := request.start) and start.x is not None:
        x, is_known = stated(Values.of(start.x), model)
        if is_known.all():
            values = type(Values.of(start.x))(switched.model.column_names, switched.with_switches(x))
            request = replace(request, start=replace(start, x=values))
    if save := request.checkpoint:
        request = replace(request, checkpoint=lambda answer: save(without_switches(answer)))
    return without_switches(solve_integer(switched.model, request))
