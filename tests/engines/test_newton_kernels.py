"""The kernels of newton, each against a plain NumPy twin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mpc_cli.core.matrix import HAS_LANES
from mpc_cli.engines.newton import _rows, _sweep
from mpc_cli.model.model import as_matrix

from ..models import sparse

M = 14
N = 25


def lagrangian(A, cost, x, state, start):
    s, rho, low, high = state.T
    s = s + A @ (x - start)
    return cost @ x + rho @ (s.clip(low, high) - s) ** 2 / 2


def sweep_twin(A, cost, lower, upper, x, state):
    s, rho, low, high = state.T
    for j, a in enumerate(A.T):
        residual = s.clip(low, high) - s
        push = a @ (rho * residual) - cost[j]
        room = upper[j] - x[j] if push > 0 else x[j] - lower[j]
        awake = rho @ (a * a * (residual != 0)) + 1e-30
        trial = min(abs(push) / awake, room)
        asleep = (residual == 0) & (a != 0)
        distance = np.where(push * a > 0, high - s, s - low)[asleep] / abs(a[asleep])
        woken = (rho * a * a)[asleep][distance < trial].sum()
        nearest = distance.min(initial=trial)
        step = np.sign(push) * min((abs(push) + woken * nearest) / (awake + woken), room)
        x[j] += step
        s += a * step


@pytest.mark.parametrize("in_lanes", {False, HAS_LANES})
@pytest.mark.parametrize("seed", range(6))
def test_a_sweep_matches_its_twin_and_descends(seed, in_lanes):
    rng = np.random.default_rng(seed)
    A = sparse(rng, M, N, rng.uniform(0.05, 0.9), decades=seed % 2) * rng.choice([1, -1 if seed > 2 else 1], (M, N))
    lower = rng.choice([0, -0.5, -np.inf], N) if seed > 2 else np.zeros(N)
    upper = rng.choice([np.inf, 1.0], N)
    cost = rng.normal(size=N)
    start = rng.choice([0, 0.3, 1], N)
    limits = rng.choice([-np.inf, 0.5, 1], M), rng.choice([1, 2, 50], M)
    first_state = np.column_stack([rng.normal(1, 1, M), rng.uniform(0.5, 2, M), *limits])

    x = start.copy()
    state = first_state.copy()
    scratch = np.empty(_sweep.scratch_size(M))
    sweep = _sweep.Sweep(
        matrix=as_matrix(A, "A"),
        cost=cost,
        lower=lower,
        upper=upper,
        x=x,
        state=state,
        scratch=scratch,
        in_lanes=in_lanes,
    )
    sweep.active = np.arange(N, dtype=np.int32)
    sweep.count = N
    sweep.order = np.arange(4)
    sweep.block = 8
    sweep()

    twin_x = start.copy()
    twin_state = first_state.copy()
    sweep_twin(A, cost, lower, upper, twin_x, twin_state)
    assert set(np.flatnonzero(x != start)) <= set(sweep.active[: sweep.count])
    assert_allclose(x, twin_x, atol=1e-9)
    assert_allclose(state, twin_state, atol=1e-9)
    assert lagrangian(A, cost, x, first_state, start) < lagrangian(A, cost, start, first_state, start)


def test_a_step_on_the_level_and_an_update_of_the_multipliers(rng):
    activity = rng.uniform(0, 2, M)
    y = -rng.random(M)
    rho, stretch = rng.uniform(1, 2, (2, M))
    rows = {
        "state": np.empty((M, 4)),
        "shift": np.empty(M),
        "share": rng.choice([1, 0.5], M),
        "runs": np.array([[0, 3], [3, M]]),
    }
    new_y, new_activity = np.empty((2, M))
    _rows.Load(**rows, activity=activity, y=y, rho=rho, low=np.full(M, -np.inf), high=np.ones(M))()
    level = _rows.StepLevel(**rows, stretching=np.arange(M), stretch=stretch, packs=True, least=-9, most=9)().step
    _rows.AdoptPrices(**rows, kept_share=1)()
    worth = _rows.Unload(**rows, y=new_y, activity=new_activity)().worth

    residual = 1 + level * stretch - activity
    assert_allclose(new_y, np.minimum(y + rho * residual, 0), atol=1e-12)
    assert_allclose(new_activity, activity, atol=1e-12)
    assert stretch @ new_y == pytest.approx(-1, abs=0.03)
    assert worth == pytest.approx(new_y @ residual)


def test_shards_merge_their_changes(rng):
    common = np.array([1, 4, 9])
    share = rng.random(M)
    start = rng.normal(size=(M, 4))
    states = start + rng.normal(size=(2, M, 4))
    changes = np.empty((2, common.size))
    for state, change in zip(states, changes, strict=True):
        _rows.Difference(state=state, common=common, base=start[common, 0], out=change)()
    expected = states[0].copy()
    expected[common, 0] = (start[:, 0] + share * (states - start)[..., 0].sum(axis=0))[common]
    agreed = start[common, 0]
    _rows.Merge(state=states[0], share=share, common=common, changes=changes, agreed=agreed)()
    assert_allclose(states[0], expected)
    assert_allclose(agreed, expected[common, 0])


def swept_pairs(rows, m, rng, in_lanes):
    """Sweep columns that have entries in `rows`, where a repeated row stands for a column of one entry."""
    n = len(rows)
    A = np.zeros((m, n))
    A[rows.T, np.arange(n)] = rng.uniform(0.5, 2, (2, n)) * rng.choice([1, 1, -1], (2, n))
    lower = rng.choice([0, 0, -0.5], n)
    cost = rng.normal(size=n)
    upper = rng.choice([np.inf, 1.0], n)
    start = rng.choice([0, 0.3, 1], n)
    limits = rng.choice([-50, 0.5, 1], m), rng.choice([1, 2, 50], m)
    first_state = np.column_stack([rng.normal(1, 1, m), rng.uniform(0.5, 2, m), *limits])
    x = start.copy()
    state = first_state.copy()
    scratch = np.empty(_sweep.scratch_size(2))
    sweep = _sweep.Sweep(
        matrix=as_matrix(A, "A"),
        cost=cost,
        lower=lower,
        upper=upper,
        x=x,
        state=state,
        scratch=scratch,
        in_lanes=in_lanes,
    )
    sweep.pairs = True
    sweep.active = active = np.arange(n, dtype=np.int32)
    sweep.count = n
    sweep.block = n // 3
    sweep.order = np.arange(3)
    sweep()
    assert set(active[: sweep.count]) == set(np.flatnonzero(x != start))
    assert_allclose(state[:, 0], first_state[:, 0] + A @ (x - start), atol=1e-12)
    return A, cost, lower, upper, start, first_state, x


@pytest.mark.parametrize("in_lanes", {False, HAS_LANES})
def test_four_pairs_at_once_take_the_steps_that_each_would_take_alone(in_lanes, rng):
    rows = np.arange(180).reshape(90, 2)
    rows[::7, 1] = rows[::7, 0]
    A, cost, lower, upper, twin_x, state, x = swept_pairs(rows, 180, rng, in_lanes)
    sweep_twin(A, cost, lower, upper, twin_x, state)
    assert_allclose(x, twin_x, atol=1e-12)


@pytest.mark.parametrize("in_lanes", {False, HAS_LANES})
@pytest.mark.parametrize("m", [2, 5, 40])
def test_pairs_that_share_rows_still_descend(m, in_lanes, rng):
    A, cost, _, _, start, state, x = swept_pairs(rng.integers(m, size=(90, 2)), m, rng, in_lanes)
    assert lagrangian(A, cost, x, state, start) < lagrangian(A, cost, start, state, start)
