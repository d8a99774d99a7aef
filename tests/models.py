"""Small models as dense arrays: how to make them, solve them with HiGHS, and hand them to mpc."""

from dataclasses import dataclass, replace

import highspy
import numpy as np

from mpc_cli.core.names import Names
from mpc_cli.model.model import Model, as_matrix

INF = np.inf


def dense(matrix):
    A = np.zeros((matrix.m, matrix.n))
    row, column, value = matrix.entries()
    A[row, column] = value
    return A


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
        A = dense(model.matrix)
        return cls(
            A, model.row_lower, model.row_upper, model.cost, model.lower, model.upper, model.offset, model.maximize
        )

    def model(self):
        m, n = self.A.shape
        vectors = (self.low, self.high, self.lower, self.upper)
        names = Names.numbered("r", m, 0), Names.numbered("c", n, 0)
        return Model(as_matrix(self.A, "A"), self.cost, self.offset, self.maximize, *vectors, *names)

    def highs(self):
        model = self.model()
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = self.A.shape
        lp.sense_ = highspy.ObjSense.kMaximize if self.maximize else highspy.ObjSense.kMinimize
        lp.offset_ = self.offset
        lp.col_cost_ = self.cost
        lp.col_lower_ = self.lower
        lp.col_upper_ = self.upper
        lp.col_names_ = list(model.column_names)
        lp.row_lower_ = self.low
        lp.row_upper_ = self.high
        lp.row_names_ = list(model.row_names)
        lp.a_matrix_.start_ = model.matrix.start
        lp.a_matrix_.index_ = model.matrix.row
        lp.a_matrix_.value_ = np.array(model.matrix.value)
        solver = highspy.Highs()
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
        r, c = map(rng.permutation, self.A.shape)
        columns = {"cost": self.cost[c], "lower": self.lower[c], "upper": self.upper[c]}
        return replace(self, A=self.A[r][:, c], low=self.low[r], high=self.high[r], **columns)

    def rescaled(self, rng, decades=3):
        """The same model in other units."""
        r, c = (10.0 ** rng.uniform(-decades, decades, size) for size in self.A.shape)
        columns = {"cost": self.cost * c, "lower": self.lower / c, "upper": self.upper / c}
        return replace(self, A=self.A * r[:, None] * c, low=self.low * r, high=self.high * r, **columns)

    def negated(self, rows):
        """The same model, with these rows times -1."""
        low = np.where(rows, -self.high, self.low)
        high = np.where(rows, -self.low, self.high)
        return replace(self, A=np.where(rows[:, None], -self.A, self.A), low=low, high=high)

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


def mixed(rng, m=15, n=60, room=1.3, decades=0.5, density=0.15):
    """Packing and covering rows around a point that meets them if room >= 1, and a cost."""
    P = sparse(rng, m, n, density, decades)
    C = sparse(rng, m, n, density, decades)
    x = rng.uniform(0.1, 1, n)
    low = np.r_[np.full(m, -INF), C @ x]
    high = np.r_[room * P @ x, np.full(m, INF)]
    return Lp(np.vstack([P, C]), low, high, rng.uniform(1, 10, n))


def min_max(rng, m=15, n=60, density=0.15):
    lp = mixed(rng, m, n, density=density)
    packs = np.isfinite(lp.high)
    return replace(lp, high=np.where(packs, 0, INF), cost=0).with_column(np.where(packs, -lp.high, 0), cost=1)


def max_min(rng, m=15, n=60):
    lp = mixed(rng, m, n)
    covers = np.isfinite(lp.low)
    stretched = replace(lp, low=np.where(covers, 0, -INF), cost=0, maximize=True)
    return stretched.with_column(np.where(covers, -lp.low, 0), cost=1)


KINDS = (covering, packing, mixed, min_max, max_min)


def awkward(seed):
    """A small model with some of every oddity that the model class allows."""
    rng = np.random.default_rng(seed)
    lp = _around_a_point(rng)
    if rng.random() < 0.3:
        lp = _with_level(replace(lp, cost=0), rng)
    if rng.random() < 0.3:
        repeated = rng.integers(0, lp.A.shape[0])
        lp = lp.with_row(lp.A[repeated], lp.low[repeated], lp.high[repeated])
    for i in np.flatnonzero((lp.low == lp.high) & _some(rng, lp.low.size, 0.3)):
        slack = np.eye(lp.low.size)[i] * rng.choice([-2, -1, 1, 3])
        lp = lp.with_column(slack, lower=rng.choice([0, 0, -1, -INF]), upper=rng.choice([INF, INF, 2]))
    lp = lp.negated(_some(rng, lp.low.size, 0.25))
    if rng.random() < 0.4:
        lp = replace(lp, cost=-lp.cost, maximize=True)
    return lp.permuted(rng)


