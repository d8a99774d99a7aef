"""Decides whether any image fits a band that fitting could not meet, by the paper's Figure 5 on an explicit model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core.arrays import Floats, constant
from ..core.errors import MpcError
from ..core.workers.communicator import Communicator
from ..engines import choice
from ..engines.work import Counters
from ..model.answer import Answer, Status
from ..model.model import Model
from ..model.options import Goal, Options
from ..presolve import Reduction
from ..presolve.steps.greatest_activity import GreatestActivity
from ..solver.conclusion import Conclusion
from ..solver.control import Control
from ..solver.shards import solve_on_threads
from ..solver.solve import Solve
from ..verify.verdict import Rejected
from . import engine
from .band import Limits
from .projector import Projector

MOST_LAG = 3  # A pixel counts as no more than this factor behind, or ahead of, its neighbours.


@dataclass(frozen=True)
class Ruling:
    """The projector may have only some of the angles. A conflict among their rays is one of the whole slice."""

    projector: Projector
    options: Options
    max_density: float | None
    most_passes: float
    steers: bool = True  # Whether Figure 5 is steered towards smooth images.

    def on(self, limits: Limits, band: float, control: Control) -> Answer:
        model = self._model(limits, band)
        solve_shard = partial(self._solve_shard, control=control)
        return solve_on_threads(model, choice.threads_for(model, self.options), solve_shard)

    def _model(self, limits: Limits, band: float) -> Model:
        projector = self.projector
        pixels = projector.matrix.n
        return Model(
            matrix=projector.matrix,
            cost=constant(0, pixels),
            offset=0.0,
            maximize=False,
            row_lower=limits.lower(band, projector.angles).ravel(),
            row_upper=limits.upper(band, projector.angles).ravel(),
            lower=constant(0, pixels),
            upper=constant(self.max_density or np.inf, pixels),
            row_names=projector.ray_names,
            column_names=projector.pixel_names,
            source="sinogram",
        )

    def _solve_shard(self, model: Model, comm: Communicator, control: Control) -> Answer:
        """The reduction takes out no pixel, so that each keeps its neighbours."""
        counters = Counters()
        conclusion = Conclusion(model, self.options, counters, comm)
        attempt = Control(report=control.report, stop=lambda: counters.passes > self.most_passes or control.expired())
        try:
            with np.errstate(all="ignore"):
                reduction = Reduction(model, Goal.FEASIBLE, comm, steps=[GreatestActivity])
                solve = Solve(reduction, self.options, control=attempt, counters=counters, finishes=False)
                if not solve.status:
                    solve.run_alone(engine.propose(solve.task, preference=self._preference if self.steers else None))
                return conclusion.of(solve.incumbent, solve.status or Status.LIMIT)
        except Rejected as rejection:
            raise MpcError(f"internal fault: the image fails its own check: {rejection}") from None

    def _preference(self, x: Floats) -> Floats:
        """Favour the pixels that lag behind their neighbours, by the fifth power of how far. Edges survive a median."""
        lag = self.projector.towards_median(x, MOST_LAG)
        return lag * np.square(np.square(lag))
