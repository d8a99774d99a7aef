"""What is done when the verifier rejects an answer. The cause of the rejection selects one remedy.

- A tolerance is exceeded, since the reduced problem measures a little differently from the model: the engine goes on
  with tighter ones.
- A variable is unbounded in the direction of its reduced cost: proofs.py tries a radius.
- Anything else, which comes from digits that far bounds have cost the reduced problem: simplex solves the model itself.
- A contradiction is too slight to be proved: the model is solved again with its constraints widened.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..core.names import cleaned
from ..engines.proposal import Finder
from ..model.answer import Answer, Status, StopReason
from ..model.model import Model
from ..model.options import HIGHS, Goal
from ..model.tolerances import CANCELLED_SUM, Tolerances
from ..presolve.formulation import Solution
from ..verify import bounds
from ..verify.facts import Facts
from ..verify.own_sizes import OwnSizes
from ..verify.slacks import Slacks
from ..verify.verdict import Cause, Rejected
from .conclusion import Claim, Conclusion, credited
from .incumbent import Incumbent
from .solve import Solve

TIGHTENINGS = 4  # How often the tolerances are halved before simplex has the last word.
WIDENING = 0.8  # The share of the strict tolerance by which row bounds are widened.
FIRST_WIDENING = 1e-3  # The share of that which is tried first.
LEFT_TO_ENGINES = 0.15  # The share that the engines may then use.


class Unproved(Exception):
    """The rows seem to conflict, but the verifier takes no proof of that. `answer` is the best that it does take."""

    def __init__(self, answer: Answer) -> None:
        self.answer = replace(answer, stop_reason=StopReason.PRECISION)


def until_verified(solve: Solve, conclusion: Conclusion) -> Answer:
    """Run the contest until the verifier takes its answer, or else let simplex finish in the model's own terms."""
    incumbent = solve.incumbent
    answer = _within_eps(solve, conclusion) or _first_good_vertex(solve.to_vertex(False), incumbent, conclusion)
    if answer:
        return answer
    was_rejected = incumbent.status() or incumbent.vertex
    answer = _from_simplex(incumbent.vertex, incumbent, conclusion) or _stopped(incumbent, conclusion)
    if answer.status != Status.LIMIT:
        return answer
    if incumbent.vertex and incumbent.vertex.x is None:
        raise Unproved(answer)
    if incumbent.status_if_settled == Status.OPTIMAL and (optimal := conclusion.as_optimal(answer)):
        return optimal
    own_reason = StopReason.PRECISION if was_rejected else StopReason.STALLED
    return replace(answer, stop_reason=conclusion.comm.first(solve.control.stop_reason) or own_reason)


def _within_eps(solve: Solve, conclusion: Conclusion) -> Answer | None:
    """The contest's answer, if the verifier takes it. A vertex is preferred, where that is asked for or cheap."""
    incumbent = solve.incumbent
    options = conclusion.options
    for _ in range(TIGHTENINGS):
        if vertex := _first_good_vertex(solve.within_eps(), incumbent, conclusion):
            return vertex
        if not (status := incumbent.status()):
            return None
        if status in (Status.OPTIMAL, Status.FEASIBLE) and options.is_exact_if_cheap:
            vertex = _first_good_vertex(solve.to_vertex(only_if_cheap=not options.vertex), incumbent, conclusion)
            if vertex and vertex.status == status:
                return vertex
        try:
            return conclusion.of(incumbent, status)
        except Rejected as rejection:
            if rejection.cause != Cause.TOLERANCE:
                return None
        solve.halve_tolerances()
    return None


def _first_good_vertex(vertices: Iterator[Solution], incumbent: Incumbent, conclusion: Conclusion) -> Answer | None:
    """A contradiction that the incumbent holds too is left to the incumbent, whose proof is narrowed to a few rows."""
    for vertex in vertices:
        if vertex.x is not None or not incumbent.status():
            answer = _from_simplex(vertex, incumbent, conclusion)
            if answer and answer.status != Status.LIMIT:
                return answer
    return None


def _from_simplex(vertex: Solution | None, incumbent: Incumbent, conclusion: Conclusion) -> Answer | None:
    answer = vertex and _as_simplex_has_it(vertex, incumbent, conclusion)
    return credited(answer, Finder(HIGHS), Finder(HIGHS)) if answer else None


