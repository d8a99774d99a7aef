"""A row with only negative entries is multiplied by -1. If that is not enough, the stage is no positive LP."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.errors import counted, quote
from ..stage import Applied, NotPositive, Stage, Step


class NegatedRows(Step):
    def __init__(self, sign: Floats) -> None:
        self._sign = sign

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        """A row with no row bound may have any signs. Its entries become positive too, and mean nothing."""
        _require_positive(stage)
        has_negative = stage.negative_entries > 0
        negated = (has_negative | stage.written_negated) & stage.is_constrained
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


def _require_positive(stage: Stage) -> None:
    """The message names the first constraint or variable at fault, and counts the others."""
    comm = stage.comm
    is_mixed = (stage.positive_entries > 0) & (stage.negative_entries > 0) & stage.is_constrained
    if count := int(np.count_nonzero(is_mixed)):
        name = quote(stage.model.row_names.first(is_mixed))
        raise NotPositive(f"constraint {name} has coefficients of both signs{_like_others(count)}")
    if not comm.any(stage.lower.any()):
        return
    free = np.flatnonzero(stage.lower == -np.inf)
    count = int(comm.total(free.size))
    if not count:
        return
    name = comm.first(stage.column_name(int(free[0])) if free.size else None) or ""
    fault = f"variable {quote(name)} has no finite lower bound"
    if remark := comm.first(stage.model.remarks.get(name)):
        fault += f" ({remark})"
    raise NotPositive(fault + _like_others(count))


def _like_others(count: int) -> str:
    return f", like {counted(count - 1, 'other')}" if count > 1 else ""
