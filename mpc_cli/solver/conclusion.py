"""Writes answers whose figures are the verifier's own, and has the verifier judge each."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.names import Names, Values, tidied
from ..core.workers.communicator import Communicator
from ..engines.proposal import Finder
from ..engines.work import Counters
from ..model.answer import Answer, Status, figure
from ..model.model import Model
from ..model.options import ACCELERATED, PAPER, Goal, Options
from ..model.tolerances import CANCELLED, FAR, NEARLY_ZERO, SAFETY_FACTOR, Tolerances
from ..verify.bounds import Bound, RowTerms
from ..verify.claims import Point
from ..verify.facts import COARSEST_RESOLUTION, Facts
from ..verify.models import Evaluated, evidence_of, judge
from ..verify.points import measure_point
from ..verify.rounding import NEGLIGIBLE
from ..verify.verdict import Cause, Rejected
from .incumbent import Incumbent
from .proofs import Prover, TreeProof

LAST_DIGITS = 1e-10  # A bound is stated without its charge for rounding if that is below this share of it.
STATED_DIGITS = 12  # The most of a short number.
LARGEST_SHORTENED = 1e9  # A larger one keeps all its digits, since those would cut off its cents.
NUDGES = 6  # To make a bound exactly 0, multipliers are moved so many times at the most,
LARGEST_NUDGE = 1e-7  # and by this share at the most.


class Claim(NamedTuple):
    """A point, multipliers and a ray in the model's own terms."""

    x: Floats
    y: Floats | None
    factor: float  # Under goal lambda, the one that x needs.
    ray: Floats | None = None
    is_vertex: bool = False
    tree: TreeProof | None = None  # It proves the bound in place of y.


class Gap(NamedTuple):
    """The bound and the gap as an answer states them."""

    bound: float
    relative: float
    is_closed: bool


