"""A row with no entries left has an activity of 0. If its bounds rule that out, there is no feasible point."""

from __future__ import annotations

from ...core.arrays import first_true
from ..stage import Contradiction, Stage, Step


class EmptyRows(Step):
    @classmethod
    def apply(cls, stage: Stage) -> None:
        is_violated = (stage.low > stage.noise) | (stage.high < -stage.noise)
        if (row := first_true(is_violated & (stage.entries == 0))) is not None:
            raise Contradiction.of_row(stage, row, 1 if stage.low[row] > 0 else -1)
