"""Which rows stretch, and with what: the t of a min-max or max-min model, or the factor of goal lambda."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..errors import UnsupportedError, quote
from ..model import Model
from .recognise import Form, LevelColumn


@dataclass
class End:
    """One end of the level's range, and the row that sets it, with the multiplier that proves so."""

    value: float
    row: int | None = None
    multiplier: float = 0.0


@dataclass
class Stretching:
    """Row i's limit is high + stretch[i] * level if `packs`, else low - stretch[i] * level."""

    stretch: Floats
    packs: bool
    lowest: End
    highest: End

    def raise_floor(self, needed: Floats) -> None:
        """Each stretching row, whatever x is, needs at least this much added to its slack."""
        rows = np.flatnonzero(self.stretch)
        if rows.size:
            levels = needed[rows] / self.stretch[rows]
            if levels.max() > self.lowest.value:
                i = int(rows[levels.argmax()])
                self.lowest = End(float(levels.max()), i, (-1 if self.packs else 1) / self.stretch[i])


def by_column(form: Form, t: LevelColumn, low: Floats, high: Floats) -> Stretching:
    """The level is t or -t. Rows that hold nothing but t bound it, and are taken out of `low` and `high`."""
    entries = form.sign * t.entries * t.direction
    ends = sorted((t.direction * t.lower, t.direction * t.upper))
    lowest, highest = End(ends[0]), End(ends[1])
    alone = np.flatnonzero((entries != 0) & (form.entries == 0))
    if alone.size:
        a = entries[alone]
        least, most = np.where(a > 0, low[alone], high[alone]) / a, np.where(a > 0, high[alone], low[alone]) / a
        if least.max() > lowest.value:
            lowest = End(float(least.max()), int(alone[least.argmax()]), 1 / a[least.argmax()])
        if most.min() < highest.value:
            highest = End(float(most.min()), int(alone[most.argmin()]), -1 / a[most.argmin()])
        low[alone], high[alone] = -np.inf, np.inf
    return Stretching(np.where((low > -np.inf) | (high < np.inf), np.abs(entries), 0), t.direction > 0, lowest, highest)


def by_lambda(model: Model, form: Form, high: Floats) -> Stretching:
    """Every packing limit of a row with one sign is its own stretch, and is taken out of `high`."""
    limit = np.where(form.sign > 0, model.row_upper, -model.row_lower)
    rows = np.flatnonzero(~form.mixed & (limit < np.inf))
    for i in rows[limit[rows] < 0]:
        name = quote(model.row_names[int(i)])
        raise UnsupportedError(f"{model.source}: row {name} has a negative packing limit, which lambda cannot loosen")
    stretch = np.zeros(limit.size)
    stretch[rows] = limit[rows]
    high -= stretch
    two_sided = (
        np.isfinite(model.row_lower) & np.isfinite(model.row_upper) & ((model.row_lower > 0) | (model.row_upper < 0))
    )
    ends = np.abs([model.row_lower[two_sided], model.row_upper[two_sided]])
    floor = ends.min(axis=0) / ends.max(axis=0)  # below this, a range or an equation would be empty
    return Stretching(np.where(high < np.inf, stretch, 0), True, End(float(floor.max(initial=0))), End(math.inf))
