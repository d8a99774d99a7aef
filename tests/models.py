"""Small models as dense arrays: how to make them, solve them with HiGHS, and hand them to mpc."""

from dataclasses import dataclass, replace

import highspy
import numpy as np

from mpc_cli.core.names import Names
from mpc_cli.model import Model, as_matrix

INF = np.inf


@dataclass
class Lp:
    A: np.ndarray
    low: np.ndarray
    high: np.ndarray
    cost: np.ndarray
    lower: np.ndarray = 0.0
    upper: np.ndarray = INF
    offset: float = 0.0
    maximize: bool = False

    def __post_init__(self):
        self.A = np.array(self.A, float)
        m, n = self.A.shape
        for name, size in {"low": m, "high": m, "cost": n, "lower": n, "upper": n}.items():
            setattr(self, name, np.broadcast_to(getattr(self, name), size).astype(float))

    @classmethod
    def of(cls, model):
        A = np.zeros((model.matrix.m, model.matrix.n))
        row, column, value = model.matrix.entries()
        A[row, column] = value
        return cls(
            A, model.row_lower, model.row_upper, model.cost, model.lower, model.upper, model.offset, model.maximize
        )

    def model(self):
        m, n = self.A.shape
        vectors = (self.low, self.high, self.lower, self.upper)
        names = Names.numbered("r", m, 0), Names.numbered("c", n, 0)
        return Model(as_matrix(self.A, "A"), self.cost, self.offset, self.maximize, *vectors, *names)

    def highs(self):
        matrix, lp, solver = as_matrix(self.A, "A"), highspy.HighsLp(), highspy.Highs()
        lp.num_row_, lp.num_col_ = self.A.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.offset_ = self.cost, self.lower, self.upper, self.offset
        lp.row_lower_, lp.row_upper_ = self.low, self.high
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.start, matrix.row, np.array(matrix.value)
        lp.sense_ = highspy.ObjSense.kMaximize if self.maximize else highspy.ObjSense.kMinimize
        lp.row_names_, lp.col_names_ = (list(names) for names in (self.model().row_names, self.model().column_names))
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("presolve", "off")
        solver.passModel(lp)
        return solver

    def exact(self):
        """HiGHS's verdict, and the optimum if there is one."""
        solver = self.highs()
        solver.run()
        status = solver.modelStatusToString(solver.getModelStatus()).lower()
        return status, solver.getObjectiveValue() if status == "optimal" else None

    def permuted(self, rng):
        r, c = rng.permutation(self.A.shape[0]), rng.permutation(self.A.shape[1])
        columns = {"cost": self.cost[c], "lower": self.lower[c], "upper": self.upper[c]}
        return replace(self, A=self.A[r][:, c], low=self.low[r], high=self.high[r], **columns)

    def rescaled(self, rng, decades=3):
        """The same model in other units."""
        r, c = (10.0 ** rng.uniform(-decades, decades, size) for size in self.A.shape)
        columns = {"cost": self.cost * c, "lower": self.lower / c, "upper": self.upper / c}
        return replace(self, A=self.A * r[:, None] * c, low=self.low * r, high=self.high * r, **columns)

    def with_row(self, row, low, high):
        return replace(self, A=np.vstack([self.A, row]), low=np.r_[self.low, low], high=np.r_[self.high, high])

    def with_column(self, column, cost=0.0, lower=0.0, upper=INF):
        columns = {"cost": np.r_[self.cost, cost], "lower": np.r_[self.lower, lower], "upper": np.r_[self.upper, upper]}
        return replace(self, A=np.column_stack([self.A, column]), **columns)


def sparse(rng, m, n, density, decades=0.5):
    """Random positive entries, with at least one in each row and column."""
    mask = rng.random((m, n)) < density
    mask[np.arange(m), rng.integers(0, n, m)] = mask[rng.integers(0, m, n), np.arange(n)] = True
    return mask * 10 ** rng.uniform(-decades, decades, (m, n))


def covering(rng, m=30, n=60):
    return Lp(sparse(rng, m, n, 0.1), 1, INF, rng.uniform(1, 10, n))


def packing(rng, m=30, n=60):
    return Lp(sparse(rng, m, n, 0.1), -INF, 1, rng.uniform(1, 10, n), maximize=True)


