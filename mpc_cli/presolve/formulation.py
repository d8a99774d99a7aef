"""A model and its goal as a plain program, and the way there and back for points and multipliers."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, constant
from ..core.matrix import Matrix
from ..model.model import stacked
from ..model.options import Goal
from ..verify.bounds import lambda_floor
from ..verify.facts import Facts
from .program import Program


class Solution(NamedTuple):
    """In the model's own terms. Without a point, y is meant to prove that there is none."""

    x: Floats | None
    y: Floats
    factor: float = 0.0  # On the packing rows' bounds, under goal lambda.
    ray: Floats | None = None  # If the model is unbounded, in this direction from x.


class Formulation:
    """`program` is the model's relaxation, minimised. Without `optimises` it has no cost, so any point will do.

    Under goal lambda, each packing row gets a copy that holds its bound times the factor. The factor is a last column
    on rank 0.
    """

    def __init__(self, facts: Facts, goal: Goal, optimises: bool) -> None:
        model = facts.model
        self.facts = facts
        self.has_factor = goal == Goal.LAMBDA and facts.comm.rank == 0
        self._sense = model.sense if goal == Goal.OBJECTIVE else 1
        self._copied_rows: Ints = np.empty(0, np.int64)
        cost = model.sense * model.cost if optimises and goal == Goal.OBJECTIVE else constant(0, model.matrix.n)
        self.program = Program.relaxation_of(model, cost, facts.comm)
        if goal == Goal.LAMBDA:
            self.program, self._copied_rows = _with_factor(self.program, facts)

    def point_there(self, x: Floats, factor: float) -> Floats:
        return np.append(x, factor) if self.has_factor else x

    def multipliers_there(self, y: Floats) -> Floats:
        return self._sense * np.append(y, y[self._copied_rows])

    def point_back(self, x: Floats) -> tuple[Floats, float]:
        """The model's point, and the factor that it needs."""
        factor = self.facts.comm.first(float(x[-1]) if self.has_factor else None)
        return x[: self.facts.model.matrix.n], factor or 0.0

    def back(self, x: Floats | None, y: Floats) -> Solution:
        """This may change y."""
        rows = self.facts.model.matrix.m
        y[self._copied_rows] += y[rows:]
        if x is None:
            return Solution(None, y[:rows])
        x, factor = self.point_back(x)
        return Solution(x, self._sense * y[:rows], factor)


def _with_factor(program: Program, facts: Facts) -> tuple[Program, Ints]:
    """The program that minimises the factor on the packing bounds; and the rows that have such a row bound."""
    row_bound = np.where(facts.upper_packs, program.high, np.where(facts.lower_packs, program.low, np.inf))
    rows = np.flatnonzero(np.isfinite(row_bound))
    is_upper = facts.upper_packs[rows]
    low = np.append(np.where(facts.lower_packs, -np.inf, program.low), np.where(is_upper, -np.inf, 0))
    high = np.append(np.where(facts.upper_packs, np.inf, program.high), np.where(is_upper, 0, np.inf))
    A = stacked([program.A, program.A.rows(rows)])
    program = replace(program, A=A, low=low, high=high, tolerance=constant(0, A.m))
    if program.comm.rank > 0:
        return program, rows
    row, column, value = A.entries()
    row = np.append(row, np.arange(A.m - rows.size, A.m))
    column = np.append(column, np.full(rows.size, A.n))
    with_column = replace(
        program,
        A=Matrix.from_entries(A.m, A.n + 1, row, column, np.append(value, -row_bound[rows])),
        cost=np.append(program.cost, 1),
        lower=np.append(program.lower, lambda_floor(facts)),
        upper=np.append(program.upper, np.inf),
        is_integer=np.zeros(A.n + 1, bool),
    )
    return with_column, rows
