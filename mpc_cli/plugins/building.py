"""Builds a Model from what a modelling library holds, and reads an answer back by position."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..answer import Answer
from ..core.arrays import Floats
from ..core.matrix import Matrix
from ..core.names import Names
from ..model import Model

Ends = tuple[float | None, float | None]  # A lower and an upper limit, each None if there is none.

CANCELLED = 1e-14  # A limit below this share of the numbers it was made from is what rounding has left of a 0.


class Linear(NamedTuple):
    """A sum of coefficients times columns, and a constant."""

    columns: Sequence[int]
    coefficients: Sequence[float]
    constant: float = 0.0


class Row(NamedTuple):
    name: str
    terms: Linear
    limits: Ends


def build_model(
    source: str, objective: Linear, maximize: bool, rows: Sequence[Row], names: Iterable[str], bounds: Sequence[Ends]
) -> Model:
    row = np.repeat(np.arange(len(rows)), [len(row.terms.columns) for row in rows])
    column = np.array([j for row in rows for j in row.terms.columns], np.int64)
    value = np.array([a for row in rows for a in row.terms.coefficients], np.float64)
    constants = np.array([row.terms.constant for row in rows], np.float64)
    row_lower, row_upper = (_less(limits, constants) for limits in _ends([row.limits for row in rows]))
    lower, upper = _ends(bounds)
    cost = np.zeros(len(bounds))
    cost[list(objective.columns)] = objective.coefficients
    return Model(
        matrix=Matrix.from_entries(len(rows), len(bounds), row, column, value),
        cost=cost,
        offset=float(objective.constant),
        maximize=maximize,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        row_names=Names.of(row.name for row in rows),
        column_names=Names.of(names),
        source=source,
    )


def _ends(pairs: Sequence[Ends]) -> tuple[Floats, Floats]:
    given = np.array(pairs, np.float64).reshape(-1, 2)
    low, high = np.where(np.isnan(given), (-np.inf, np.inf), given).T.copy()
    return low, high


def _less(limits: Floats, constants: Floats) -> Floats:
    left = limits - constants
    return np.where(np.abs(left) <= CANCELLED * np.abs(constants), 0, left)


class Solved(NamedTuple):
    x: Floats
    y: Floats
    activity: Floats
    reduced_costs: Floats

    @classmethod
    def of(cls, model: Model, answer: Answer) -> Solved:
        x = answer.x_array(model)
        y = answer.y_array(model)
        return cls(x, y, model.matrix.times(x), model.cost - model.matrix.dots(y))


def has_usable_point(answer: Answer) -> bool:
    """Whether even an answer that was stopped early is within eps of the limits."""
    return answer.violation is not None and answer.violation <= answer.eps
