"""Checks an answer's status and figures against a measured point and a proven bound. Models and flows share this."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from ..model.answer import FIGURES, Answer, Certified, Status
from ..model.options import GOALS, KINDS_OF_CONSTRAINT, Goal
from ..model.tolerances import CANCELLATION, ROUNDING, Tolerances
from .verdict import Cause, require

AGREEMENT = 1e-7  # How closely a stated figure must match the one that is recomputed, as a share of it.


class Point(NamedTuple):
    """A point as it was measured."""

    objective: float
    error: float  # The most that rounding has moved the objective.
    magnitude: float  # The sum of the objective's terms in absolute value.
    violation: float
    fault: str | None  # Why it is not within tolerance.
    strict_fault: str | None  # Why it is not strict.


@dataclass(frozen=True)
class Evidence:
    """What the checks have established."""

    point: Point | None
    bound: float | None
    sense: int  # 1 if the objective is minimised, and -1 if it is maximised.
    resolution: Callable[[], float]  # A difference in the objective that is mere rounding. It costs a pass to find.
    unit: Callable[[], float] = lambda: math.inf  # The model's own size for an objective near 0. Likewise.

    def size_of(self, value: float, share_of_floor: float = 1.0) -> float:
        """What an error in this figure is a share of: the figure, or a floor if the objective's terms cancel.

        The point chooses how large those terms are, so the floor never exceeds the model's own unit.
        """
        point = self.point
        floor = share_of_floor * CANCELLATION * point.magnitude if point else 0.0
        return abs(value) if floor <= abs(value) else max(abs(value), min(floor, share_of_floor * self.unit()))

    def gap_floor(self, objective: float, bound: float, share: float = 1.0) -> float:
        return self.size_of(min(abs(objective), abs(bound)), share)


def check_form(answer: Certified) -> None:
    """An answer that was built in Python may hold anything, and one from a file may contradict itself."""
    require(answer.status in tuple(Status), f"there is no status {answer.status!r}")
    require(answer.goal in GOALS, f"there is no goal {answer.goal!r}")
    require(answer.exact in KINDS_OF_CONSTRAINT, f"there is no kind of constraint {answer.exact!r}")
    require(is_finite(answer.eps) and 0 < answer.eps < 1, f"eps is {answer.eps}, but must lie between 0 and 1")
    abs_gap = answer.abs_gap if isinstance(answer, Answer) else None
    require(abs_gap is None or (is_finite(abs_gap) and abs_gap >= 0), f"abs_gap is {abs_gap}, but must be 0 or more")
    for name in FIGURES:
        value = getattr(answer, name)
        require(value is None or is_finite(value), f"the {name} is {value}, but must be a finite number")
        require(value is None or answer.status != Status.INFEASIBLE, f"an infeasible answer can have no {name}")
    require(
        answer.status != Status.FEASIBLE or answer.goal == Goal.FEASIBLE or _is_integer(answer),
        f"goal {answer.goal} asks for more than 'feasible'",
    )
    require(answer.status != Status.OPTIMAL or answer.goal != Goal.FEASIBLE, "goal feasible has no optimum")


def _is_integer(answer: Certified) -> bool:
    return isinstance(answer, Answer) and bool(answer.integer)


def check_kind(answer: Certified) -> None:
    stated = answer._stated_kind
    require(
        stated in (None, answer._kind), f"the certificate's kind is {stated!r}, but this status needs {answer._kind!r}"
    )


def check_factor(answer: Certified, proven: Callable[[], float]) -> None:
    """The explanation may say by what factor the packing bounds must grow."""
    stated = answer.explanation.get("factor") if isinstance(answer.explanation, Mapping) else None
    if stated is None:
        return
    require(is_finite(stated), f"the explanation's factor is {stated}, but must be a finite number")
    factor = proven()
    require(
        stated <= factor * (1 + AGREEMENT),
        f"the explanation's factor is {stated:.10g}, but the certificate proves only {factor:.10g}",
    )


def check_claims(answer: Certified, evidence: Evidence, tolerances: Tolerances) -> str:
    """Check an answer that is not infeasible. Returns what holds, in words."""
    point = evidence.point
    must_be_settled = answer.status != Status.LIMIT
    if point is None:
        require(not must_be_settled, f"the answer has status {answer.status}, but no solution")
        require(answer.objective is None and answer.violation is None, "the figures have no solution to go with them")
        require(not answer.strict, "the answer is called strict, but has no solution")
    else:
        require(not must_be_settled or not point.fault, f"{point.fault}", Cause.TOLERANCE)
        require(
            not answer.strict or not point.strict_fault,
            f"the solution is not strict: {point.strict_fault}",
            Cause.TOLERANCE,
        )
        _check_objective(answer, point, evidence)
        _check_violation(answer, point)
    if answer.bound is not None:
        _check_bound(answer, answer.bound, evidence)
    gap = _checked_gap(answer, evidence, tolerances)
    if answer.status == Status.OPTIMAL:
        check_closed(answer, evidence, tolerances)
    return _findings(answer, point, gap)


def _check_objective(answer: Certified, point: Point, evidence: Evidence) -> None:
    if answer.objective is None:
        return
    difference = abs(answer.objective - point.objective) + point.error
    require(
        difference <= AGREEMENT * evidence.size_of(point.objective) or difference <= evidence.resolution(),
        f"the objective is given as {answer.objective:.10g}, but the solution has {point.objective:.10g}",
    )


def _check_violation(answer: Certified, point: Point) -> None:
    if answer.violation is not None or answer.status == Status.LIMIT:
        require(
            point.violation <= (answer.violation or 0) * (1 + AGREEMENT) + 2 * ROUNDING,
            f"the violation is given as {answer.violation}, but the solution has {point.violation:.6g}",
        )


def _check_bound(answer: Certified, stated: float, evidence: Evidence) -> None:
    proven = evidence.bound
    require(proven is not None, "the bound has no certificate")
    assert proven is not None
    point = evidence.point
    terms_cancel = point and not point.fault and CANCELLATION * point.magnitude > abs(point.objective)
    size = evidence.size_of(proven) if terms_cancel else abs(proven)
    excess = evidence.sense * (stated - proven)
    require(
        excess <= AGREEMENT * size or excess <= evidence.resolution(),
        f"the bound is given as {stated:.10g}, but the certificate proves only {proven:.10g}",
    )


def _checked_gap(answer: Certified, evidence: Evidence, tolerances: Tolerances) -> float | None:
    """The gap between the stated figures, which have been checked."""
    if evidence.point is None or answer.objective is None or answer.bound is None:
        require(answer.gap is None, "a gap needs an objective and a bound")
        return None
    figures = answer.objective, answer.bound
    floor = evidence.gap_floor(*figures)
    gap = tolerances.gap_between(*figures, floor, evidence.sense)
    if answer.gap is None or gap <= answer.gap * (1 + AGREEMENT) + ROUNDING:
        return gap

    # Up to release 0.3.0 the floor had no cap, so a true answer may state a smaller gap. But that figure must not
    # call an open gap closed, and it may rest on no more than a thousand units.
    uncapped = min(CANCELLATION * evidence.point.magnitude, floor / CANCELLATION)
    as_released = tolerances.gap_between(*figures, uncapped, evidence.sense)
    require(
        as_released <= answer.gap * (1 + AGREEMENT) + ROUNDING and (answer.gap > answer.eps or gap <= answer.eps),
        f"objective {answer.objective:.10g} and bound {answer.bound:.10g} have a gap of {gap:.6g}, not {answer.gap}",
    )
    return gap


def check_closed(answer: Certified, evidence: Evidence, tolerances: Tolerances) -> None:
    """The stated figures must be within eps or the absolute gap, and so must the worst case of the recomputed ones."""
    point = evidence.point
    gap = _checked_gap(answer, evidence, tolerances)
    require(gap is not None, "an answer within eps needs an objective and a bound")
    assert gap is not None and answer.objective is not None and answer.bound is not None
    assert point is not None and evidence.bound is not None
    allowed = tolerances.gap + ROUNDING
    absolute = tolerances.absolute_gap * (1 + ROUNDING)
    require(
        gap <= allowed or tolerances.difference(answer.objective, answer.bound, evidence.sense) <= absolute,
        f"objective {answer.objective:.10g} and bound {answer.bound:.10g} have a gap of {gap:.6g}, "
        f"over eps = {tolerances.gap:g}",
        Cause.TOLERANCE,
    )
    excess = evidence.sense * (point.objective - evidence.bound) + point.error
    size = evidence.gap_floor(point.objective, evidence.bound)
    require(
        excess <= max(allowed * size, absolute + ROUNDING * size) or excess <= evidence.resolution(),
        f"the solution has objective {point.objective:.17g}, and the certificate proves only {evidence.bound:.17g}, "
        f"which is a gap of over eps = {tolerances.gap:g}",
        Cause.TOLERANCE,
    )


def _findings(answer: Certified, point: Point | None, gap: float | None) -> str:
    parts = []
    if point and answer.objective is not None and answer.goal != Goal.FEASIBLE:
        parts.append(f"objective {answer.objective:.10g}")
    if answer.bound is not None:
        parts.append(f"proven bound {answer.bound:.10g}")
    if gap is not None:
        parts.append(f"gap {gap:.3g}")
    parts.append(f"violation {point.violation:.3g}" if point else "no solution")
    return ", ".join(parts)


def question(answer: Certified, point: Point | None) -> list[str]:
    """What was asked, in the words of the verdict."""
    parts = [f"goal {answer.goal}", f"eps {answer.eps:g}"]
    if isinstance(answer, Answer) and answer.abs_gap is not None:
        parts[-1] += f" or an absolute gap of {answer.abs_gap:g}"
    if point:
        parts.append("not strict" if point.strict_fault else "strict")
    if _is_integer(answer):
        parts.append("integer")
    return parts


def is_finite(value: object) -> bool:
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:  # It is an integer beyond the doubles.
        return False
