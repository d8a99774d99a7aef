"""What multipliers prove about the user's model: unconditionally if possible, and else within a radius."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from ..core.arrays import Floats
from ..core.cached import cached
from ..model.options import Goal, Options
from ..presolve import is_positive
from ..verify.bounds import Bound, check_contradiction
from ..verify.facts import Facts
from ..verify.inward import facts_for_proof
from ..verify.models import bound_for
from ..verify.radius import reach
from ..verify.verdict import Cause, Rejected

if TYPE_CHECKING:
    from ..verify.tree_format import Tree

RADIUS_FACTORS = 1000, 30  # Times the largest value of the solution and the model. They are tried in this order.
SLIGHT_CHARGE = 0.01  # Times eps. If rounding takes no more than this share from a bound, no smaller radius is tried.


class TreeProof(NamedTuple):
    """A branch-and-bound tree, and what the verifier has found it to prove."""

    tree: Tree
    bound: Bound


class Prover:
    """Each method raises Rejected if the multipliers prove nothing. `proof_facts` are those that they speak of."""

    def __init__(self, facts: Facts, goal: Goal, options: Options) -> None:
        self._facts = facts
        self.proof_facts = facts_for_proof(facts, goal, options.integer)
        self._goal = goal
        self._options = options

    def bound(self, y: Floats, x: Floats | None) -> Bound:
        """The bound on the objective, for an answer whose solution is x."""
        best: Bound | Rejected = Rejected("")
        for radius in self.radii(x):
            try:
                bound = bound_for(self.proof_facts, self._goal, y, self._options.integer, radius)
            except Rejected as rejection:
                if rejection.cause != Cause.UNBOUNDED_VARIABLE:
                    raise
                best = rejection if isinstance(best, Rejected) else best
                continue
            if _charge(bound) <= SLIGHT_CHARGE * self._options.eps * abs(bound.plain):
                return bound
            if isinstance(best, Rejected) or _charge(bound) + self._facts.resolution < _charge(best) / 2:
                best = bound
        if isinstance(best, Rejected):
            raise best
        return best

    def radius_of_contradiction(self, y: Floats) -> float:
        """The radius within which y proves that there is no solution. It is infinite if none is needed."""
        rejection = Rejected("")
        for radius in self.radii(None):
            try:
                check_contradiction(self.proof_facts, y, self._goal == Goal.LAMBDA, radius)
            except Rejected as error:
                rejection = error
            else:
                return radius
        raise rejection

    def radii(self, x: Floats | None) -> Iterator[float]:
        """The radii to try for a proof, beginning with none."""
        yield math.inf
        if not self._is_positive:
            largest = reach(self._facts, x)
            yield from (_rounded_up(factor * largest) for factor in RADIUS_FACTORS if factor * largest < 1e300)

    @cached
    def _is_positive(self) -> bool:
        return is_positive(self._facts.model, self._facts.comm)


def _charge(bound: Bound) -> float:
    return abs(bound.plain - bound.proven)


def _rounded_up(value: float) -> float:
    """To one significant digit."""
    exponent = math.floor(math.log10(value))
    return float(f"{math.ceil(value / 10.0**exponent)}e{exponent}")
