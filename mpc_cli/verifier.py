"""Checks an answer against the model as written. It shares nothing with the reduction or the engines.

The proofs are weak duality. For any y, with d = c - A.T @ y, every feasible x has
c.x = y.(Ax) + d.x >= sum of y_i * (the limit that y_i's sign picks) + sum of d_j * (the bound that d_j's sign picks).
With c = 0, a positive right side is a contradiction.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .answer import Answer, Outcome, Status
from .core.arrays import Flags, Floats, Ints, constant, dot, support
from .core.cached import cached
from .core.names import Names, Values
from .core.team import ALONE, Team
from .errors import quote
from .model import Model
from .options import PAPER_ENGINES

ROUNDING = 1e-9  # of a row's or a column's terms
AGREEMENT = 1e-7  # between a stated figure and the one recomputed


@dataclass(frozen=True)
class Verdict:
    """Whether an answer holds; true if it does. `message` says what is proved, or what fails."""

    ok: bool
    message: str

    def __bool__(self) -> bool:
        return self.ok


class Rejected(Exception):
    """A claim of the answer does not hold."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise Rejected(message)


def gap(objective: float, bound: float, terms: float, sense: int, one_sided: bool) -> float:
    """The relative distance. If `one_sided`, as for the paper's engines, only an objective that is worse counts."""
    excess = sense * (objective - bound)
    excess = max(excess, 0) if one_sided else abs(excess)
    size = max(min(abs(objective), abs(bound)), 1e-3 * terms)
    return 0.0 if excess == 0 else excess / size if size > 0 else math.inf


class Point(NamedTuple):
    objective: float
    terms: float  # the objective's terms, in absolute value
    violation: float
    fault: str | None  # why it is not within tolerance


def verify(model: Model, answer: Answer, team: Team = ALONE) -> Verdict:
    try:
        audit = Audit(model, answer, team)
        x = _by_position(answer.x, model.column_names, "column", team)
        y = _by_position(answer.y, model.row_names, "row", ALONE)
        ray = _by_position(answer.ray, model.column_names, "column", team)
        return Verdict(True, audit.judge(answer, None if x is None else audit.point(x, answer.objective), y, ray))
    except Rejected as rejection:
        return Verdict(False, str(rejection))


def _by_position(values: Mapping[str, float] | None, names: Names, kind: str, team: Team) -> Floats | None:
    if values is None:
        return None
    given = Values.of(values)
    vector, absent = given.arranged(names)
    misses = team.sum(np.bincount(absent, minlength=len(given.names))) if team.any(absent.size) else absent
    for k in np.flatnonzero(misses == team.size):
        raise Rejected(f"the model has no {kind} {quote(given.names[int(k)])}: this is the answer to another model")
    require(not team.any(not np.isfinite(vector).all()), f"the value of a {kind} is not finite")
    return vector


def judge_figures(answer: Outcome, point: Point | None, proven: float | None, sense: int, one_sided: bool) -> str:
    """Check the stated figures and the status against a measured point and a proven bound. Says what holds."""
    status = answer.status
    require(status != Status.FEASIBLE or answer.goal == "feasible", f"goal {answer.goal} asks for more than 'feasible'")
    require(status != Status.OPTIMAL or answer.goal != "feasible", "goal feasible has no optimum")
    require(point or (status == Status.LIMIT and answer.objective is None), f"status {status} needs a point")
    noise = AGREEMENT * max(point.terms if point else 0, abs(answer.bound or 0))
    if point:
        require(status == Status.LIMIT or not point.fault, f"{point.fault}")
        if answer.objective is not None:
            said = f"the objective is given as {answer.objective:.10g}, but the point has {point.objective:.10g}"
            require(abs(answer.objective - point.objective) <= noise, said)
        if answer.violation is not None or status == Status.LIMIT:
            said = f"the violation is given as {answer.violation}, but the point has {point.violation:.6g}"
            require(point.violation <= (answer.violation or 0) * (1 + AGREEMENT) + AGREEMENT, said)
    if answer.bound is not None:
        require(proven is not None, "the bound has no certificate")
        said = f"the bound is given as {answer.bound:.10g}, but the certificate proves only {proven:.10g}"
        require(proven is not None and sense * (answer.bound - proven) <= noise, said)
    if point and answer.objective is not None and answer.bound is not None:
        actual = gap(answer.objective, answer.bound, point.terms, sense, one_sided)
        said = f"objective {answer.objective:.10g} and bound {answer.bound:.10g} have a gap of {actual:.6g}"
        require(status != Status.OPTIMAL or actual <= answer.eps + AGREEMENT, f"{said}, over eps = {answer.eps:g}")
        require(answer.gap is None or actual <= answer.gap + AGREEMENT, f"{said}, not {answer.gap}")
        if status == Status.OPTIMAL:
            return f"optimal: the point is within tolerance, and {said}"
    require(status != Status.OPTIMAL, "status optimal needs an objective and a bound")
    return (
        "limit: the figures are true, and any bound is proven"
        if status == Status.LIMIT
        else "the point is within tolerance"
    )


