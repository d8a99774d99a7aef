"""Reconstructs one slice: estimates an image and fits it to the band. If that fails, an LP decides whether any fits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.names import Values
from ..model.answer import Answer, Status
from ..model.options import Options
from ..model.tolerances import ROUNDING
from ..solver.control import Control, Progress
from ..solver.monitor import REPORT_INTERVAL
from . import fitting
from .band import Limits
from .estimate import Estimate, typical_density
from .projector import Projector
from .rays import Rays
from .ruling import Ruling

WORTHWHILE = 0.9  # The band that the image needs must fall to this share, or the sweeps count as stalled.
PATIENCE = 12  # The sweeps in which it must do so, when the band has to be met. When it may widen, there is one.
# An estimate within this factor of the narrowest band is fitted to it at little cost. One that is further off has met
# edges or fringes that pixels cannot match, and a fit would paint streaks.
NEAR = 2.5
FIRST_RULING = 10_000_000  # The entries of the matrix for a first ruling. A larger scan gives some of its angles.
RULING_GROWTH = 4
RULING_PASSES = 400  # For a ruling that need not be final.
PAPER_PASSES = 3000  # For each band that the method "paper" tries.
MEASURING_GRACE = 0.5  # The seconds after a stop in which the last image may still be measured.
ANGLES_PER_LOOK = 4  # The clock is looked at so often while an image is measured.


@dataclass(frozen=True)
class Slice:
    """`band` and `violation` are those of the image, or None if there was no time to measure it."""

    status: Status
    band: float | None = None
    violation: float | None = None
    passes: float = 0.0
    conflict: Answer | None = None  # The proof, if the status is infeasible.
    unexplained_band: float | None = None  # What the best image needs, if that is more than noise explains.


class Task(NamedTuple):
    """What all slices of a stack share."""

    rays: Rays
    options: Options
    noise: float | None
    max_density: float | None
    method: str


class _Measured(NamedTuple):
    image: Floats
    integrals: Floats
    needed_by_angle: Floats

    @property
    def needed(self) -> float:
        return float(self.needed_by_angle.max())


class _Stopped(Exception):
    """Time is up, or the user wants to stop."""


class SliceSolver:
    def __init__(self, task: Task, readings: Floats, control: Control) -> None:
        self._task = task
        self._rays = task.rays
        self._control = control
        self._limits = Limits(readings, task.rays.crosses, task.options.eps)
        self._narrowest = task.noise or self._limits.narrowest
        self._allowed = task.noise or self._limits.widest
        self._ceiling = np.where(task.rays.free, task.max_density or np.inf, 0)
        self._density = typical_density(readings)
        self._estimate = Estimate(task.rays, readings, self._ceiling)
        self._best: _Measured | None = None
        self._passes = 0.0
        self._reported_at = -math.inf

    def solve(self) -> tuple[Slice, Floats | None]:
        try:
            conflict = self._by_figure_5() if self._task.method == "paper" else self._by_total_variation()
        except _Stopped:
            return self._after_stop()
        needed = self._best.needed if self._best else 0.0
        unexplained = None if self._task.noise or needed <= self._allowed else needed
        if conflict:
            return Slice(
                Status.INFEASIBLE, self._allowed, None, self._passes, conflict, unexplained_band=unexplained
            ), None
        return (
            self._outcome(self._best, unexplained) if self._best else (Slice(Status.LIMIT, passes=self._passes), None)
        )

    def _by_total_variation(self) -> Answer | None:
        """Like the other method, it leaves its image in `_best`, and returns the proof if there is none."""
        self._run(self._estimate.steps())
        assert self._estimate.image is not None
        self._best = self._measured(self._estimate.image)
        if self._best.needed <= NEAR * self._narrowest:
            self._fit(self._narrowest, patience=1)
        return self._meet_allowed_band()

    def _by_figure_5(self) -> Answer | None:
        """The band is doubled, up to the widest, whenever it is ruled out or takes too long."""
        task = self._task
        projector = Projector(self._rays, np.arange(self._rays.degrees.size), between_blocks=self._look_at_clock)
        ruling = Ruling(
            projector, task.options, task.max_density, math.inf if task.noise else PAPER_PASSES, steers=False
        )
        band = self._narrowest
        while True:
            answer = ruling.on(self._limits, band, self._control)
            self._passes += answer.stats["passes"]
            if answer.x is not None:
                self._best = self._image_of(answer, projector)
            if answer.status == Status.FEASIBLE:
                return None
            self._look_at_clock()
            if band >= self._allowed:
                return answer if answer.status == Status.INFEASIBLE else None
            band = min(2 * band, self._allowed)

    def _run(self, steps: Iterator[Floats]) -> None:
        """Each step gives the misses of its angles' rays, for which it has made two products with their rows."""
        self._look_at_clock()
        for violations in steps:
            self._passes += 2 * len(violations) / self._rays.degrees.size
            self._look_at_clock()
            seconds = self._control.seconds()
            if self._control.report and seconds - self._reported_at > REPORT_INTERVAL:
                self._reported_at = seconds
                miss = float(np.abs(violations).max()) / self._limits.largest_reading
                self._control.report(Progress(seconds, self._passes, self._task.method, None, None, None, miss))

    def _look_at_clock(self) -> None:
        if self._control.expired():
            raise _Stopped

    def _measured(self, image: Floats, control: Control | None = None) -> _Measured:
        integrals = np.empty((self._rays.degrees.size, self._rays.cells))
        for angles in self._rays.subsets(ANGLES_PER_LOOK):
            if (control or self._control).expired():
                raise _Stopped
            integrals[angles] = self._rays.forward(image, angles)
        self._passes += 1
        return _Measured(image.copy(), integrals, self._limits.needed(integrals))

    def _fit(self, band: float, patience: int) -> _Measured:
        """Sweep until the best image meets the band, or stalls."""
        assert self._best is not None
        image = self._best.image.copy()
        needs = [self._best.needed]
        while needs[-1] > band and (len(needs) <= patience or needs[-1] < WORTHWHILE * needs[-1 - patience]):
            self._run(fitting.sweep(image, self._ceiling, self._density, self._rays, self._limits, band))
            self._best = min(self._best, self._measured(image), key=lambda measured: measured.needed)
            needs.append(self._best.needed)
        return self._best

    def _meet_allowed_band(self) -> Answer | None:
        """Returns the proof, if no image can. The user's own band is ruled on with ever more angles, up to all."""
        count = max(FIRST_RULING // (2 * int(self._rays.free.sum()) + 1), 2)
        while (best := self._fit(self._allowed, PATIENCE)).needed > self._allowed:
            has_all_angles = count >= self._rays.degrees.size
            answer = self._rule(
                self._angles_to_rule_on(best, count), is_final=has_all_angles and bool(self._task.noise)
            )
            if answer.status == Status.INFEASIBLE:
                return answer
            self._look_at_clock()
            if has_all_angles or not self._task.noise:
                break
            count *= RULING_GROWTH
        return None

    def _angles_to_rule_on(self, best: _Measured, count: int) -> Ints:
        """The angle with the largest error, and others that are evenly spread."""
        total = self._rays.degrees.size
        spread = np.linspace(0, total, min(count, total), endpoint=False).astype(np.int64)
        return np.union1d(spread, [best.needed_by_angle.argmax()])

    def _rule(self, angles: Ints, is_final: bool) -> Answer:
        task = self._task
        projector = Projector(self._rays, angles, between_blocks=self._look_at_clock)
        ruling = Ruling(projector, task.options, task.max_density, math.inf if is_final else RULING_PASSES)
        answer = ruling.on(self._limits, self._allowed, self._control)
        self._passes += answer.stats["passes"] * angles.size / self._rays.degrees.size
        if answer.status == Status.FEASIBLE and answer.x is not None and angles.size == self._rays.degrees.size:
            self._best = self._image_of(answer, projector)
        return answer

    def _image_of(self, answer: Answer, projector: Projector) -> _Measured:
        """The model and the rays round differently, so the image is drawn back a little from its upper bounds."""
        assert answer.x is not None
        image = projector.image(Values.of(answer.x).vector) * (1 - ROUNDING)
        return self._measured(np.minimum(image, self._ceiling), Control())

    def _after_stop(self) -> tuple[Slice, Floats | None]:
        image = self._estimate.image
        if self._best is None and image is not None:
            with suppress(_Stopped):
                self._best = self._measured(image, Control(MEASURING_GRACE))
        if self._best is None:
            return Slice(Status.LIMIT, passes=self._passes), image
        outcome, image = self._outcome(self._best)
        return replace(outcome, status=Status.LIMIT), image

    def _outcome(self, best: _Measured, unexplained: float | None = None) -> tuple[Slice, Floats]:
        status = Status.FEASIBLE if best.needed <= self._allowed else Status.LIMIT
        band = max(self._narrowest, best.needed)
        violation = self._limits.violation(best.integrals, band)
        return Slice(status, band, violation, self._passes, unexplained_band=unexplained), best.image
