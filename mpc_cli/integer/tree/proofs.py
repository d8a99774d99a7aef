"""Runs branch and bound in turns beside the heuristics, and offers its tree whenever that proves more."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import dot
from ...engines.work import WORK_PER_SECOND
from ...model.tolerances import CANCELLED_SUM, ROUNDING, SAFETY_FACTOR, Tolerances
from ...presolve.formulation import Formulation
from ...presolve.program import Program
from ...solver.proofs import Prover, TreeProof
from ...verify import integers
from ...verify.named_numbers import MOST_NUMBERS
from ...verify.tree_format import MOST_NODES, Tree
from ...verify.trees import TreeCheck
from ...verify.verdict import Cause, Rejected
from .. import WORK_PER_TURN, Context, Tightened, Turn
from ..parameters import PARAMETERS
from .conflicts import Conflicts
from .node_lp import NodeLP
from .nodes import TreeWriter
from .search import BranchAndBound

if TYPE_CHECKING:
    from ..cuts.pool import Pool

PLAIN_TRIAL = 0.1 * WORK_PER_SECOND  # A tree without cuts gets this work, and then more while its end is this near,
LONGEST_TRIAL = 4 * PLAIN_TRIAL  # up to this.
RESTART_GROWTH = 2
MOST_NONZEROS_TO_CUT = 200_000
STEP_MARGIN = 1e-6  # A bound rounds up to the next multiple of the cost step if it is this share of a step past one.
OFFER_GROWTH = 2.5  # An unfinished tree is offered whenever the work has grown, or the time left shrunk, by this factor
LEAST_GAIN = 0.02  # if it closes this share of the gap that was left,
SIZE_FOR_WHOLE_GAP = 1e6  # and has no more numbers than this, times the share of the first gap that it closes.
WORK_PER_COLUMN = 10  # For each column, to check a run of leaves.
WORK_PER_RUN = 2e4
WORK_PER_WRITTEN_NODE = 500


class Proofs:
    """`turns` is a heuristic. It ends once it has proved a gap within the `tolerances`, or has done `most_work`."""

    def __init__(
        self, formulation: Formulation, prover: Prover, tolerances: Tolerances, most_work: float, context: Context
    ) -> None:
        self._facts = facts = formulation.facts
        self._program = replace(formulation.program, is_integer=facts.integer_columns)
        self._prover = prover
        self._tolerances = tolerances
        self._most_work = most_work
        self._context = context
        self._optimises = bool(self._program.cost.any())
        self._step = integers.cost_step(facts) if self._optimises else 0.0
        self._work = 0.0  # Besides that of the LPs.
        self._reported = 0.0
        self._offered_bound = -math.inf
        self._offered_at = 0.0
        self._offered_with = context.seconds_left
        self._pool: Pool | None = None
        self._cutoff_of = math.inf, math.inf  # The best solution's cost, and the cutoff for that.

    def turns(self) -> Iterator[Turn]:
        """A plain tree is the simplest proof, so that is tried first. If it does not end soon, cuts come before it."""
        lp = self._new_lp(self._program)
        may_cut = self._program.A.nonzeros <= MOST_NONZEROS_TO_CUT and self._most_work == math.inf
        is_trial = may_cut and "cuts" not in PARAMETERS.switched_off
        if (yield from self._branch(BranchAndBound(lp, self._cutoff), is_trial)):
            yield from self._cut(lp)
            yield from self._branch(BranchAndBound(lp, self._cutoff), is_trial=False)

    def refutations(self) -> Iterator[Turn]:
        """Once HiGHS claims that there is no solution: trees without the objective, which would only distract them.

        Each starts afresh, with what the others have learnt of the variables that conflict.
        """
        while not self._context.known.seems_infeasible:
            yield Turn(0, is_idle=True)
        lp = self._new_lp(replace(self._program, cost=np.zeros(self._program.A.n)))
        conflicts = Conflicts(lp)
        while True:
            search = BranchAndBound(lp, lambda: math.inf, chooser=conflicts)
            limit = RESTART_GROWTH * lp.work + WORK_PER_TURN
            for x in search.steps():
                if x is not None or self._is_pause_due(lp):
                    yield self._turn(search)._replace(x=x, is_urgent=x is None)
                if x is not None or self._is_too_large(search):
                    return
                if lp.work > limit:
                    break
            else:
                yield from self._offer(search)
                return

    def _new_lp(self, program: Program) -> NodeLP:
        context = self._context
        return NodeLP(program, context.known.guide.x, context.known.guide.y, lambda: context.seconds_left)

    def _branch(self, search: BranchAndBound, is_trial: bool) -> Generator[Turn, None, bool]:
        """Returns whether it was a trial, and has been given up."""
        lp = search.lp
        for x in search.steps():
            if x is not None or self._is_pause_due(lp):
                yield self._turn(search)._replace(x=x)
                if self._is_worth_offering(search):
                    yield from self._offer(search)
            if self._is_too_large(search) or self._work + lp.work > self._most_work:
                return False
            if is_trial and lp.work > PLAIN_TRIAL and (lp.work > LONGEST_TRIAL or search.work_ahead() > PLAIN_TRIAL):
                return True
        yield from self._offer(search)
        return False

    def _cut(self, lp: NodeLP) -> Iterator[Turn]:
        """Each round's multipliers make a tree of one leaf. Once the bound levels off, the LP guides the heuristics."""
        from ..cuts.rounds import Rounds

        rounds = Rounds(lp, self._facts, self._cutoff, self._context.random)
        self._pool = rounds.pool
        tightened = None
        for is_solved in rounds.steps():
            if is_solved and rounds.x is not None and rounds.is_worthwhile():
                tightened = Tightened(lp.program, rounds.x, rounds.has_doubled())
            if is_solved or self._is_pause_due(lp):
                root = BranchAndBound(lp, self._cutoff, rounds.dual)
                turn = self._turn(root)._replace(work_ahead=0 if rounds.is_promising() else math.inf)
                yield turn._replace(tightened=tightened if rounds.is_level() else None, is_urgent=rounds.is_steep())
                if is_solved and self._is_worth_offering(root):
                    yield from self._offer(root)
        self._offered_at = 0
        yield Turn(0, tightened=tightened)

    def _is_pause_due(self, lp: NodeLP) -> bool:
        return self._work + lp.work - self._reported > WORK_PER_TURN

    def _cutoff(self) -> float:
        """A bound of this much, once rounded, proves the best solution to be within the tolerances."""
        known = self._context.known
        if known.best is not None and known.value != self._cutoff_of[0]:
            model = self._facts.model
            size = abs(known.value + model.sense * model.offset)
            eps = self._tolerances.gap
            allowed = SAFETY_FACTOR * max(eps / (1 + eps) * size, self._tolerances.absolute_gap)
            rounding = max(ROUNDING / 2 * size, CANCELLED_SUM * dot(np.abs(self._program.cost), np.abs(known.best)))
            needed = known.value - (allowed if self._step else max(allowed, rounding))
            self._cutoff_of = known.value, self._least_that_rounds_like(needed, margin=0)
        return self._cutoff_of[1]

    def _least_that_rounds_like(self, bound: float, margin: float) -> float:
        """The least bound that is sure to round up to the same multiple of the cost step as `bound - margin`."""
        if not self._step or not math.isfinite(bound):
            return bound
        below = (math.ceil((bound - margin) / self._step) - 1) * self._step
        return below + self._margin(bound)

    def _margin(self, bound: float) -> float:
        return min(STEP_MARGIN * self._step + ROUNDING * abs(bound), self._step * (1 - STEP_MARGIN))

    def _turn(self, search: BranchAndBound) -> Turn:
        """It reports the work since the last one."""
        work = self._work + search.lp.work - self._reported
        self._reported += work
        return Turn(work, by_highs=True, work_ahead=search.work_ahead(), gap_closed=search.share_of_gap_closed())

    def _is_too_large(self, search: BranchAndBound) -> bool:
        """Whether one more node could take the certificate past what the verifier accepts."""
        too_many_nodes = search.nodes + 2 * self._program.A.n + 2 > MOST_NODES
        return too_many_nodes or search.multipliers + search.lp.program.A.m + 1 > MOST_NUMBERS

    def _is_worth_offering(self, search: BranchAndBound) -> bool:
        """An unfinished tree makes the answer larger and slower to check, so it must raise the bound by enough."""
        known = self._context.known
        is_due = (
            search.lp.work >= OFFER_GROWTH * self._offered_at
            or self._context.seconds_left < self._offered_with / OFFER_GROWTH
        )
        if not (is_due and self._optimises and math.isfinite(search.bound)):
            return False
        first = self._rounded(known.guide.bound)
        before = max(first, self._offered_bound)
        bound = self._rounded(search.bound)
        top = known.value if known.best is not None else bound + 0.1 * abs(bound)
        size = search.nodes + search.multipliers + (self._pool.numbers / 2 if self._pool else 0)
        is_small = size * (top - first) <= SIZE_FOR_WHOLE_GAP * (bound - first)
        return is_small and bound - before > LEAST_GAIN * max(top - before, 0)

    def _rounded(self, bound: float) -> float:
        if not self._step or not math.isfinite(bound):
            return bound
        return math.ceil((bound - self._margin(bound) / 2) / self._step) * self._step

    def _offer(self, search: BranchAndBound) -> Iterator[Turn]:
        """Have the verifier check the tree as it stands. That takes turns too, since a large tree takes long."""
        bound = search.bound
        if bound == -math.inf or not (self._optimises or bound == math.inf):
            return
        self._offered_at = search.lp.work
        self._offered_with = self._context.seconds_left
        self._offered_bound = self._rounded(bound)
        enough = min(self._least_that_rounds_like(self._offered_bound, margin=self._step / 2), bound)
        tree = TreeWriter(self._facts.model.sense).write(search.root, enough)
        tree = self._pool.added_to(tree) if self._pool else tree
        for radius in self._prover.radii(self._context.known.best):
            try:
                proof = yield from self._checked(tree, radius, search)
            except Rejected as rejection:
                if rejection.cause != Cause.UNBOUNDED_VARIABLE:
                    return
            else:
                yield self._turn(search)._replace(proof=proof)
                return

    def _checked(self, tree: Tree, radius: float, search: BranchAndBound) -> Generator[Turn, None, TreeProof]:
        model = self._facts.model
        claimed = None if self._offered_bound == math.inf else model.sense * self._offered_bound + model.offset
        check = TreeCheck(self._facts, tree, claimed, radius)
        self._work += WORK_PER_WRITTEN_NODE * (tree.columns.size + (tree.cuts.numbers if tree.cuts else 0))
        for _ in check.steps():
            self._work += WORK_PER_RUN + model.matrix.nonzeros + WORK_PER_COLUMN * model.matrix.n
            if self._is_pause_due(search.lp):
                yield self._turn(search)
        return TreeProof(tree, check.bound())
