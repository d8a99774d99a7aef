"""The model that a file of sets stands for: choose columns at least cost, so that each row has one."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats, Rows, constant
from ..core.matrix import Matrix
from ..core.names import Names
from ..model.model import Model
from .limits import integer_marks
from .source import Source


def cover_model(source: Source, rows: int, cost: Floats, row: Rows, column: Rows) -> Model:
    """Its columns are binary. They are named x1, x2, ... and its rows C1, C2, ..., by their numbers in the file."""
    n = cost.size
    matrix = Matrix.from_entries(rows, n, row, column, np.ones(row.size)).mapped(np.ones_like)
    source.notice("an entry that is given again counts once", count=row.size - matrix.nonzeros)
    marked = integer_marks(np.ones(n, bool))
    return Model(
        matrix=matrix,
        cost=cost,
        offset=0.0,
        maximize=False,
        row_lower=constant(1, rows),
        row_upper=constant(np.inf, rows),
        lower=constant(0, n),
        upper=constant(1, n),
        row_names=Names.numbered("C", rows),
        column_names=Names.numbered("x", n),
        source=source.name,
        notices=source.notices(),
        marked=marked,
    )
