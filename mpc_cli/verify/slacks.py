"""Slack columns: those with no cost and a single entry, which is in an equation."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Flags, Floats
from .facts import Facts


class Slacks:
    """The verifier finds them for itself, so that it need not trust the reduction."""

    def __init__(self, facts: Facts) -> None:
        model = facts.model
        matrix = model.matrix
        self._facts = facts
        equations = model.row_lower == model.row_upper
        are_possible = equations.any() and matrix.length_range[0] <= 1
        single = np.flatnonzero((matrix.lengths() == 1) & (model.cost == 0)) if are_possible else np.arange(0)
        self.columns = single[equations[matrix.row[matrix.start[single]]]]
        self.rows = matrix.row[matrix.start[self.columns]]
        self.values = matrix.value[matrix.start[self.columns]]

    def sum_by_row(self, amounts: Floats | Flags) -> Floats:
        """For each row, the sum of an amount for each of its slacks."""
        by_row = np.bincount(self.rows, amounts, self._facts.model.matrix.m)
        return self._facts.comm.sum(by_row.astype(np.float64))