def _as_simplex_has_it(solution: Solution, incumbent: Incumbent, conclusion: Conclusion) -> Answer | None:
    """Simplex's own point and multipliers, if the verifier takes them: with short numbers, or else with all digits."""
    if solution.x is None:
        with suppress(Rejected):
            return conclusion.infeasible(solution.y, incumbent.engine)
        return None
    ray = incumbent.reduction.ray if solution.ray is None else solution.ray
    status = incumbent.status_if_settled if ray is None else Status.UNBOUNDED
    y = solution.y if status == Status.OPTIMAL else None
    attempts = [(cleaned(solution.x), None if y is None else cleaned(y)), (solution.x.copy(), y)]
    if y is not None:  # Where the columns' own bounds prove the optimum, multipliers only add rounding.
        attempts += [(x, np.zeros(y.size)) for x, _ in attempts]
    for x, proof in attempts:
        with suppress(Rejected):
            vertex = Claim(x, proof, solution.factor, ray, is_vertex=True)
            return conclusion.with_point(status, incumbent.engine, vertex)
    with suppress(Rejected):  # Doubles cannot hold a proof to this eps, but the point may be the best there is.
        answer = conclusion.with_point(Status.LIMIT, incumbent.engine, Claim(solution.x, y, solution.factor))
        return answer if answer.strict else None
    return None


def _stopped(incumbent: Incumbent, conclusion: Conclusion) -> Answer:
    """The best point so far, with its bound if the verifier takes that."""
    if incumbent.bound < np.inf:
        with suppress(Rejected):
            return conclusion.of(incumbent, Status.LIMIT)
    incumbent.bound = -np.inf
    with suppress(Rejected):
        return conclusion.of(incumbent, Status.LIMIT)
    return conclusion.without_point(incumbent.engine, None)


def widening_if_needed(attempt: Callable[[Model, Tolerances], Answer], conclusion: Conclusion) -> Answer:
    """A model that is infeasible by less than the strict tolerance gets a point, from one with wider row bounds.

    The bounds first move by mere rounding, so that the objective gains no more than it must.
    An attempt raises Unproved if it finds a contradiction that is too slight to be proved.
    """
    model = conclusion.model
    tolerances = conclusion.tolerances
    strict = tolerances.made_strict()
    for wider in (strict.scaled(FIRST_WIDENING), strict):
        with suppress(Unproved):
            answer = attempt(model, tolerances)
            if answer.status != Status.INFEASIBLE or not _is_slight(answer, conclusion, strict):
                return answer
            if not _is_slight(answer, conclusion, wider):
                model = _widened(conclusion, strict)
                break
        model = _widened(conclusion, wider)
        tolerances = replace(tolerances, inexact=LEFT_TO_ENGINES * conclusion.tolerances.inexact)
    try:
        return attempt(model, replace(tolerances, inexact=LEFT_TO_ENGINES * conclusion.tolerances.inexact))
    except Unproved as unproved:
        return unproved.answer


def _is_slight(answer: Answer, conclusion: Conclusion, widening: Tolerances) -> bool:
    """Whether a proof of infeasibility might fail on the model with wider row bounds."""
    y = answer.y_array(conclusion.model)
    if not conclusion.tolerances.strict and y.any():
        return False
    wider = Facts(_widened(conclusion, widening), conclusion.comm)
    try:
        bounds.check_contradiction(wider, y, conclusion.goal == Goal.LAMBDA, answer.radius or math.inf)
    except Rejected:
        return True
    return False


def _widened(conclusion: Conclusion, strict: Tolerances) -> Model:
    """The model with its inexact row bounds moved outwards, and with what only rounding has crossed made equal.

    An equation with a slack column stays as it is, or the reduction would not know that column.
    """
    model = conclusion.model
    facts = conclusion.facts
    low = model.row_lower
    high = _uncrossed(low, model.row_upper)
    if conclusion.goal != Goal.LAMBDA and facts.has_both_kinds:
        slacks = Slacks(facts)
        rows = ~facts.mixed & (slacks.sum_by_row(slacks.values != 0) == 0)
        down = WIDENING * np.where(facts.lower_packs, strict.packing, strict.covering)
        up = WIDENING * np.where(facts.upper_packs, strict.packing, strict.covering)
        own = OwnSizes(facts)
        down, up = (
            np.minimum(share * np.abs(row_bounds), WIDENING * own.allowances(np.arange(rows.size), row_bounds))
            for share, row_bounds in ((down, low), (up, high))
        )
        low = np.where(rows & np.isfinite(low), low - down, low)
        high = np.where(rows & np.isfinite(high), high + up, high)
    return replace(model, row_lower=low, row_upper=high, upper=_uncrossed(model.lower, model.upper))


def _uncrossed(low: Floats, high: Floats) -> Floats:
    crossed = (low > high) & (low - high <= CANCELLED_SUM * np.abs(high))
    return np.where(crossed, low, high) if crossed.any() else high