def mixed(rng, m=15, n=60, room=1.3, decades=0.5):
    """Packing and covering rows around a point that meets them if room >= 1, and a cost."""
    P, C, x = sparse(rng, m, n, 0.15, decades), sparse(rng, m, n, 0.15, decades), rng.uniform(0.1, 1, n)
    low, high = np.r_[np.full(m, -INF), C @ x], np.r_[room * P @ x, np.full(m, INF)]
    return Lp(np.vstack([P, C]), low, high, rng.uniform(1, 10, n))


def min_max(rng, m=15, n=60):
    lp = mixed(rng, m, n)
    stretch = np.where(np.isfinite(lp.high), -lp.high, 0)
    return replace(lp, high=np.where(np.isfinite(lp.high), 0, INF), cost=0).with_column(stretch, 1)


def max_min(rng, m=15, n=60):
    lp = mixed(rng, m, n)
    stretch = np.where(np.isfinite(lp.low), -lp.low, 0)
    return replace(lp, low=np.where(np.isfinite(lp.low), 0, -INF), cost=0, maximize=True).with_column(stretch, 1)


KINDS = (covering, packing, mixed, min_max, max_min)


def awkward(seed):
    """A small model with some of every oddity that the model class allows."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 8), rng.integers(1, 9)

    def some(size, chance):
        return rng.random(size) < chance * rng.integers(0, 3)

    A = (rng.random((m, n)) < rng.uniform(0.3, 0.9)) * rng.integers(1, 6, (m, n)).astype(float)
    lower = np.where(some(n, 0.2), rng.integers(-3, 4, n), 0.0)
    point = lower + rng.integers(0, 4, n) * (rng.random(n) < 0.7)
    upper = np.where(some(n, 0.25), point + rng.choice([0, 1, 2, 1e10], n), INF)
    activity, kind = A @ point + some(m, 0.08) * rng.integers(-8, 9, m), rng.choice(4, m, p=rng.dirichlet([2, 2, 1, 1]))
    low = np.where(kind == 0, -INF, activity - (kind != 2) * rng.integers(0, 4, m))
    high = np.where(kind == 1, INF, activity + (kind != 2) * rng.choice([0, 1, 2, 3, 3, 1e10], m))
    cost = rng.integers(*[(0, 6), (-5, 1), (-5, 6), (0, 1)][rng.choice(4, p=[0.45, 0.25, 0.2, 0.1])], n)
    lp = Lp(A, low, high, cost, lower, upper, float(rng.choice([0, 0, 7, -3])))
    if rng.random() < 0.3:
        lp = _with_level(replace(lp, cost=0), rng)
    if rng.random() < 0.3:
        k = rng.integers(0, lp.A.shape[0])
        lp = lp.with_row(lp.A[k], lp.low[k], lp.high[k])
    for i in np.flatnonzero((lp.low == lp.high) & some(lp.low.size, 0.3)):
        column = np.eye(lp.low.size)[i] * rng.choice([-2, -1, 1, 3])
        lp = lp.with_column(column, 0, rng.choice([0, 0, -1, -INF]), rng.choice([INF, INF, 2]))
    flip = some(lp.low.size, 0.25)
    lp = replace(
        lp,
        A=np.where(flip[:, None], -lp.A, lp.A),
        low=np.where(flip, -lp.high, lp.low),
        high=np.where(flip, -lp.low, lp.high),
    )
    return (replace(lp, cost=-lp.cost, maximize=True) if rng.random() < 0.4 else lp).permuted(rng)


def _with_level(lp, rng):
    """Add the rows and the t of a min-max or a max-min."""
    m, n, rows, upwards = *lp.A.shape, rng.integers(1, 4), rng.random() < 0.5
    for _ in range(rows):
        row = rng.integers(0, 4, n) + np.eye(n)[rng.integers(0, n)]
        limit = rng.choice([0, 0, 0, 2, -2])
        lp = lp.with_row(row, *((limit, INF) if upwards else (-INF, limit)))
    column = np.r_[np.zeros(m), -rng.integers(1, 4, rows)]
    lp = lp.with_column(
        column,
        rng.choice([1, 2.5]) * (-1 if upwards else 1),
        rng.choice([0, 0, -INF, 0.7]),
        rng.choice([INF, INF, 20.3]),
    )
    if rng.random() < 0.15:
        lp = lp.with_row(2 * np.eye(n + 1)[n], rng.choice([-INF, 2.3]), rng.choice([INF, 30.1]))
    return lp
