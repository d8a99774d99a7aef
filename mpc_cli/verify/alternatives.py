"""Checks an answer's list of alternatives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from ..model.answer import Answer, Status
from ..model.model import Model
from ..model.options import Goal
from ..model.tolerances import STRICT
from .facts import Facts
from .verdict import Verdict, require


def check_alternatives(model: Model, answer: Answer, claims_of: Callable[[Answer], Verdict]) -> None:
    """Each is a solution with other integer values than those before it, and is no better than they are."""
    listed = answer.alternatives or ()
    require(answer.x is not None and listed, "there can be no alternatives without a solution")
    require(listed[0] == {"objective": answer.objective, "x": answer.x}, "the first alternative is not the solution")
    is_integer = Facts(model).integer_columns & answer.integer
    no_proof = dict.fromkeys(("bound", "gap", "y", "ray", "tree", "radius", "alternatives", "_stated_kind"))
    plain = replace(answer, status=Status.FEASIBLE, violation=STRICT, **no_proof)  # type: ignore[arg-type]
    seen = {(answer.x_array(model)[is_integer] + 0.0).tobytes()}
    for number, (before, each) in enumerate(pairwise(listed), 2):
        other = replace(plain, objective=each["objective"], x=each["x"])
        verdict = claims_of(other)
        require(verdict, f"alternative {number}: {verdict.message}")
        integers = (other.x_array(model)[is_integer] + 0.0).tobytes()
        require(integers not in seen, f"alternative {number} has the integer values of an earlier one")
        seen.add(integers)
        gain = (before["objective"] or 0) - (each["objective"] or 0)
        require(
            (1 if answer.goal == Goal.LAMBDA else model.sense) * gain <= 0,
            f"alternative {number} is better than the one before it",
        )
