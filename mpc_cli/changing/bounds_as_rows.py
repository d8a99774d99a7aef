"""For a repair that may move the bounds of variables: those bounds become constraints, and then bounds again."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.arrays import Flags
from ..core.matrix import Matrix
from ..core.names import Names
from ..model.model import Model, stacked


class BoundsAsRows:
    """`is_movable` is given for the constraints and then the variables, and is kept for the constraints of `model`.

    A bound of 0 on one side is a sign, and stays. So do the bounds of binary variables, and those that a rule needs.
    """

    def __init__(self, given: Model, is_movable: Flags) -> None:
        m, n = given.matrix.m, given.matrix.n
        self._given = given
        may_move = is_movable[m:] & ~_must_keep_bounds(given)
        self._lower_moves = may_move & np.isfinite(given.lower) & (given.lower != 0)
        self._upper_moves = may_move & np.isfinite(given.upper) & ((given.upper != 0) | (given.lower == 0))
        self._columns = columns = np.flatnonzero(self._lower_moves | self._upper_moves)
        self.is_movable = np.append(is_movable[:m], np.ones(columns.size, bool))
        rows = Matrix.from_entries(columns.size, n, np.arange(columns.size), columns, np.ones(columns.size))
        self.model = replace(
            given,
            matrix=stacked([given.matrix, rows]),
            row_lower=np.append(given.row_lower, np.where(self._lower_moves, given.lower, -np.inf)[columns]),
            row_upper=np.append(given.row_upper, np.where(self._upper_moves, given.upper, np.inf)[columns]),
            row_names=Names.joined([given.row_names, Names.numbered("bounds of variable ", columns.size)]),
            lower=np.where(self._lower_moves, np.where(given.lower > 0, 0, -np.inf), given.lower),
            upper=np.where(self._upper_moves, np.where(given.upper < 0, 0, np.inf), given.upper),
        )

    def back(self, changed: Model) -> Model:
        """The given model, with the row bounds of a changed copy of `model`."""
        m = self._given.matrix.m
        lower, upper = np.array(self.model.lower), np.array(self.model.upper)
        lower[self._columns] = np.maximum(lower[self._columns], changed.row_lower[m:])
        upper[self._columns] = np.minimum(upper[self._columns], changed.row_upper[m:])
        row_lower, row_upper = changed.row_lower[:m], changed.row_upper[:m]
        return replace(self._given, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


def _must_keep_bounds(model: Model) -> Flags:
    keeps = np.zeros(model.matrix.n, bool)
    if model.marked is not None:
        keeps = model.marked & (model.lower >= 0) & (model.upper <= 1)
    if rules := model.rules:
        rows = np.array([each.row for each in rules.indicators], np.int64)
        keeps[model.matrix.transposed.columns(rows).entries()[0]] = True
        keeps[[*(semi.column for semi in rules.semis), *(j for each in rules.sets for j in each.columns)]] = True
    return keeps
