"""One solve of a linear program, which can take a step, pause, give its best answer and go on.

Every part of mpc that solves an LP does so through this class: whole models, the relaxations of the integer search,
the master problems of flow, the rulings of tomography, and the sharpening of a proof of infeasibility.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from .. import engines
from ..core.arrays import Floats
from ..engines import Task, Tuning
from ..engines.proposal import NO_PROPOSAL, Proposal
from ..engines.work import Counters
from ..model.answer import Status
from ..model.options import PAPER_ENGINES, Options
from ..model.tolerances import Tolerances
from ..presolve import Reduction
from .control import Control
from .driver import Driver, Measured
from .finisher import Finisher
from .incumbent import Incumbent

Engine = Callable[[Task], Iterator[Proposal]]


class Solve:
    """It joins a reduced model, an engine, the incumbent that measures its proposals, and the finishing steps.

    The engine is the one that `options` call for, unless an `own_engine` is given. It begins at `start`, which is in
    the reduced problem's terms. Without `finishes`, its points get neither polishing nor simplex.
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
        own_engine: Engine | None = None,
        finishes: bool = True,
        tuning: Tuning | None = None,
    ) -> None:
        problem = reduction.problem
        tolerances = tolerances or Tolerances.for_options(options)
        if reduction.why_not_positive and finishes:  # A loose point of such a model would prove nothing.
            tolerances = tolerances.made_strict()
        # After a shift, a row's bound in the problem can be far larger than the terms of the user's row.
        if reduction.why_not_positive and reduction.is_positive:
            tolerances = replace(tolerances, inexact=0.0, upper_bounds=0.0, strict=True)
        self.reduction = reduction
        self.control = control or Control()
        self.counters = counters or Counters()
        self.incumbent = Incumbent(reduction, tolerances, options.first_engine)
        if reduction.farkas is not None:
            self.incumbent.bound = math.inf
        self.finisher = Finisher(self.incumbent, self.counters, self.control.expired) if finishes else None
        self._task = Task(problem, options, start, self.counters, tuning, is_traced=self.control.trace is not None)
        self._own = self.incumbent.point_by
        self._has_started = False

        name = options.first_engine
        starters = {name: partial(self._steps_of, name, own_engine or partial(engines.run, name))}
        ends_by_itself = options.engine in PAPER_ENGINES and not own_engine
        self._driver = Driver(starters, self.incumbent, self.counters, self.control, problem.comm, not ends_by_itself)

    def _steps_of(self, name: str, engine: Engine) -> Iterator[Measured]:
        """An engine that starts again begins at the best point and multipliers so far."""
        task = self._task
        if self.counters.passes and self._has_started:
            task = replace(task, start=Proposal(np.asarray(self.incumbent.point.x), self.incumbent.y))
        self._has_started = True
        proposals = (each if each.finder else each._replace(finder=self._own) for each in engine(task))
        return self.finisher.steps(proposals, name) if self.finisher else map(self.incumbent.consider, proposals)

    def measure_start(self) -> None:
        """Let the start count as a proposal, so that the solve ends at once if that is good enough."""
        self.incumbent.consider(self._task.start)

    def adapt_start(self, by_simplex: bool) -> None:
        """Try to answer by a small change to the start, before the engine moves all of it.

        `by_simplex` suits a start that is a vertex, whose basis is then a few pivots from the optimum.
        """
        start = self._task.start
        if not self.finisher or start.x is None or start.y is None:
            return
        only_if_cheap = not self._task.options.vertex
        steps = self.finisher.pivots_from(start, only_if_cheap) if by_simplex else self.finisher.repairs_of(start)
        comm = self.reduction.problem.comm
        while (by_simplex or not self.status) and not comm.any(self.control.expired()):
            if next(steps, None) is None:
                return

    def steps(self) -> Iterator[Measured]:
        """Steps until the engine ends, for a caller with a rule of its own for stopping. It may pause at any."""
        while not self._driver.is_exhausted:
            yield self._driver.step()

    def run(self, pause_at: float = math.inf) -> Status | None:
        """Step until the question is answered or the solve must stop. Returns None at `pause_at` seconds."""
        status = self._driver.run(pause_at)
        if status == Status.LIMIT and (run := self.incumbent.run):
            for proposal in run.findings():
                self.incumbent.consider(proposal._replace(finder=self._own))
        return status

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

    def release(self) -> None:
        """Free the engine's memory. If the solve goes on, it starts again."""
        self._driver.release()
        self.incumbent.run = None

    def close(self) -> None:
        self._driver.close()
        self.incumbent.run = None
        if self.finisher:
            self.finisher.close()
