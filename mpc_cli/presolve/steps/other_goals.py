"""Under goal feasible the objective is dropped. Under goal lambda, the factor on the packing bounds replaces it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...core.arrays import constant
from ...core.errors import UnsupportedError, quote
from ...model.model import Model
from ...model.options import Goal
from ..stage import Applied, End, Stage, Step, Stretching


class OtherGoals(Step):
    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        if stage.goal == Goal.OBJECTIVE:
            return None
        stage = replace(stage, cost=constant(0, stage.A.n), offset=0.0, weight=1.0, fixed_magnitude=0.0)
        if stage.goal == Goal.LAMBDA:
            stage = _stretch_packing_rows(_at_loosest_level(stage))
        return cls(), stage


def _at_loosest_level(stage: Stage) -> Stage:
    """A min-max's or max-min's t costs nothing now, so it is as loose as it can be."""
    if not stage.stretching:
        return stage
    stretch, packs, lowest, highest = stage.stretching
    if lowest.row is not None or highest.row is not None or (packs and highest.value < math.inf):
        raise UnsupportedError(
            f"{stage.model.source}: goal lambda cannot be combined with a min-max or max-min variable that "
            "has an upper bound or constraints of its own; use --goal objective or --goal feasible"
        )
    loosening = np.multiply(stretch, highest.value, out=np.zeros(stretch.size), where=stretch > 0)
    if packs:
        return replace(stage, high=stage.high + loosening, stretching=None)
    return replace(stage, low=stage.low - loosening, stretching=None)


def _stretch_packing_rows(stage: Stage) -> Stage:
    """Each packing bound of a row that is written with one sign becomes that row's stretch."""
    model = stage.model
    row_bound = np.where(stage.written_negated, -model.row_lower, model.row_upper)
    stretch = np.where(~stage.written_mixed & (row_bound < np.inf), row_bound, 0)
    if (stretch < 0).any():
        name = quote(model.row_names.first(stretch < 0))
        raise UnsupportedError(
            f"{model.source}: constraint {name} has a negative right-hand side, which lambda cannot loosen"
        )
    high = stage.high - stretch
    stretching = Stretching(np.where(high < np.inf, stretch, 0), True, End(_least_lambda(model)), End(math.inf))
    return replace(stage, high=high, stretching=stretching)


def _least_lambda(model: Model) -> float:
    """Below this, a range or an equation would be empty."""
    low = model.row_lower
    high = model.row_upper
    two_sided = np.isfinite(low) & np.isfinite(high) & ((low > 0) | (high < 0))
    ends = np.abs([low[two_sided], high[two_sided]])
    return float((ends.min(axis=0) / ends.max(axis=0)).max(initial=0))
