"""A column with no cost, whose only entry is in an equation, makes that an inequality or a range."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ..stage import Applied, ColumnRemoval, Stage, all_but


class SlackColumns(ColumnRemoval):
    def __init__(self, before: Stage, columns: Ints) -> None:
        super().__init__(all_but(columns, before.A.n), before.A.n)
        self._before = before
        self._columns = columns
        self._rows = before.A.row[before.A.start[columns]]
        self._values = before.A.value[before.A.start[columns]]
        self._lower = before.lower[columns]
        self._upper = before.upper[columns]

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        A = stage.A
        equations = stage.low == stage.high
        columns = np.empty(0, np.int64)
        if equations.any() and A.length_range[0] <= 1:
            columns = np.flatnonzero((A.lengths() == 1) & (stage.cost == 0))
            columns = columns[equations[A.row[A.start[columns]]]]
        if not stage.comm.any(columns.size):
            return None
        step = cls(stage, columns)
        return step, step._after()

    def _after(self) -> Stage:
        stage = self._before
        ends = self._values * self._lower, self._values * self._upper
        return replace(
            stage.with_columns(self._kept),
            low=stage.low - self._sum_by_row(np.maximum(*ends)),
            high=stage.high - self._sum_by_row(np.minimum(*ends)),
            positive_entries=stage.positive_entries - self._sum_by_row(self._values > 0).astype(np.int32),
            negative_entries=stage.negative_entries - self._sum_by_row(self._values < 0).astype(np.int32),
        )

    def _sum_by_row(self, amounts: Floats | Flags) -> Floats:
        return self._before.comm.sum(np.bincount(self._rows, amounts, self._before.A.m).astype(np.float64))

    def restore_point(self, x: Floats, level: float) -> Floats:
        before = self._before
        return self._filled(x, np.where(before.low == before.high, before.low, 0), self._lower, self._upper)

    def restore_ray(self, ray: Floats, level: float) -> Floats:
        lower = np.where(self._lower > -np.inf, 0, -np.inf)
        upper = np.where(self._upper < np.inf, 0, np.inf)
        return self._filled(ray, np.zeros(self._before.A.m), lower, upper)

    def _filled(self, x: Floats, targets: Floats, lower: Floats, upper: Floats) -> Floats:
        """x with the slacks set, within the bounds given, to bring their rows to the targets."""
        comm = self._before.comm
        x = self.widened(x)
        x[self._columns] = np.clip(0, lower, upper)
        residual = targets - comm.sum(self._before.A.times(x))
        for rank in range(comm.size):  # A row may have slacks on several ranks, so they take turns.
            if rank == comm.rank:
                residual = comm.sum(self._take_up(x, residual, lower, upper))
            else:
                residual = comm.sum(np.zeros(residual.size))
        return x

    def _take_up(self, x: Floats, residual: Floats, lower: Floats, upper: Floats) -> Floats:
        """Move this rank's slacks in x, one after another. Returns the residuals that are left."""
        values = x[self._columns].tolist()
        lacking = residual.tolist()
        slacks = zip(self._rows.tolist(), self._values.tolist(), lower.tolist(), upper.tolist(), strict=True)
        for k, (row, entry, least, most) in enumerate(slacks):
            wanted = values[k] + lacking[row] / entry
            values[k] = min(max(wanted, least), most)
            lacking[row] = (wanted - values[k]) * entry
        x[self._columns] = values
        return np.array(lacking)