def _some(rng, size, chance):
    """Flags, of which a third of the models have none, and a third twice the chance."""
    return rng.random(size) < chance * rng.integers(0, 3)


def _around_a_point(rng):
    """Rows of each kind, which an integer point meets unless their limits have been knocked off it."""
    m = rng.integers(1, 8)
    n = rng.integers(1, 9)
    A = (rng.random((m, n)) < rng.uniform(0.3, 0.9)) * rng.integers(1, 6, (m, n)).astype(float)
    lower = np.where(_some(rng, n, 0.2), rng.integers(-3, 4, n), 0.0)
    point = lower + rng.integers(0, 4, n) * (rng.random(n) < 0.7)
    upper = np.where(_some(rng, n, 0.25), point + rng.choice([0, 1, 2, 1e10], n), INF)
    activity = A @ point + _some(rng, m, 0.08) * rng.integers(-8, 9, m)
    kind = rng.choice(["packing", "covering", "equation", "range"], m, p=rng.dirichlet([2, 2, 1, 1]))
    below = np.where(kind == "equation", 0, rng.integers(0, 4, m))
    above = np.where(kind == "equation", 0, rng.choice([0, 1, 2, 3, 3, 1e10], m))
    low = np.where(kind == "packing", -INF, activity - below)
    high = np.where(kind == "covering", INF, activity + above)
    costs_gains_both_none = [(0, 6), (-5, 1), (-5, 6), (0, 1)]
    cost = rng.integers(*costs_gains_both_none[rng.choice(4, p=[0.45, 0.25, 0.2, 0.1])], n)
    return Lp(A, low, high, cost, lower, upper, offset=float(rng.choice([0, 0, 7, -3])))


def _with_level(lp, rng):
    """Add the rows and the t of a min-max or a max-min."""
    m, n = lp.A.shape
    rows = rng.integers(1, 4)
    is_max_min = rng.random() < 0.5
    for _ in range(rows):
        row = rng.integers(0, 4, n) + np.eye(n)[rng.integers(0, n)]
        limit = rng.choice([0, 0, 0, 2, -2])
        lp = lp.with_row(row, limit, INF) if is_max_min else lp.with_row(row, -INF, limit)
    lp = lp.with_column(
        np.r_[np.zeros(m), -rng.integers(1, 4, rows)],
        cost=rng.choice([1, 2.5]) * (-1 if is_max_min else 1),
        lower=rng.choice([0, 0, -INF, 0.7]),
        upper=rng.choice([INF, INF, 20.3]),
    )
    if rng.random() < 0.15:
        t_alone = np.r_[np.zeros(n), 2]
        lp = lp.with_row(t_alone, rng.choice([-INF, 2.3]), rng.choice([INF, 30.1]))
    return lp


def any_signs(seed):
    """An awkward model with entries of both signs, free variables, and right-hand sides of 0.

    Every second one has decimal entries, which doubles cannot hold exactly.
    """
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, rng.choice([6, 14]), 2)
    A = (rng.random((m, n)) < rng.uniform(0.25, 0.8)) * rng.integers(1, 6, (m, n)) * rng.choice([1.0, 1, -1], (m, n))
    if seed % 2:
        A *= rng.integers(1, 30, (m, n)) / 10
    point = rng.integers(0, 4, n) - 3 * _some(rng, n, 0.2)
    lower = np.where(_some(rng, n, 0.25), -INF, np.minimum(point - _some(rng, n, 0.2), 0))
    upper = np.where(_some(rng, n, 0.3), point + rng.choice([0, 1, 2, 1e9], n), INF)
    activity = np.where(_some(rng, m, 0.15), 0, A @ point + _some(rng, m, 0.05) * rng.integers(-8, 9, m))
    kind = rng.choice(["at most", "at least", "equation", "range"], m, p=rng.dirichlet([2, 2, 1, 1]))
    below, above = (kind != "equation") * rng.integers(0, 3, (2, m))
    low = np.where(kind == "at most", -INF, activity - below)
    high = np.where(kind == "at least", INF, activity + above)
    cost = rng.integers(-5, 6, n)
    if rng.random() < 0.7:  # These multipliers and reduced costs prove a bound, so the model is not unbounded.
        y = rng.integers(0, 3, m) * np.where(kind == "at most", -1, 1)
        cost = A.T @ y + rng.integers(0, 3, n) * (np.isfinite(lower) - 1.0 * (np.isfinite(upper) & (lower == -INF)))
    sense = rng.choice([1, -1])
    return Lp(A, low, high, sense * cost, lower, upper, float(rng.choice([0, 0, 7])), maximize=bool(sense < 0))