class Audit:
    """Measures points and multipliers on a model, by the tolerances of an answer's goal, eps, exact and engine."""

    def __init__(self, model: Model, terms: Outcome, team: Team = ALONE) -> None:
        require(0 < terms.eps < 1, f"eps is {terms.eps:g}, but must lie between 0 and 1")
        self.model, self.terms, self.team = model, terms, team
        plus, minus = (team.sum(count) > 0 for count in model.matrix.sign_counts)
        self.upper_packs, self.lower_packs, self.mixed = ~minus, minus & ~plus, plus & minus
        self._last_bound: tuple[Floats | None, float] = None, 0.0

    def judge(self, answer: Answer, point: Point | None, y: Floats | None, ray: Floats | None) -> str:
        """Raise Rejected, or say what is proved."""
        if answer.status == Status.INFEASIBLE:
            self.check_farkas(np.zeros(self.model.matrix.m) if y is None else y)
            return "infeasible: no point meets the rows and bounds exactly"
        proven = None if y is None or answer.bound is None else self.bound(y)
        said = judge_figures(
            answer, point, proven, 1 if answer.goal == "lambda" else self.model.sense, answer.engine in PAPER_ENGINES
        )
        if answer.status == Status.UNBOUNDED:
            if ray is None or answer.goal != "objective":
                raise Rejected("status unbounded needs a ray, and goal objective")
            self.check_ray(ray)
            return f"unbounded: {said}, and the ray improves it for ever"
        return f"feasible: {said}" if answer.status == Status.FEASIBLE else said

    # Points

    @cached
    def resting(self) -> Floats:
        """Each row's activity with all columns at their lower bounds."""
        lower = self.model.lower
        return self.team.sum(self.model.matrix.times(np.where(np.isfinite(lower), lower, 0) if lower.any() else lower))

    def allowances(self) -> tuple[float, float]:
        """The relative excess allowed on packing limits, and on covering limits."""
        model, up, down = self.model, self.upper_packs, self.lower_packs
        covers = (up & (model.row_lower > self.resting)) | (down & (model.row_upper < self.resting))
        packs = (up & np.isfinite(model.row_upper)) | (down & np.isfinite(model.row_lower))
        if self.terms.goal == "lambda" or not (self.mixed.any() or (covers.any() and packs.any())):
            return 0, 0
        return (0, self.terms.eps) if self.terms.exact == "packing" else (self.terms.eps, 0)

    def point(self, x: Floats, stretch: float | None) -> Point:
        """Measure x. Under goal lambda, the packing limits are multiplied by `stretch`."""
        model, team = self.model, self.team
        activity, terms = map(team.sum, model.matrix.times_with_terms(x))
        if self.terms.goal == "lambda":
            require(stretch is not None and stretch >= 0, "goal lambda needs an objective that is not negative")
            objective = size = stretch = stretch or 0.0
        else:
            used, stretch = support(x), 1.0
            products = model.cost[used] * x[used]
            objective = team.total(float(products.sum())) + model.offset
            size = team.total(float(np.abs(products).sum())) + abs(model.offset)
        found = [self._row_excess(activity, terms, side, stretch) for side in (1, -1)] + team.gather(
            self._bound_excess(x)
        )
        return Point(objective, size, max(v for v, _ in found), next((fault for _, fault in found if fault), None))

    def _row_excess(self, activity: Floats, terms: Floats, side: int, stretch: float) -> tuple[float, str | None]:
        """The largest relative excess over the upper (1) or lower (-1) limits, and a row that is past tolerance."""
        model = self.model
        limit, packs, covers = (
            (model.row_upper, self.upper_packs, self.lower_packs)
            if side > 0
            else (model.row_lower, self.lower_packs, self.upper_packs)
        )
        if stretch != 1:
            limit = np.multiply(limit, stretch, out=limit.copy(), where=packs & np.isfinite(limit))
        k = np.flatnonzero(side * (activity - limit) > ROUNDING * terms)
        if not k.size:
            return 0.0, None
        excess = side * (activity[k] - limit[k])
        size = np.where(self.mixed[k], terms[k], np.maximum(np.abs(limit[k]), np.abs(limit[k] - self.resting[k])))
        packing_eps, covering_eps = self.allowances()
        has_slack = self.mixed[k] & (model.row_lower[k] == model.row_upper[k])
        allowed = size * (packs[k] * packing_eps + covers[k] * covering_eps + has_slack * self.terms.eps)
        relative = excess / np.where(size > 0, size, np.maximum(terms[k], excess))
        beyond = excess - ROUNDING * terms[k] > allowed
        i = int(k[np.argmax(relative * beyond)])
        fault = f"row {quote(model.row_names[i])} has activity {activity[i]:.10g} against its limit {limit[i]:.10g}"
        return float(relative.max()), fault if beyond.any() else None

    def _bound_excess(self, x: Floats) -> tuple[float, str | None]:
        lower, upper = self.model.lower, self.model.upper
        k = np.flatnonzero((x < lower) | (x > upper))
        if not k.size:
            return 0.0, None
        below = x[k] < lower[k]
        bound = np.where(below, lower[k], upper[k])
        width = np.maximum(np.abs(bound), np.where(np.isfinite(lower[k]), bound - lower[k], 0))
        size = np.where(below | (width == 0), np.maximum(np.abs(x[k]), np.abs(bound)), width)
        relative = np.abs(x[k] - bound) / size
        gives = self.terms.engine in PAPER_ENGINES and self.terms.exact != "packing"
        beyond = relative > ROUNDING + self.terms.eps * (gives & ~below & (width > 0))
        at = int(np.argmax(relative * beyond))
        fault = (
            f"column {quote(self.model.column_names[int(k[at])])} is {x[k[at]]:.10g}, past its bound {bound[at]:.10g}"
        )
        return float(relative.max()) if relative.max() > ROUNDING else 0.0, fault if beyond.any() else None

    # Multipliers

    def bound(self, y: Floats) -> float:
        """The bound that y proves on the objective, or on lambda. The last is remembered, as it costs a pass."""
        if y is not self._last_bound[0]:
            self._last_bound = y, self._lambda_bound(y) if self.terms.goal == "lambda" else self._cost_bound(y)
        return self._last_bound[1]

    def _cost_bound(self, y: Floats) -> float:
        model = self.model
        rows, columns, _ = self.dual_terms(-model.cost if model.maximize else model.cost, model.sense * y)
        return model.sense * (float(rows.sum()) + columns) + model.offset

    def _lambda_bound(self, y: Floats) -> float:
        low, high = self.model.row_lower, self.model.row_upper
        ranged = np.isfinite(low) & np.isfinite(high) & (np.sign(low) * np.sign(high) > 0)
        low, high = np.abs(low[ranged]), np.abs(high[ranged])
        by_one_row = float((np.minimum(low, high) / np.maximum(low, high)).max(initial=0))
        return max(by_one_row, self.growth(y) or 0)

    def growth(self, y: Floats) -> float | None:
        """By what factor y proves that the packing limits must grow, if it involves any."""
        rows, columns, _ = self.dual_terms(constant(0, self.model.matrix.n), y)
        packs = self.packs(y)
        weight = -float(rows[packs].sum())
        return (float(rows[~packs].sum()) + columns) / weight if weight > 0 else None

    def packs(self, y: Floats) -> Flags:
        """Where the limit that y's sign picks is a packing limit."""
        return np.where(y < 0, self.upper_packs, self.lower_packs)

    def dual_terms(self, cost: Floats, y: Floats) -> tuple[Floats, float, float]:
        """Each row's term of the bound on min cost.x; the sum of the columns' terms; and that of their sizes."""
        model = self.model
        rows = y * np.where(y > 0, model.row_lower, np.where(y < 0, model.row_upper, 0))
        for i in np.flatnonzero(~np.isfinite(rows)):
            raise Rejected(f"the multiplier of row {quote(model.row_names[int(i)])} has the wrong sign for its limits")
        reduced = model.matrix.dots(y)
        np.subtract(cost, reduced, out=reduced)
        k: Ints = np.flatnonzero((reduced < 0) | (model.lower != 0) if model.lower.any() else reduced < 0)
        k = k[~(np.abs(reduced[k]) <= ROUNDING * (np.abs(cost[k]) + model.matrix.dot_terms(y, k)))]
        columns = reduced[k] * np.where(reduced[k] > 0, model.lower[k], model.upper[k])
        wrong = [model.column_names[int(j)] for j in k[~np.isfinite(columns)][:1]]
        if (name := self.team.first(wrong[0] if wrong else None)) is not None:
            raise Rejected(f"the multipliers give column {quote(name)} a reduced cost that no bound holds back")
        return rows, self.team.total(float(columns.sum())), self.team.total(float(np.abs(columns).sum()))

    def check_farkas(self, y: Floats) -> None:
        model = self.model
        if self.team.any((model.lower > model.upper).any()) or (model.row_lower > model.row_upper).any():
            return
        rows, columns, sizes = self.dual_terms(constant(0, model.matrix.n), y)
        if self.terms.goal == "lambda":
            require(not rows[self.packs(y)].any(), "the certificate uses packing limits, so a larger lambda defeats it")
        total = float(rows.sum()) + columns
        said = f"no contradiction follows from the multipliers: their terms sum to {total:.6g}, which must be positive"
        require(total > ROUNDING * (float(np.abs(rows).sum()) + sizes), said)

    def check_ray(self, ray: Floats) -> None:
        model, team = self.model, self.team
        require(model.sense * team.total(dot(model.cost, ray)) < 0, "the ray does not improve the objective")
        change, terms = map(team.sum, model.matrix.times_with_terms(ray))
        leaves = np.isfinite(np.where(change > 0, model.row_upper, model.row_lower)) & (abs(change) > ROUNDING * terms)
        for i in np.flatnonzero(leaves):
            raise Rejected(f"the ray breaks row {quote(model.row_names[int(i)])}")
        escapes = np.flatnonzero((ray != 0) & np.isfinite(np.where(ray > 0, model.upper, model.lower)))
        if (name := team.first(model.column_names[int(escapes[0])] if escapes.size else None)) is not None:
            raise Rejected(f"the ray breaks a bound of column {quote(name)}")
