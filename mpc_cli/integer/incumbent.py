"""The best integer solution and the best bound so far, as the verifier measures them on the user's model."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, dot
from ..core.names import Values, tidied
from ..engines.proposal import Finder
from ..model.answer import Answer, Status, StopReason, figure
from ..model.options import HIGHS, Goal
from ..presolve.formulation import Formulation
from ..solver.conclusion import Claim, Conclusion, credited
from ..solver.monitor import Figures
from ..solver.proofs import TreeProof
from ..verify import integers
from ..verify.bounds import Bound
from ..verify.claims import Point
from ..verify.points import measure_point
from ..verify.radius import LEAST_FACTOR, reach
from ..verify.verdict import Rejected
from . import SAME_COST, Known, Turn
from .formulation import integer_program
from .guide import Guide

LEAST_GAIN = 1e-7  # Where costs are fractional, a solution must be better by this share to be worth a search.


class Incumbent:
    """`relaxed` is the answer for the relaxation, and `known` what the heuristics are told."""

    def __init__(
        self,
        conclusion: Conclusion,
        formulation: Formulation,
        relaxed: Answer,
        stops_reducing: Callable[[], bool] = lambda: False,
    ) -> None:
        model = conclusion.model
        self._conclusion = conclusion
        self._formulation = formulation
        self.program = integer_program(formulation, relaxed.x_array(model), stops_reducing)
        self._cost_step = integers.cost_step(conclusion.facts) if conclusion.goal == Goal.OBJECTIVE else 0.0
        self._engine = relaxed.engine
        self._point_by = Finder(relaxed.engine)
        self._bound_by = Finder((relaxed.found_by or {}).get("bound", relaxed.engine), relaxed.method)
        self._ray = None if relaxed.ray is None else Values.of(relaxed.ray).arranged(model.column_names)[0]
        self._optimises = conclusion.goal != Goal.FEASIBLE and self._ray is None
        self._point: Point | None = None
        self._y: Floats | None = None
        self._y_bound: Bound | None = None
        self._tree: TreeProof | None = None
        self._claimed_at: float | None = None  # The cost that HiGHS takes for the least.
        x = formulation.point_there(relaxed.x_array(model), relaxed.objective or 0.0)
        y = relaxed.y_array(model)
        self.known = Known(self._guide(x, y), None, np.inf, np.inf)
        if relaxed.bound is not None:
            self._consider_multipliers(y)

    def _guide(self, x: Floats, y: Floats) -> Guide:
        return Guide(self.program, x, self.program.with_backed_signs(self._formulation.multipliers_there(y)))

    def consider(self, proposal: Turn) -> bool:
        finder = Finder(HIGHS) if proposal.by_highs else Finder(self._engine)
        if proposal.tightened and not self.known.tightened:
            self.known = self.known._replace(tightened=proposal.tightened)
        better_point = proposal.x is not None and self._consider_point(proposal.x)
        was_rejected = proposal.x is not None and dot(self.program.cost, proposal.x) <= self.known.cutoff
        if proposal.is_last and not was_rejected:
            self._claimed_at = self.known.value
            self.known = self.known._replace(seems_infeasible=self.known.best is None)
        better_bound = self._consider_proof(proposal)
        self._point_by = finder if better_point else self._point_by
        self._bound_by = finder if better_bound else self._bound_by
        return better_point or better_bound

    @property
    def highs_claim(self) -> Status | None:
        """What HiGHS says, with no proof, of the best solution or of the lack of one. A better one refutes that."""
        if self._claimed_at is None or self._claimed_at > self.known.value + SAME_COST * abs(self.known.value):
            return None
        return Status.INFEASIBLE if self.known.best is None else Status.OPTIMAL

    def _consider_proof(self, proposal: Turn) -> bool:
        if proposal.proof:
            return self._consider_tree(proposal.proof)
        if proposal.y is None or proposal.relaxed is None:
            return False
        self.known = self.known._replace(guide=self._guide(proposal.relaxed, proposal.y))
        return self._consider_multipliers(tidied(proposal.y.copy()))

    def _consider_multipliers(self, y: Floats) -> bool:
        with suppress(Rejected):
            bound = self._conclusion.prover.bound(y, None)
            if self._is_stronger(bound, self._y_bound):
                self._y = y
                self._y_bound = bound
                if self._tree and not self._is_stronger(self._tree.bound, bound):
                    self._tree = None
                return not self._tree
        return False

    def _consider_tree(self, proof: TreeProof) -> bool:
        """The verifier has checked it already. A tree of one leaf needs only its multipliers."""
        if proof.tree.columns.size == 1 and not proof.tree.cuts and math.isfinite(proof.bound.proven):
            return self._consider_multipliers(proof.tree.multipliers[0].dense(self.program.A.m))
        if not (self._is_stronger(proof.bound, self._bound) and self._suits_best_solution(proof)):
            return False
        self._tree = proof
        return True

    def _is_stronger(self, bound: Bound, other: Bound | None) -> bool:
        sense = self._conclusion.sense
        return not other or sense * bound.proven > sense * other.proven

    def _suits_best_solution(self, proof: TreeProof) -> bool:
        """Whether the proof can stand beside the best solution, which must lie well within its radius."""
        radius = proof.bound.radius
        if self.known.best is None:
            return True
        if math.isinf(proof.bound.proven):  # There is no exact solution, but this one is within the tolerances.
            return False
        return radius == math.inf or radius >= LEAST_FACTOR * reach(self._conclusion.facts, self.known.best)

    @property
    def _bound(self) -> Bound | None:
        return self._tree.bound if self._tree else self._y_bound

    def _consider_point(self, x: Floats) -> bool:
        program = self.program
        if not program.is_integer.all():
            x = np.where(program.is_integer, x, np.clip(tidied(x.copy()), program.lower, program.upper))
        value = dot(program.cost, x)
        if not value < self.known.value:
            return False
        conclusion = self._conclusion
        of_model, factor = self._formulation.point_back(x)
        try:
            point = measure_point(conclusion.facts, of_model, conclusion.goal, conclusion.tolerances, factor)
            integers.check_point(conclusion.facts, of_model, point, conclusion.goal)
        except Rejected:
            return False
        self._point = point
        step = self._cost_step or LEAST_GAIN * abs(value)
        self.known = self.known._replace(best=x, value=value, cutoff=value - step, seems_infeasible=False)
        if self._tree and not self._suits_best_solution(self._tree):
            self._tree = None
        return True

    def status(self) -> Status | None:
        if not self._point:
            return Status.INFEASIBLE if self._tree and math.isinf(self._tree.bound.proven) else None
        if not self._optimises:
            return Status.FEASIBLE if self._ray is None else Status.UNBOUNDED
        return Status.OPTIMAL if self._bound and self._conclusion.gap_of(self._bound, self._point).is_closed else None

    def figures(self) -> Figures:
        if not self._point:
            return Figures(None, figure(self._bound.proven) if self._bound else None, None, None)
        objective = self._point.objective if self._optimises else None
        if not self._bound:
            return Figures(objective, None, None, self._point.violation)
        bound, gap, _ = self._conclusion.gap_of(self._bound, self._point)
        return Figures(objective, figure(bound), figure(gap), self._point.violation)

    def answer(self, stop_reason: StopReason) -> Answer:
        """The best so far. A point whose gap is still open is feasible, and then the answer has this stop reason."""
        answer = credited(self._answer(stop_reason), self._point_by, self._bound_by)
        return replace(answer, highs_claims=self.highs_claim) if answer.stop_reason else answer

    def _answer(self, stop_reason: StopReason) -> Answer:
        conclusion = self._conclusion
        if self._tree and self.status() == Status.INFEASIBLE:
            return conclusion.infeasible_by(self._tree, self._engine)
        if self.known.best is None:
            return replace(conclusion.without_point(self._engine, self._y, self._tree), stop_reason=stop_reason)
        x, factor = self._formulation.point_back(self.known.best)
        solution = Claim(x.copy(), self._y, factor, tree=self._tree)
        if status := self.status():
            with suppress(Rejected):
                return conclusion.with_point(status, self._engine, solution._replace(ray=self._ray))
            stop_reason = StopReason.PRECISION
        answer = conclusion.with_point(Status.FEASIBLE, self._engine, solution)
        return replace(answer, stop_reason=stop_reason)
