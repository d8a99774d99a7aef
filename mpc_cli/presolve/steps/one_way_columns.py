"""A column that neither its cost nor any row would ever move up is fixed at its lower bound, and the other way round.

Under any multipliers with the right signs, its reduced cost points to that bound. So a proof needs no change.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.tolerances import FAR
from ..stage import Applied, Stage, Step


class OneWayColumns(Step):
    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        signs = stage.A.mapped(np.sign)
        has_low, has_high = (stage.low > -np.inf).astype(np.float64), (stage.high < np.inf).astype(np.float64)
        sides = signs.mapped(np.abs).dots(has_low + has_high)
        pull = signs.dots(has_low - has_high)  # The row bounds that a rise helps, less those that it harms.
        is_open = stage.lower < stage.upper
        # A far bound may stand for none, and would cost the other values their digits.
        falls = is_open & (pull == -sides) & (stage.cost >= 0) & (np.abs(stage.lower) < FAR)
        rises = is_open & (pull == sides) & (stage.cost <= 0) & (np.abs(stage.upper) < FAR) & ~falls
        if not stage.comm.any((falls | rises).any()):
            return None
        lower, upper = np.where(rises, stage.upper, stage.lower), np.where(falls, stage.lower, stage.upper)
        return cls(), replace(stage, lower=lower, upper=upper)
