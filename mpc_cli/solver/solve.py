"""One solve of a linear program. `Solve.run` is the loop that every other part of the solver serves.

Every part of mpc that solves an LP does so through this class: whole models, the relaxations of the integer search,
the master problems of flow, the feasibility problems of tomography, and the sharpening of a proof of infeasibility.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..engines import Task, Tuning
from ..engines.finisher import Finisher
from ..engines.proposal import NO_PROPOSAL, Proposal
from ..engines.record import Record
from ..engines.work import Counters
from ..model.answer import Status
from ..model.options import Options
from ..model.tolerances import Tolerances
from ..presolve import Reduction
from ..presolve.formulation import Solution
from .contestants import Contestants
from .control import Control
from .incumbent import Incumbent
from .monitor import Monitor


class Solve:
    """The engine begins at `start`, which is in the presolved problem's terms.

    Without `finishes`, it runs alone, and its points get neither polishing nor simplex.
    Close the solve when it is no longer needed, since HiGHS may be running in the background.
    """

    def __init__(
        self,
        reduction: Reduction,
        options: Options,
        start: Proposal = NO_PROPOSAL,
        *,
        control: Control | None = None,
        counters: Counters | None = None,
        tolerances: Tolerances | None = None,
        finishes: bool = True,
        tuning: Tuning | None = None,
    ) -> None:
        self.reduction = reduction
        self.control = control or Control()
        self.counters = counters or Counters()
        tolerances = _tolerances_for(reduction, tolerances or Tolerances.for_options(options), finishes)
        self.incumbent = Incumbent(reduction, tolerances, options.first_engine)
        self.monitor = Monitor(self.incumbent, self.counters, self.control, reduction.problem.comm)
        is_traced = self.control.trace is not None
        self.task = Task(
            reduction.problem, options, start, self.counters, tuning, is_traced, reduction.objective.offset
        )
        record = Record(reduction, self.incumbent.tolerances, self.incumbent.point)
        self._finisher = Finisher(record, self.counters, self.control.expired, finishes)
        self.contestants = Contestants(self.task, self._finisher)
        self._first: Iterator[Proposal] = iter(())

    def run(self, proposals: Iterator[Proposal], is_final: Callable[[], object]) -> Iterator[Solution]:
        """Take a proposal, measure it, and stop once the incumbent `is_final` or time is up.

        Each exact result of simplex is yielded on the way. If the verifier takes it, the caller need not go on.
        """
        incumbent, monitor = self.incumbent, self.monitor
        if is_final() or monitor.must_stop():
            return
        for proposal in proposals:
            is_better = incumbent.consider(proposal)
            monitor.note(is_better, (proposal.finder or incumbent.own).name, incumbent.run)
            if proposal.vertex:
                yield proposal.vertex
            if is_final() or proposal.ends_contest or monitor.must_stop():
                break
        if incumbent.run and not incumbent.status():
            for finding in incumbent.run.findings():
                incumbent.consider(finding)
        incumbent.run = None

    def within_eps(self) -> Iterator[Solution]:
        """Run the contest until the incumbent answers the question. The engine's memory is freed at the end."""
        return self.run(self._proposals(), self.incumbent.status)

    def to_vertex(self, only_if_cheap: bool) -> Iterator[Solution]:
        """Go on from the best point until simplex has an exact result."""
        return self.run(self.contestants.to_vertex(only_if_cheap), lambda: False)

    def run_alone(self, proposals: Iterator[Proposal]) -> None:
        """Run the caller's own engine, with no contest and no finishing."""
        for _ in self.run(proposals, self.incumbent.status):
            pass

    def steps(self) -> Iterator[Proposal]:
        """The measured proposals, for a caller with a rule of its own for stopping."""
        for proposal in self._proposals():
            self.incumbent.consider(proposal)
            yield proposal
            if proposal.ends_contest:
                return

    def _proposals(self) -> Iterator[Proposal]:
        """An engine that starts again begins at the best point and multipliers so far."""
        task, self.task = self.task, replace(self.task, is_resumed=True)
        if task.is_resumed:
            task = replace(task, start=Proposal(np.asarray(self.incumbent.point.x), self.incumbent.y))
        yield from self.contestants.within_eps(task, self._first)

    def measure_start(self) -> None:
        """Let the start count as a proposal, so that the solve ends at once if that is good enough."""
        self.incumbent.consider(self._finisher.record.enter(self.task.start))

    def adapt_start(self, by_simplex: bool) -> None:
        """Have the solve first try a small change to the start, before the engine moves all of it.

        `by_simplex` suits a start that is a vertex, whose basis is then a few pivots from the optimum.
        """
        self._first = self._finisher.adapted(self.task.start, by_simplex, only_if_cheap=not self.task.options.vertex)

    def halve_tolerances(self) -> None:
        self.incumbent.tolerances = self._finisher.record.tolerances = self.incumbent.tolerances.scaled(1 / 2)

    @property
    def status(self) -> Status | None:
        """What has been proved, once that answers the question."""
        return self.incumbent.status()

    @property
    def bound(self) -> float:
        """The best bound on the model's objective, minimised. It is infinite if the model is infeasible."""
        return self.reduction.objective.at(self.incumbent.bound)

    def point(self, latest: bool = False) -> tuple[Floats, float]:
        """The best point so far, or the latest, in the model's terms; and its level, if it has one."""
        point = self.incumbent.latest if latest else self.incumbent.point
        return self.reduction.restore_point(point.x, point.measure.value), point.measure.value

    def multipliers(self) -> Floats:
        """The multipliers of the best bound, in the model's terms."""
        return self.reduction.restore_multipliers(self.incumbent.y, farkas=False)

    def close(self) -> None:
        self.contestants.close()
        self.incumbent.run = None


def _tolerances_for(reduction: Reduction, tolerances: Tolerances, finishes: bool) -> Tolerances:
    if reduction.why_not_positive and finishes:  # A loose point of such a model would prove nothing.
        tolerances = tolerances.made_strict()
    # After a shift, a row's bound in the problem can be far larger than the terms of the user's row.
    if reduction.why_not_positive and reduction.is_positive:
        tolerances = replace(tolerances, inexact=0.0, upper_bounds=0.0, strict=True)
    return tolerances
