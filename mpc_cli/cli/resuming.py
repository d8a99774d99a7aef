"""`--resume`: which earlier answers still stand."""

from __future__ import annotations

from .. import api
from ..model.answer import Answer, Status
from ..model.model import Model
from ..model.options import Options


def still_stands(answer: Answer, model: Model, options: Options) -> bool:
    """Whether it is final, answers the question of these options at least as well, and verifies against the model."""
    options = options.for_model(model.declares_integers)
    is_final = answer.status != Status.LIMIT and answer.stop_reason is None and answer.changes is None
    is_same_question = (answer.goal, answer.integer, answer.exact) == (options.goal, options.integer, options.exact)
    is_as_fine = answer.eps <= options.eps and (answer.abs_gap or 0) <= (options.abs_gap or 0)
    is_same_engine = options.engine in ("auto", answer.engine) and options.method in (None, answer.method)
    suits = is_final and is_same_question and is_as_fine and is_same_engine and _has_all_that_is_asked(answer, options)
    return suits and bool(api.verify(model, answer, as_claimed=True))


def _has_all_that_is_asked(answer: Answer, options: Options) -> bool:
    """Of its solution, if it has one."""
    lacks = (
        options.wants_strict and not answer.strict,
        options.vertex and not (answer.vertex or options.integer),
        options.ranging and not answer.ranging,
        (options.solutions or 0) > len(answer.alternatives or ()),
    )
    return answer.x is None or not any(lacks)
