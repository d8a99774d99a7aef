"""A row with only negative entries is multiplied by -1. A model that is not positive after that is refused."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...errors import UnsupportedError, counted, quote
from ..stage import Applied, Stage, Step

ADVICE = "this is not a positive LP; use a general LP solver such as HiGHS"


class NegatedRows(Step):
    def __init__(self, sign: Floats) -> None:
        self._sign = sign

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        """A row with no limit may have any signs. Its entries become positive too, and mean nothing."""
        _refuse_unless_positive(stage)
        has_negative = stage.negative_entries > 0
        negated = (has_negative | stage.written_negated) & stage.has_limit
        if not has_negative.any() and not negated.any():
            return None
        after = replace(
            stage,
            A=stage.A.mapped(np.abs) if has_negative.any() else stage.A,
            low=np.where(negated, -stage.high, stage.low),
            high=np.where(negated, -stage.low, stage.high),
            positive_entries=stage.entries,
            negative_entries=np.zeros_like(stage.negative_entries),
        )
        return cls(np.where(negated, -1.0, 1.0)), after

    def reduce_multipliers(self, y: Floats) -> Floats:
        return y * self._sign

    def restore_multipliers(self, y: Floats, farkas: bool) -> Floats:
        return y * self._sign


def _refuse_unless_positive(stage: Stage) -> None:
    """The message names the first row or column at fault, and counts the others."""
    model = stage.model
    comm = stage.comm
    mixed = np.flatnonzero((stage.positive_entries > 0) & (stage.negative_entries > 0) & stage.has_limit)
    free = np.flatnonzero(stage.lower == -np.inf) if stage.lower.any() else np.empty(0, np.int64)
    free_count = int(comm.total(free.size))
    if mixed.size:
        fault = f"row {quote(model.row_names[int(mixed[0])])} has coefficients of both signs"
        others = [(mixed.size - 1, "more row", "with both signs"), (free_count, "column", "with no lower bound")]
    elif free_count:
        name = comm.first(stage.column_name(int(free[0])) if free.size else None) or ""
        fault = f"column {quote(name)} has no finite lower bound"
        if remark := comm.first(model.remarks.get(name)):
            fault += f" ({remark})"
        others = [(free_count - 1, "more column", "with no lower bound")]
    else:
        return
    if besides := " and ".join(f"{counted(count, noun)} {why}" for count, noun, why in others if count):
        fault += f" (also {besides})"
    raise UnsupportedError(f"{model.source}: {fault}: {ADVICE}")
