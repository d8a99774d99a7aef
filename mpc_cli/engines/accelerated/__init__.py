"""Our own variant of Figures 2 and 3, which remembers its last increment. docs/accelerated.md gives the steps.

As in the figures, x only grows and the rows' weights are its exponentials. But each increment is the last one, adjusted
at the weights that repeating it would give. And only the latest stretch of increments is measured, so the poor early
ones do not count. These increments need not satisfy Lemma 2, so the variant has no proven running time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats, clip
from .. import Task
from ..proposal import Proposal
from . import _increments
from .columns import LiveColumns
from .looks import Looks
from .parameters import PARAMETERS
from .weights import Weights

WORK_PER_PAUSE = 5e6  # The visits to non-zeros after which the solve must get to look at the clock.
WORK_PER_ROW = 3  # In an increment.
MOST_INCREMENTS_PER_PAUSE = 100
PASSES_TO_START = 3
PROGRESS = 0.8  # The variant makes progress if its error falls to this share each time that its passes double.
LOWEST_FLOOR = 1e-10  # Single precision must still hold a weight.
MOST_BLOCKS = 500  # `phases` shuffles so many runs of columns. Shuffling single columns would defeat the cache.


class Accelerated:
    """The variant as a contestant, whose share of the time depends on whether it makes progress."""

    def __init__(self, task: Task, figure: str) -> None:
        self._task = task
        self._figure = figure
        self._passes = self._passes_at_progress = 0.0

    @property
    def is_progressing(self) -> bool:
        return self._passes <= 2 * self._passes_at_progress

    def proposals(self) -> Iterator[Proposal]:
        counters = self._task.counters
        before = counters.passes
        run = AcceleratedRun(self._task, self._figure)
        error_at_progress = math.inf
        for proposal in run.proposals():
            self._passes += counters.passes - before
            if run.error <= PROGRESS * error_at_progress:
                error_at_progress = run.error
                self._passes_at_progress = self._passes
            yield proposal
            before = counters.passes


class AcceleratedRun:
    """`figure` is "phases" or "parallel". With nothing to optimise, it minimises the factor on the packing bounds."""

    def __init__(self, task: Task, figure: str) -> None:
        self._task = task
        self._problem = task.problem if task.problem.has_objective else task.problem.without_objective().stretched()
        self._is_parallel = figure == "parallel"
        step = PARAMETERS.parallel_step if self._is_parallel else PARAMETERS.phases_step
        self._weights = Weights(self._problem, step, with_rates=not self._is_parallel)
        self._looks = Looks(task, self._problem, task.tolerances(figure).packing_is_exact)
        self._random = np.random.default_rng(task.options.seed)
        self._increments = 0

    @property
    def error(self) -> float:
        """The least so far."""
        return self._looks.error

    def proposals(self) -> Iterator[Proposal]:
        """They end only if the method cannot take this problem, or has broken down on it."""
        weights = self._weights
        if not weights.is_usable:
            return
        live = self._first_columns()
        activity = live.activity()
        if not weights.follow(activity, self._floor()):
            return
        while True:
            work = self._problem.comm.total(2 * live.part.A.nonzeros) + WORK_PER_ROW * activity.size
            stretch = self._stretch(work)
            for k in range(1, stretch + 1):
                self._take_increment(live, activity)
                self._task.counters.passes += work / self._problem.nonzeros
                if not weights.follow(activity, self._floor()):
                    return
                if k % min(math.ceil(WORK_PER_PAUSE / work), MOST_INCREMENTS_PER_PAUSE) == 0:
                    yield Proposal()
            x = live.take_sum() / stretch
            scores = yield from self._looks.at(live, x, weights.take_mean_multipliers(), weights.level)
            live.renew(x, scores)

    def _first_columns(self) -> LiveColumns:
        start = self._task.start
        self._task.counters.passes += PASSES_TO_START
        if start.y is not None and self._task.problem.has_objective:
            self._weights.start_from(start.y)
        x = None if start.x is None else np.asarray(start.x)
        return LiveColumns(self._problem, x if x is not None and self._problem.comm.any(x.any()) else None)

    def _floor(self) -> float:
        """A row whose weight has sunk far would take too long to wake. But the floor biases the result."""
        return clip(PARAMETERS.floor * self.error, LOWEST_FLOOR, PARAMETERS.highest_floor)

    def _stretch(self, work: float) -> int:
        """The increments until the next look, if each takes this much work."""
        by_work = PARAMETERS.passes_per_stretch * self._problem.nonzeros / work
        least = PARAMETERS.least_stretch_share * self._increments
        return PARAMETERS.first_stretch + int(clip(by_work, least, PARAMETERS.stretch_share * self._increments))

    def _take_increment(self, live: LiveColumns, activity: Floats) -> None:
        """This puts the increment's activity in `activity`."""
        weights = self._weights
        A = live.part.A
        if self._is_parallel:
            _increments.all_at_once(A, live.state, weights.prices, weights.scale, PARAMETERS.response, activity)
        else:  # In a fixed order, the columns can chase each other for ever.
            width = math.ceil(A.n / MOST_BLOCKS) or 1
            blocks = self._random.permutation(math.ceil(A.n / width))
            _increments.in_turn(
                A,
                live.state,
                weights.prices,
                weights.rates,
                weights.scale,
                PARAMETERS.relaxation,
                blocks,
                width,
                activity,
            )
        self._increments += 1
        self._task.counters.accelerated_increments += 1