def shortage(seed):
    """Plants can make a little less than is ordered, and each unit short costs far more than a delivery."""
    rng = np.random.default_rng(seed)
    shops = rng.integers(1, 25)
    plants = rng.integers(1, 6)
    orders = rng.lognormal(3, 1, shops)
    share_short = 10 ** rng.uniform(-5, -2)
    penalty = 10 ** rng.uniform(1, 6)
    capacity = rng.dirichlet(np.full(plants, 3)) * orders.sum() * (1 - share_short)
    served = np.hstack([np.kron(np.eye(shops), np.ones(plants)), np.eye(shops)])
    made = np.hstack([np.tile(np.eye(plants), shops), np.zeros((plants, shops))])
    most_served = orders if rng.random() < 0.5 else np.full(shops, INF)
    return Lp(
        np.vstack([served, made]),
        low=np.r_[orders, np.full(plants, -INF)],
        high=np.r_[most_served, capacity],
        cost=np.r_[rng.uniform(0.2, 1, shops * plants), np.full(shops, penalty)],
    )


def break_even(seed):
    """A model whose first row can be met by buying or selling at one price, within far bounds.

    Returns it with the same model without those bounds, which HiGHS solves reliably and which has the same optimum.
    """
    rng = np.random.default_rng(seed)
    lp = rng.choice([covering, packing, mixed])(rng, rng.integers(2, 12), rng.integers(3, 20))
    price = rng.choice([0.3, 2, 7.1])
    used = np.r_[rng.uniform(0, 1, lp.cost.size), -1, 1]
    sense = -1 if lp.maximize else 1
    nothing = np.zeros(lp.low.size)
    plain = lp.with_column(nothing, sense * price).with_column(nothing, -sense * price).with_row(used, -INF, 0)
    far = 10.0 ** rng.integers(5, 16)
    if rng.random() < 0.3:  # The bounds are written as rows.
        buy, sell = np.eye(used.size)[-2:]
        return plain.with_row(buy, -INF, far).with_row(sell, -INF, far), plain
    lower = np.r_[lp.lower, np.full(2, rng.choice([0, 0, -far]))]
    return replace(plain, lower=lower, upper=np.r_[lp.upper, far, far]), plain


def penalised(seed):
    """Each covering row may be missed at a huge price. In half of the models, the capacities make that necessary.

    Returns the model and its optimum, which is put together from solves that have no huge costs.
    """
    rng = np.random.default_rng(seed)
    m = rng.integers(3, 40)
    lp = mixed(rng, m, rng.integers(5, 40), room=rng.choice([1.3, 0.3]))
    penalty = 10.0 ** rng.integers(8, 14)
    for i in range(m, 2 * m):
        lp = lp.with_column(np.eye(2 * m)[i], penalty)
    is_shortage = lp.cost == penalty
    _, least_shortage = replace(lp, cost=is_shortage).exact()
    if least_shortage > 1e-6:
        return lp, penalty * least_shortage  # The other costs add less than a millionth.
    return lp, replace(lp, cost=lp.cost * ~is_shortage, upper=np.where(is_shortage, 0, INF)).exact()[1]


def wild(seed):
    """Entries and costs from 1e-8 to 1e8, with rows of each kind around a point that meets them."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(3, 30), rng.integers(3, 20)
    A = sparse(rng, m, n, 0.5, decades=8)
    activity = A @ (10 ** rng.uniform(-4, 2, n) * (rng.random(n) < 0.6))
    kind = rng.choice(["packing", "covering", "equation"], m)
    room = np.where(kind == "equation", 0, rng.uniform(0, 0.5, m))
    low = np.where(kind == "packing", -INF, activity * (1 - room))
    high = np.where(kind == "covering", INF, activity * (1 + room))
    return Lp(A, low, high, rng.choice([-1, 1], n) * 10 ** rng.uniform(-8, 8, n))