class Conclusion:
    """For one question on the user's model. Each method that returns an Answer raises Rejected if it does not hold."""

    def __init__(self, model: Model, options: Options, counters: Counters, comm: Communicator) -> None:
        self.model = model
        self.options = options
        self.counters = counters
        self.comm = comm
        self.facts = Facts(model, comm)
        self.goal = Goal(options.goal or Goal.OBJECTIVE)
        self.sense = 1 if self.goal == Goal.LAMBDA else model.sense
        self.tolerances = Tolerances.for_options(options)
        self.prover = Prover(self.facts, self.goal, options)

    def of(self, incumbent: Incumbent, status: Status) -> Answer:
        """Carry the best point and proof back to the model."""
        return credited(self._carried_back(incumbent, status), incumbent.point_by, incumbent.bound_by)

    def _carried_back(self, incumbent: Incumbent, status: Status) -> Answer:
        reduction = incumbent.reduction
        if reduction.farkas is not None:
            return self.infeasible(reduction.farkas)
        if status == Status.INFEASIBLE:
            return self._narrowly_infeasible(incumbent)
        value = incumbent.point.measure.value
        x = tidied(reduction.restore_point(incumbent.point.x, value))
        if not self.tolerances.upper_bounds:  # Measuring from a far lower bound has cost the point its last digits.
            np.minimum(x, self.model.upper, out=x)
        y = None
        if incumbent.status_if_settled == Status.OPTIMAL and incumbent.bound > -np.inf:
            y = tidied(reduction.restore_multipliers(incumbent.y, farkas=False))
        factor = float(tidied(np.array([value]))[0])
        if status == Status.OPTIMAL and self._rests_on_far_values(incumbent):
            raise Rejected("the objective is the difference of huge terms")
        return self.with_point(status, incumbent.engine, Claim(x, y, factor, reduction.ray))

    def _rests_on_far_values(self, incumbent: Incumbent) -> bool:
        """Then their last digits could take the objective past the optimum. Simplex finds a point of ordinary size."""
        point = incumbent.point
        objective = incumbent.reduction.objective.at(point.measure.value)
        return point.magnitude > FAR * abs(objective) and point.magnitude > FAR * self.facts.objective_unit

    def _narrowly_infeasible(self, incumbent: Incumbent) -> Answer:
        """The answer for an infeasible model, with a proof on few rows if one is found."""
        from .conflict import narrowed

        may_sharpen = self.options.engine in ("auto", "newton")
        narrow = narrowed(incumbent.problem.without_objective(), incumbent.y, self.options if may_sharpen else None)
        with suppress(Rejected):
            return self.infeasible(incumbent.reduction.restore_multipliers(narrow, farkas=True), incumbent.engine)
        return self.infeasible(incumbent.reduction.restore_multipliers(incumbent.y, farkas=True), incumbent.engine)

    def infeasible(self, y: Floats, engine: str | None = None) -> Answer:
        from .explanation import explain

        y = tidied(y)
        answer = self._blank(Status.INFEASIBLE, engine or self.options.first_engine)
        answer = replace(answer, radius=figure(self.prover.radius_of_contradiction(y)))
        explanation = explain(self.facts, self.prover.proof_facts, y, self.tolerances, answer.radius)
        return replace(answer, y=Values(self.model.row_names, y), explanation=explanation)

    def with_point(self, status: Status, engine: str, solution: Claim) -> Answer:
        """This may change the solution's x."""
        model = self.model
        x, y, factor, ray, is_vertex, tree = solution
        if not self.options.integer:  # An integer may lie a tiny amount outside a bound such as 3.0000000000000004.
            np.maximum(x, model.lower, out=x)
        point = measure_point(self.facts, x, self.goal, self.tolerances, factor)
        answer = replace(
            self._blank(status, engine),
            objective=figure(self._stated_objective(point, is_vertex)),
            vertex=is_vertex,
            violation=figure(point.violation),
            strict=point.strict_fault is None,
        )
        proven = None
        if y is not None and self.goal == Goal.OBJECTIVE and point.magnitude == 0 and not self.options.integer:
            y = self._cancelling_exactly(y, x)
        if bound := self._bound(y, tree, x):
            proven = bound.proven
            stated, gap, is_closed = self.gap_of(bound, point._replace(objective=answer.objective or point.objective))
            answer = replace(answer, bound=figure(stated), gap=figure(gap), radius=figure(bound.radius))
            if point.fault:  # The objective of an infeasible point says nothing of how near the optimum it is.
                answer = replace(answer, gap=None)
            if status == Status.OPTIMAL and not is_closed:
                raise Rejected(f"the gap is {gap:g}", Cause.TOLERANCE)  # The verifier would allow a little more.
        ray = ray if status == Status.UNBOUNDED else None
        judge(self.facts, answer, Evaluated(point, proven, y, ray))
        columns = model.column_names
        return self._with_proof(replace(answer, x=_named(columns, x), ray=_named(columns, ray)), y, tree)

    def as_optimal(self, stopped: Answer) -> Answer | None:
        """The same with the status optimal, if its solution is as good as its bound by the verifier's own measure."""
        if stopped.x is None or stopped.gap is None or not stopped.strict or stopped.gap > self.options.eps:
            return None
        x, y = stopped.x_array(self.model), stopped.y_array(self.model)
        with suppress(Rejected):
            answer = self.with_point(Status.OPTIMAL, stopped.engine, Claim(x, y, stopped.objective or 0.0))
            return replace(answer, method=stopped.method, found_by=stopped.found_by)
        return None

    def _bound(self, y: Floats | None, tree: TreeProof | None, x: Floats | None) -> Bound | None:
        if tree:
            return tree.bound
        return None if y is None else self.prover.bound(y, x)

    def _with_proof(self, answer: Answer, y: Floats | None, tree: TreeProof | None) -> Answer:
        answer = replace(answer, y=_named(self.model.row_names, y))
        if tree:
            from ..verify.tree_format import written

            return replace(answer, y=answer.y or {}, tree=written(tree.tree, self.model))
        return answer

    def infeasible_by(self, tree: TreeProof, engine: str) -> Answer:
        """For a model that has no integer solution, though its relaxation has solutions."""
        from .explanation import explain_tree

        explanation = explain_tree(self.prover.proof_facts, tree.tree)
        answer = replace(
            self._blank(Status.INFEASIBLE, engine), radius=figure(tree.bound.radius), explanation=explanation
        )
        judge(self.facts, answer, Evaluated(bound=tree.bound.proven, has_tree=True))
        return self._with_proof(answer, None, tree)

    def without_point(self, engine: str, y: Floats | None, tree: TreeProof | None = None) -> Answer:
        """A search for an integer solution can stop with nothing but a bound."""
        answer = self._blank(Status.LIMIT, engine)
        if not (bound := self._bound(y, tree, None)):
            return answer
        answer = replace(answer, bound=figure(bound.proven), radius=figure(bound.radius))
        judge(self.facts, answer, Evaluated(bound=bound.proven, y=y))
        return self._with_proof(answer, y, tree)

    def gap_of(self, bound: Bound, point: Point) -> Gap:
        """The verifier forgives more near an objective of 0 than this does."""
        evidence = evidence_of(self.facts, self.goal, point, bound.proven)
        stated = self._stated(bound, point, evidence.size_of(bound.proven))
        figures = point.objective, stated, evidence.gap_floor(point.objective, stated, NEARLY_ZERO), self.sense
        return Gap(stated, self.tolerances.gap_between(*figures), self.tolerances.is_closed(*figures))

    def _stated_objective(self, point: Point, is_vertex: bool) -> float:
        """An exact optimum is written as a person would: 0.3, not 0.30000000000000004.

        But 2/3 keeps its digits. Rounded up, it could not be asked for again as a constraint.
        """
        is_exact = (is_vertex or self.options.integer) and self.goal == Goal.OBJECTIVE
        if not is_exact or self.options.eps < LAST_DIGITS or abs(point.objective) > LARGEST_SHORTENED:
            return point.objective
        short = float(f"{point.objective:.{STATED_DIGITS}g}")
        allowed = CANCELLED if is_vertex else LAST_DIGITS
        return short if abs(short - point.objective) <= allowed * abs(short) else point.objective

    def _stated(self, bound: Bound, point: Point, size: float) -> float:
        """The bound to state. It differs from the proven one by rounding at the most."""
        proven, plain, _ = bound
        if abs(point.objective - proven) <= min(LAST_DIGITS, self.options.eps) * min(abs(proven), LARGEST_SHORTENED):
            return point.objective
        is_same = abs(plain - proven) <= LAST_DIGITS * size + NEGLIGIBLE
        is_far = abs(point.objective - plain) > self.options.eps * abs(point.objective)
        if is_same and not is_far and abs(point.objective) > LAST_DIGITS * point.magnitude:
            return plain
        distance = abs(point.objective - proven)
        may_be_rounding = self.goal == Goal.OBJECTIVE and distance <= COARSEST_RESOLUTION  # The true test is expensive.
        if may_be_rounding and distance + point.error <= SAFETY_FACTOR * self.facts.resolution:
            return point.objective
        return plain if is_same and abs(point.objective) > LAST_DIGITS * point.magnitude else proven

    def _cancelling_exactly(self, y: Floats, x: Floats) -> Floats:
        """Move y by its last digits until its bound is exactly 0, as the objective is, in plain arithmetic too."""
        picked = RowTerms(self.facts, self.model.sense * y)
        sizes = np.abs(picked.terms)
        for k in np.repeat(np.argsort(-sizes), 2)[:NUDGES]:
            bound = self.prover.bound(y, x).plain
            if not 0 < abs(bound) < LARGEST_NUDGE * sizes[k]:
                break
            y = y.copy()
            y[picked.rows[k]] -= bound / picked.row_bounds[k]
        return y

    def _blank(self, status: Status, engine: str) -> Answer:
        return Answer(
            input=self.model.source,
            goal=self.goal.value,
            status=status,
            eps=self.options.eps,
            exact=self.options.exact,
            integer=self.options.integer,
            paper_tolerances=self.options.has_paper_tolerances,
            abs_gap=self.options.abs_gap,
            engine=engine,
            settings=self.options.settings(),
            stats={"seconds": {}, **self.counters.stats(engine)},
        )


def credited(answer: Answer, solution: Finder, bound: Finder) -> Answer:
    """With the finders of the parts that it has. It is the paper's only if our variant has found neither."""
    finders = {"solution": solution} if answer.x is not None else {}
    if answer.y is not None:
        finders["bound"] = bound
    methods = {finder.method for finder in finders.values()}
    method = next((method for method in (ACCELERATED, PAPER) if method in methods), None)
    return replace(answer, method=method, found_by={part: finder.name for part, finder in finders.items()} or None)


def _named(names: Names, vector: Floats | None) -> Values | None:
    return None if vector is None else Values(names, vector, has_all_names=True)
