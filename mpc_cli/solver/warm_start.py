"""Turns an earlier answer into a first proposal."""

from __future__ import annotations

from collections.abc import Mapping

from ..core.arrays import Floats
from ..core.names import Names, Values
from ..engines.proposal import Finder, Proposal
from ..model.answer import Answer, Status
from ..model.model import Model
from ..model.options import Goal, Options
from ..presolve import Reduction


def start_from(x: Values, y: Values | None = None) -> Answer:
    """An answer that claims nothing, and only serves as a start."""
    return Answer(input="", goal=Goal.OBJECTIVE, status=Status.LIMIT, eps=Options.eps, engine="", x=x, y=y)


def start_at(model: Model, x: Floats, y: Floats | None = None) -> Answer:
    return start_from(Values(model.column_names, x), None if y is None else Values(model.row_names, y))


def proposal_from(start: Answer | None, reduction: Reduction) -> Proposal:
    """Names that the model no longer has are ignored."""
    if start is None:
        return Proposal()
    model = reduction.model
    proposal = reduced_start(reduction, _arranged(start.x, model.column_names), _arranged(start.y, model.row_names))
    name = (start.found_by or {}).get("solution")
    return proposal._replace(finder=Finder(name, start.method)) if name else proposal


def reduced_start(reduction: Reduction, x: Floats | None, y: Floats | None) -> Proposal:
    """A point and multipliers of the model, in the terms of its reduced problem."""
    if reduction.farkas is not None:
        return Proposal()
    return Proposal(
        None if x is None else reduction.reduce_point(x),
        None if y is None else reduction.reduce_multipliers(y),
    )


def _arranged(values: Mapping[str, float] | None, names: Names) -> Floats | None:
    if values is None:
        return None
    vector, _ = Values.of(values).arranged(names)
    return vector


def shares_names(start: Answer, model: Model) -> bool:
    """Whether any of the answer's values has a place in the model."""
    parts = (start.x, model.column_names), (start.y, model.row_names)
    return any(vector is not None and vector.any() for vector in (_arranged(*part) for part in parts))
