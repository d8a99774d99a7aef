"""Checks an answer against its model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.errors import quote
from ..core.names import Names, Values
from ..model.answer import Answer, Status
from ..model.model import Model
from ..model.options import Goal
from ..model.tolerances import Tolerances
from . import bounds, claims, integers
from .claims import Evidence, Point
from .facts import Facts
from .inward import facts_for_proof
from .points import measure_point
from .radius import check_radius
from .rays import check_ray
from .rounding import NEGLIGIBLE
from .rules import check_rules
from .standard import Established, Standard
from .verdict import Rejected, Verdict, require


class Evaluated(NamedTuple):
    """An answer's point and certificate, in the model's order, as far as they have been evaluated."""

    point: Point | None = None
    bound: float | None = None
    y: Floats | None = None
    ray: Floats | None = None
    has_tree: bool = False  # Then the bound is the tree's, and it is infinite if all leaves are infeasible.


def verify(model: Model, answer: Answer, standard: Standard) -> Verdict:
    try:
        with np.errstate(all="ignore"):  # Each check looks for overflow itself.
            claims.check_form(answer)
            if answer.alternatives is not None:
                _check_alternatives(model, answer)
            if model.rules and answer.integer:
                model, answer = _switched(model, answer)
            facts = Facts(model)
            measured = _measure(facts, answer, standard.unconditional)
            statement = judge(facts, answer, measured)
            evidence = evidence_of(facts, answer.goal, measured.point, measured.bound)
            has_optimum = answer.goal != Goal.FEASIBLE or bool(model.cost.any())
            established = Established(answer, evidence, _tolerances(answer), statement, has_optimum)
            return standard.verdict(established, _departures(facts, answer, established, standard))
    except Rejected as rejection:
        return Verdict(False, str(rejection))


def _check_alternatives(model: Model, answer: Answer) -> None:
    from .alternatives import check_alternatives

    _by_position(answer.x, model.column_names, "variable")
    check_alternatives(model, answer, lambda other: verify(model, other, Standard(as_claimed=True)))


def _switched(model: Model, answer: Answer) -> tuple[Model, Answer]:
    """The solution must obey the rules themselves. The certificate is for the model that has switches for them."""
    from ..model.switches import Switched

    switched = Switched(model)
    if (x := _by_position(answer.x, model.column_names, "variable")) is not None:
        check_rules(model, x)
        answer = replace(answer, x=Values(switched.model.column_names, switched.with_switches(x)))
    return switched.model, answer


def _departures(facts: Facts, answer: Answer, established: Established, standard: Standard) -> Iterator[str]:
    """How the answer's question differs from the model's, where that matters to what it says."""
    model = facts.model
    point = established.evidence.point
    if answer.goal == Goal.LAMBDA and point and model.cost.any():
        yield "it stretches the capacities by lambda, and ignores the model's objective"
    wants_integers = standard.integer or (model.declares_integers and not standard.relax)
    if wants_integers and not answer.integer and point and not point.strict_fault:
        try:
            integers.check_point(facts, answer.x_array(model), point, answer.goal)
            if model.rules:
                check_rules(model, answer.x_array(model))
        except Rejected as rejection:
            yield f"{rejection}; --relax allows that"
    if answer.integer and not wants_integers and not _holds_for_fractions(facts, answer, established, standard):
        hint = "leave out --relax" if model.declares_integers else "--integer asks for those"
        yield f"its proof covers only the integer solutions; {hint}"


def _holds_for_fractions(facts: Facts, answer: Answer, established: Established, standard: Standard) -> bool:
    """Whether the multipliers of an integer answer prove enough without any rounding or branching."""
    y = answer.y_array(facts.model)
    radius = answer.radius or math.inf
    try:
        if answer.status == Status.INFEASIBLE:
            bounds.check_contradiction(facts, y, answer.goal == Goal.LAMBDA, radius)
        elif answer.status == Status.OPTIMAL or (standard.eps is not None and answer.bound is not None):
            bound = bound_for(facts, answer.goal, y, radius=radius).proven
            standard.check_gap(established._replace(evidence=replace(established.evidence, bound=bound)))
    except Rejected:
        return False
    return True


def _measure(facts: Facts, answer: Answer, unconditional: bool) -> Evaluated:
    model = facts.model
    x = _by_position(answer.x, model.column_names, "variable")
    y = _by_position(answer.y, model.row_names, "constraint")
    ray = _by_position(answer.ray, model.column_names, "variable")
    point = None
    if x is not None:
        point = measure_point(facts, x, answer.goal, _tolerances(answer), answer.objective)
        if answer.integer:
            integers.check_point(facts, x, point, answer.goal)
    if answer.radius is not None:
        require(
            (y is not None or answer.tree is not None) and answer.goal != Goal.LAMBDA,
            "only multipliers for a bound or a contradiction can have a radius",
        )
        check_radius(facts, answer.radius, x, unconditional)
    bound = None
    if answer.tree is not None:
        bound = _bound_of_tree(facts, answer)
    elif y is not None and answer.bound is not None:
        rounded = facts_for_proof(facts, answer.goal, answer.integer)
        bound = bound_for(rounded, answer.goal, y, answer.integer, answer.radius or math.inf).proven
    return Evaluated(point, bound, y, ray, has_tree=answer.tree is not None)


def _bound_of_tree(facts: Facts, answer: Answer) -> float:
    from . import tree_format, trees

    require(
        answer.integer and answer.goal != Goal.LAMBDA, "only an integer answer, not for goal lambda, can have a tree"
    )
    require(answer.bound is not None or answer.status == Status.INFEASIBLE, "the tree has no bound to prove")
    tree = tree_format.read(answer.tree, facts)
    rounded = facts_for_proof(facts, answer.goal, integer=True)
    return trees.tree_bound(rounded, tree, answer.bound, answer.radius or math.inf).proven


def judge(facts: Facts, answer: Answer, measured: Evaluated) -> str:
    """Say what is proved, or raise Rejected. The solver, which has measured its answer already, comes in here."""
    y = np.zeros(facts.model.matrix.m) if measured.y is None else measured.y
    if answer.status == Status.INFEASIBLE:
        findings = _check_infeasible(facts, answer, measured, y)
    else:
        evidence = evidence_of(facts, answer.goal, measured.point, measured.bound)
        findings = claims.check_claims(answer, evidence, _tolerances(answer))
    if answer.status == Status.UNBOUNDED:
        if measured.ray is None or answer.goal != Goal.OBJECTIVE:
            raise Rejected("status unbounded needs a ray, and goal objective")
        check_ray(facts, measured.ray)
        findings += ", and the ray improves the objective without end"
    else:
        require(measured.ray is None, f"status {answer.status} can have no ray")
    if answer.radius is not None:
        findings += f"; the proof covers the solutions whose values lie within ±{answer.radius:g}"
    claims.check_kind(answer)
    claims.check_factor(answer, lambda: bounds.growth(facts, y).proven)
    return f"{answer.status} ({', '.join(claims.question(answer, measured.point))}): {findings}"


def _check_infeasible(facts: Facts, answer: Answer, measured: Evaluated, y: Floats) -> str:
    if measured.has_tree:
        require(measured.bound == facts.model.sense * math.inf, "the tree does not show that there is no solution")
    else:
        rounded = facts_for_proof(facts, answer.goal, answer.integer)
        bounds.check_contradiction(rounded, y, answer.goal == Goal.LAMBDA, answer.radius or math.inf)
    require(measured.point is None, "an infeasible answer can have no solution")
    return f"no {'integer ' if answer.integer else ''}solution satisfies the constraints and bounds exactly"


def bound_for(facts: Facts, goal: str, y: Floats, integer: bool = False, radius: float = math.inf) -> bounds.Bound:
    """For an integer answer, the facts are those of the model with its bounds rounded inwards."""
    if goal == Goal.LAMBDA:
        return bounds.lambda_bound(facts, y)
    bound = bounds.objective_bound(facts, y, radius)
    return integers.rounded_bound(facts, bound) if integer else bound


def evidence_of(facts: Facts, goal: str, point: Point | None, bound: float | None) -> Evidence:
    if goal == Goal.LAMBDA:
        return Evidence(point, bound, 1, lambda: NEGLIGIBLE)
    return Evidence(point, bound, facts.model.sense, lambda: facts.resolution, lambda: facts.objective_unit)


def _tolerances(answer: Answer) -> Tolerances:
    """The loose ones. Whether the point is strict is measured besides."""
    return Tolerances.of(answer.goal, answer.eps, answer.exact, answer.paper_tolerances, False, answer.abs_gap)


def _by_position(values: Mapping[str, float] | None, names: Names, kind: str) -> Floats | None:
    if values is None:
        return None
    try:
        given = Values.of(values)
    except (AttributeError, OverflowError, TypeError, ValueError):
        raise Rejected(f"the values must be a mapping from {kind} names to numbers") from None
    vector, unknown = given.arranged(names)
    if unknown.size:
        name = quote(given.names[int(unknown[0])])
        raise Rejected(f"the model has no {kind} {name}: this is the answer to another model")
    require(np.isfinite(vector).all(), f"the value of a {kind} is not finite")
    return vector
