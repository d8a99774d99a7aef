"""Reconstructs one slice: a band around the readings makes a model, which is solved and checked like any other."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..answer import Answer, Status
from ..core.arrays import Floats, constant
from ..engines import Counters, choice
from ..errors import MpcError
from ..model import Model
from ..options import Goal, Options
from ..reduction import Reduction
from ..reduction.steps.greatest_activity import GreatestActivity
from ..solving.conclusion import Conclusion
from ..solving.control import Control
from ..solving.driver import Driver
from ..solving.incumbent import Incumbent
from ..solving.shards import solve_on_threads
from ..verification.verdict import Rejected
from ..workers.communicator import Communicator
from . import engine, scan
from .projector import Projector

NOISE_DEVIATIONS = 3  # The first band is so many standard deviations of the noise,
LEAST_BAND = 0.022  # and at least this share of the largest reading, as pixels cannot match real edges more closely.
BLANK_BAND = 1e-12  # For a slice whose readings are all 0.
WIDENING = 1.4
PASSES_A_BAND = 400  # A band that takes longer than this to meet is so tight that the image would fit the noise.
MOST_LAG = 3  # A pixel counts as no more than this factor behind, or ahead of, its neighbours.


class Slice(NamedTuple):
    answer: Answer
    band: float


@dataclass(frozen=True)
class SliceSolver:
    projector: Projector
    options: Options
    noise: float | None
    max_density: float | None

    def solve(self, readings: Floats, control: Control) -> Slice:
        """Unless the band is given, widen it until it can be met."""
        band = self.noise or _first_band(readings)
        most_passes = math.inf if self.noise else PASSES_A_BAND
        passes = 0.0
        while True:
            model = self._model(readings.ravel(), band)
            solve_shard = partial(self._solve_shard, control=control, most_passes=most_passes)
            answer = solve_on_threads(model, choice.threads_for(model, self.options), solve_shard)
            passes += answer.stats["passes"]
            if self.noise or answer.status == Status.FEASIBLE or control.expired():
                return Slice(replace(answer, stats={"passes": passes}), band)
            band *= WIDENING

    def _solve_shard(self, model: Model, comm: Communicator, control: Control, most_passes: float) -> Answer:
        """The reduction takes out no row or pixel, so all slices and bands share one matrix."""
        counters = Counters()
        conclusion = Conclusion(model, self.options, counters, comm)
        attempt = Control(report=control.report, stop=lambda: counters.passes > most_passes or control.expired())
        try:
            with np.errstate(all="ignore"):
                reduction = Reduction(model, Goal.FEASIBLE, comm, steps=[GreatestActivity])
                if reduction.farkas is not None:
                    return conclusion.infeasible(reduction.farkas)
                incumbent = Incumbent(reduction, conclusion.tolerances, self.options.engine)
                start = partial(engine.propose, reduction.problem, self._preference, self.options.eps, counters)
                status = Driver({self.options.engine: start}, incumbent, counters, attempt, comm).run()
                return conclusion.of(incumbent, status or Status.LIMIT)
        except Rejected as rejection:
            raise MpcError(f"internal fault: the image fails its own check: {rejection}") from None

    def _preference(self, x: Floats) -> Floats:
        """Favour the pixels that lag behind their neighbours, by the fifth power of how far. Edges survive a median."""
        lag = self.projector.towards_median(x, MOST_LAG)
        return lag * np.square(np.square(lag))

    def _model(self, readings: Floats, band: float) -> Model:
        """reading - band <= ray <= reading + band. A negative reading counts as 0, and a ray without one is free."""
        projector = self.projector
        pixels = projector.matrix.n
        is_known = ~np.isnan(readings)
        readings = np.maximum(readings, 0)
        return Model(
            matrix=projector.matrix,
            cost=constant(0, pixels),
            offset=0.0,
            maximize=False,
            row_lower=np.where(is_known & projector.crosses & (readings > band), readings - band, -np.inf),
            row_upper=np.where(is_known, readings + band, np.inf),
            lower=constant(0, pixels),
            upper=constant(self.max_density or np.inf, pixels),
            row_names=projector.ray_names,
            column_names=projector.pixel_names,
            source="sinogram",
        )


def _first_band(readings: Floats) -> float:
    largest = float(np.nanmax(np.abs(readings), initial=0))
    return max(NOISE_DEVIATIONS * scan.noise_level(readings), LEAST_BAND * largest) or BLANK_BAND
