"""The kernels of newton and of repair, each against a plain NumPy twin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mpc_cli.core.matrix import AVX2
from mpc_cli.engines import _repair
from mpc_cli.engines.newton import _sweep
from mpc_cli.model import as_matrix

from ..models import sparse

M, N = 14, 25


@pytest.fixture(params=range(6))
def case(request):
    rng = np.random.default_rng(request.param)
    A = sparse(rng, M, N, rng.uniform(0.05, 0.9), decades=request.param % 2)
    upper = rng.choice([np.inf, 1.0], N)
    return rng, A, as_matrix(A, "A"), rng.normal(size=N), upper, rng.choice([0, 0.3, 1], N)


def lagrangian(A, cost, x, state, start):
    s = state[:, 0] + A @ (x - start)
    return cost @ x + state[:, 1] @ (s.clip(state[:, 2], state[:, 3]) - s) ** 2 / 2


def sweep_twin(A, cost, upper, x, state):
    s, rho, low, high = state.T
    for j, a in enumerate(A.T):
        gap = s.clip(low, high) - s
        push, asleep = a @ (rho * gap) - cost[j], (gap == 0) & (a > 0)
        room, awake = upper[j] - x[j] if push > 0 else x[j], rho @ (a * a * (gap != 0)) + 1e-30
        trial, distance = min(abs(push) / awake, room), (high - s if push > 0 else s - low)[asleep] / a[asleep]
        late, nearest = (rho * a * a)[asleep][distance < trial].sum(), distance.min(initial=trial)
        step = np.sign(push) * min((abs(push) + late * nearest) / (awake + late), room)
        x[j] += step
        s += a * step


@pytest.mark.parametrize("avx2", {False, AVX2})
def test_sweep(case, avx2):
    rng, A, matrix, cost, upper, start = case
    state = np.c_[
        rng.normal(1, 1, M), rng.uniform(0.5, 2, M), rng.choice([-np.inf, 0.5, 1], M), rng.choice([1, 2, 50], M)
    ]
    (x, ours), (twin_x, twin), scratch = (
        (start.copy(), state.copy()),
        (start.copy(), state.copy()),
        np.empty(6 * M + 40),
    )
    _sweep.sweep(matrix, cost, upper, x, ours, np.arange(N, dtype=np.int32), np.arange(4), 8, scratch if avx2 else None)
    sweep_twin(A, cost, upper, twin_x, twin)
    assert_allclose(x, twin_x, atol=1e-9)
    assert_allclose(ours, twin, atol=1e-9)
    assert lagrangian(A, cost, x, state, start) < lagrangian(A, cost, start, state, start)


def test_row_steps(rng):
    activity, y, rho, share = rng.uniform(0, 2, M), -rng.random(M), rng.uniform(1, 2, M), rng.choice([1, 0.5], M)
    state, shift, (new_y, same), stretch = np.empty((M, 4)), np.empty(M), np.empty((2, M)), rng.uniform(1, 2, M)
    _sweep.load(state, activity, y, rho, np.full(M, -np.inf), np.ones(M), share, shift)
    level = _sweep.step_level(state, np.arange(M), stretch, share, True, -9, 9)
    _sweep.adopt_prices(state, shift)
    worth = _sweep.unload(state, shift, share, np.ones(M, bool), new_y, same)
    residual = 1 + level * stretch - activity
    assert_allclose([new_y, same], [np.minimum(y + rho * residual, 0), activity], atol=1e-12)
    assert stretch @ new_y == pytest.approx(-1, abs=0.03) and worth == pytest.approx(new_y @ residual)


def test_score(rng):
    cost, demand, terms, out = rng.normal(size=N), rng.normal(size=N), rng.random(N), np.empty(N, np.float32)
    _sweep.score(cost, demand, terms, out)
    assert_allclose(out, (cost - demand) / (abs(cost) + terms), rtol=1e-6)


@pytest.mark.parametrize("name", ["grow", "buy", "trim", "shrink", "fill"])
def test_greedy_repairs(case, name):
    rng, A, matrix, cost, upper, x = case
    slack, per_row, value = rng.normal(0.3, 0.5, M), rng.random(M), rng.random(N)
    steps = {  # a column's step, from its entries a, its rows' slack s and its rows' own figure r
        "grow": lambda j, a, s, r: min(np.minimum(x[j] * r, -s / a).max(initial=0), upper[j] - x[j]),
        "buy": lambda j, a, s, r: min((-s / a)[a * value[j] >= r].max(initial=0), upper[j] - x[j]),
        "trim": lambda j, a, s, r: -max(min(x[j], (s / a).min(), ((s - r) / a).max() if cost[j] < 0 else 9), 0),
        "shrink": lambda j, a, s, r: -np.minimum(x[j] * r, -s / a).max(initial=0),
        "fill": lambda j, a, s, r: (
            (x[j] > 0) * max(min(upper[j] - x[j], *s / a, 1e9 if cost[j] < 0 else max((s - r) / a)), 0)
        ),
    }
    arguments = {"grow": [upper], "buy": [upper, value], "trim": [cost], "shrink": [], "fill": [cost, upper]}[name]
    getattr(_repair, name)(matrix, *arguments, per_row, ours := x.copy(), our_slack := slack.copy())
    for j, a in enumerate(A.T):
        step = steps[name](j, a[a > 0], slack[a > 0], per_row[a > 0])
        x[j] += step
        slack += a * step * (-1 if name in ("shrink", "fill") else 1)
    assert_allclose(np.r_[ours, our_slack], np.r_[x, slack], atol=1e-9)


def test_lowering_multipliers(case):
    rng, A, matrix, cost, upper, _ = case
    y, high = rng.uniform(0, 2, M), np.full(M, np.inf)
    _repair.lower_multipliers(matrix, np.arange(N), abs(cost), np.full(N, np.inf), np.ones(M), high, ours := y.copy())
    for a, limit in zip(A.T, abs(cost), strict=True):
        y = np.where(a > 0, y * limit / max(a @ y, limit), y)
    assert_allclose(ours, y)
    before = rng.normal(size=M)
    paid = _repair.lower_multipliers(matrix, np.arange(N), cost, upper, np.ones(M), np.full(M, 2.0), y := before.copy())
    reduced = cost - A.T @ y
    assert (y <= before).all() and paid - 1e-9 <= reduced[reduced < -1e-9] @ upper[reduced < -1e-9]
