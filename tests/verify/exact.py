"""Linear programming in exact arithmetic, for tiny models. It is the judge of the verifier."""

import math
from fractions import Fraction

import numpy as np

INF = math.inf


def rational(values):
    """An array of Fractions. Infinities stay floats, which compare rightly with them."""
    return np.vectorize(lambda value: Fraction(value) if abs(value) < INF else value, otypes=[object])(values)


def minimum(A, low, high, cost, lower, upper):
    """The least cost.x with low <= A @ x <= high and lower <= x <= upper: inf if infeasible, and -inf if unbounded."""
    rows = np.vstack([rational(A), rational(np.eye(len(cost)))])
    inequalities = [
        (row, row_bound) for row, row_bound in zip(rows, rational(np.r_[high, upper]), strict=True) if row_bound < INF
    ]
    inequalities += [
        (-row, -row_bound) for row, row_bound in zip(rows, rational(np.r_[low, lower]), strict=True) if row_bound > -INF
    ]
    cost = rational(cost)

    # Each column is the difference of two that are not negative.
    G = [[*row, *-row] for row, _ in inequalities]
    return _Dictionary(G, [row_bound for _, row_bound in inequalities]).minimise([*cost, *-cost])


class _Dictionary:
    """The simplex method with Bland's rule, on G @ x <= h and x >= 0.

    Row i says: basic[i] = rows[i][-1] - sum of rows[i][k] * nonbasic[k].
    """

    ARTIFICIAL = -1

    def __init__(self, G, h):
        self.rows = [[*row, Fraction(-1), row_bound] for row, row_bound in zip(G, h, strict=True)]
        self.basic = []
        self.nonbasic = []

    def minimise(self, cost):
        width = len(cost)
        self.nonbasic = [*range(width), self.ARTIFICIAL]
        self.basic = list(range(width, width + len(self.rows)))
        objective = [*(-value for value in cost), Fraction(0), Fraction(0)]
        infeasibility = [*[Fraction(0)] * width, Fraction(-1), Fraction(0)]
        objectives = [objective, infeasibility]
        if self.rows and min(row[-1] for row in self.rows) < 0:
            worst = min(range(len(self.rows)), key=lambda i: self.rows[i][-1])
            self._pivot(worst, width, objectives)
            self._descend(infeasibility, objectives, frozen=None)
            if infeasibility[-1] > 0:
                return INF
        if self.ARTIFICIAL in self.basic:
            i = self.basic.index(self.ARTIFICIAL)
            self._pivot(i, next(k for k, entry in enumerate(self.rows[i][:-1]) if entry), objectives)
        return objective[-1] if self._descend(objective, objectives, frozen=self.ARTIFICIAL) else -INF

    def _descend(self, objective, objectives, frozen):
        """Returns False if the objective is unbounded."""
        while entering := [k for k, name in enumerate(self.nonbasic) if objective[k] > 0 and name != frozen]:
            k = min(entering, key=lambda k: self.nonbasic[k])
            blocking = [i for i, row in enumerate(self.rows) if row[k] > 0]
            if not blocking:
                return False
            self._pivot(min(blocking, key=lambda i: (self.rows[i][-1] / self.rows[i][k], self.basic[i])), k, objectives)
        return True

    def _pivot(self, i, k, objectives):
        pivot_row = self.rows[i]
        pivot = pivot_row[k]
        pivot_row[k] = Fraction(1)
        pivot_row[:] = [entry / pivot for entry in pivot_row]
        for row in (*self.rows, *objectives):
            factor = row[k]
            if row is not pivot_row and factor:
                row[k] = Fraction(0)
                row[:] = [entry - factor * other for entry, other in zip(row, pivot_row, strict=True)]
        self.basic[i], self.nonbasic[k] = self.nonbasic[k], self.basic[i]
