"""With all columns at 0, a covering bound that is met can go, and a packing bound that is violated cannot be met."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..stage import Applied, Contradiction, Stage, Step

VANISHING = 1e-301  # A row bound below this counts as 0, for the verifier too. Its reciprocal would be near overflow.


class SatisfiedRows(Step):
    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        noise = stage.noise + VANISHING
        met = (stage.low > -np.inf) & (stage.low <= noise) & stage.low_is_fixed
        spent = (stage.high <= noise) & stage.high_is_fixed
        broken = spent & (stage.high < -noise)
        if broken.any():
            raise Contradiction.of_row(stage, int(broken.argmax()), -1)
        if not met.any() and not spent.any():
            return None
        return cls(), replace(stage, low=np.where(met, -np.inf, stage.low), high=np.where(spent, 0, stage.high))
