"""The kernels of newton, of repair and of measuring, each against a plain NumPy twin."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mpc_cli.core.matrix import AVX2
from mpc_cli.engines import _repair
from mpc_cli.engines.newton import _rows, _sweep
from mpc_cli.model import as_matrix
from mpc_cli.reduction._rows import extreme_ratios, sum_terms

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
    sweep = _sweep.Sweep(matrix=matrix, cost=cost, upper=upper, x=x, state=ours, scratch=scratch, avx2=avx2)
    sweep.active, sweep.count, sweep.order, sweep.block = np.arange(N, dtype=np.int32), N, np.arange(4), 8
    sweep()
    assert set(np.flatnonzero(x != start)) <= set(sweep.active[: sweep.count])
    sweep_twin(A, cost, upper, twin_x, twin)
    assert_allclose(x, twin_x, atol=1e-9)
    assert_allclose(ours, twin, atol=1e-9)
    assert lagrangian(A, cost, x, state, start) < lagrangian(A, cost, start, state, start)


def test_row_steps(rng):
    activity, y, rho, share = rng.uniform(0, 2, M), -rng.random(M), rng.uniform(1, 2, M), rng.choice([1, 0.5], M)
    state, shift, (new_y, same), stretch = np.empty((M, 4)), np.empty(M), np.empty((2, M)), rng.uniform(1, 2, M)
    rows = {"state": state, "shift": shift, "share": share, "runs": np.array([[0, 3], [3, M]])}
    _rows.Load(**rows, activity=activity, y=y, rho=rho, low=np.full(M, -np.inf), high=np.ones(M))()
    level = _rows.StepLevel(**rows, stretching=np.arange(M), stretch=stretch, packs=True, least=-9, most=9)().step
    _rows.AdoptPrices(**rows)()
    worth = _rows.Unload(**rows, y=new_y, activity=same)().worth
    residual = 1 + level * stretch - activity
    assert_allclose([new_y, same], [np.minimum(y + rho * residual, 0), activity], atol=1e-12)
    assert stretch @ new_y == pytest.approx(-1, abs=0.03) and worth == pytest.approx(new_y @ residual)


def test_shards_merge_their_changes(rng):
    common, share, start = np.array([1, 4, 9]), rng.random(M), rng.normal(size=(M, 4))
    states, changes = start + rng.normal(size=(2, M, 4)), np.empty((2, 3))
    for state, change in zip(states, changes, strict=True):
        _rows.Note(state=state, common=common, base=start[common, 0], out=change)()
    expected, agreed = states[0].copy(), start[common, 0]
    expected[common, 0] = (start[:, 0] + share * (states - start)[..., 0].sum(0))[common]
    _rows.Merge(state=states[0], share=share, common=common, changes=changes, agreed=agreed)()
    assert_allclose(states[0], expected)
    assert_allclose(agreed, expected[common, 0])


def test_measures_of_rows(rng):
    low, high = rng.choice([-np.inf, 1, 2], M), rng.choice([np.inf, 2, 3], M)
    activity, y = rng.uniform(0, 4, M), rng.random(M) * (low > 0) - rng.random(M) * (high < np.inf)
    terms = y * np.select([y > 0, y < 0], [low, high])
    assert_allclose(sum_terms(y, low, high), (terms.sum(), abs(terms).sum()))
    assert sum_terms(np.ones(M), np.full(M, -np.inf), high)[0] == -np.inf
    assert_allclose(extreme_ratios(activity, low, high), (max(1, *activity / high), min(1, *(activity / low)[low > 0])))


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
    lower = partial(_repair.LowerMultipliers, matrix=matrix, score=np.full(N, -1, np.float32), low=np.ones(M))
    lower(cost=abs(cost), upper=np.full(N, np.inf), high=high, y=(ours := y.copy()))()
    for a, limit in zip(A.T, abs(cost), strict=True):
        y = np.where(a > 0, y * limit / max(a @ y, limit), y)
    assert_allclose(ours, y)
    before = rng.normal(size=M)
    paid = lower(cost=cost, upper=upper, high=np.full(M, 2.0), y=(y := before.copy()))().paid
    reduced = cost - A.T @ y
    assert (y <= before).all() and paid - 1e-9 <= reduced[reduced < -1e-9] @ upper[reduced < -1e-9]
