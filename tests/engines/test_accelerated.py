"""The accelerated variant: that it is quick, that its kernels are right, and that the paper's bound survives."""

from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.engines.accelerated import _increments
from mpc_cli.model.model import as_matrix
from mpc_cli.solver import contestants

from ..models import INF, KINDS, covering, min_max, mixed, sparse
from ..solver.checks import assert_agrees_with_highs, solved

ENGINES = ["phases", "parallel"]


def accelerated(lp, **options):
    answer = solved(lp, method="accelerated", strict=False, **options)
    assert answer.method == "accelerated" and not any(
        answer.stats[name] for name in ("increments", "phases", "subproblems")
    )
    return answer


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_variant_alone_solves_each_kind_of_model(kind, engine, rng):
    lp = kind(rng)
    answer = accelerated(lp, engine=engine)
    assert_agrees_with_highs(lp, answer)
    assert "simplex_rounds" not in answer.stats


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("goal", ["objective", "feasible"])
def test_the_variant_alone_proves_infeasibility(goal, engine, rng):
    lp = covering(rng)
    capped = lp.with_row(lp.cost, -INF, 0.9 * lp.exact()[1])
    answer = accelerated(replace(capped, cost=rng.uniform(1, 2, lp.cost.size)), engine=engine, goal=goal)
    assert answer.status == "infeasible"
    assert "simplex_rounds" not in answer.stats


@pytest.mark.parametrize("engine", ENGINES)
def test_rows_that_are_covered_many_times_over_do_not_bias_the_result(engine, rng):
    lp = min_max(rng, 40, 200)
    wide = replace(lp, A=lp.A * np.where(lp.A > 0, 10 ** rng.uniform(-3, 3, lp.A.shape), 1))
    assert accelerated(wide, engine=engine).stats["passes"] < contestants.FIRST_TURN


@pytest.mark.parametrize("engine", ENGINES)
def test_the_gap_falls_while_it_runs(engine, rng):
    seen = []
    mpc_cli.solve(
        min_max(rng, 100, 400).model(),
        engine=engine,
        method="accelerated",
        eps=0.003,
        strict=False,
        progress=seen.append,
    )
    assert len({progress.gap for progress in seen if progress.gap and progress.gap < 0.5}) >= 3


def test_threads_share_the_rows_and_agree(rng, any_size_is_sharded):
    lp = mixed(rng, 40, 160)
    alone, shared = (accelerated(lp, engine="parallel", threads=threads) for threads in (1, 3))
    assert shared.stats["threads"] == 3
    assert shared.objective == pytest.approx(alone.objective, rel=0.02)
    assert shared.stats["accelerated_increments"] <= 2 * alone.stats["accelerated_increments"]


def beyond_single_precision(rng, monkeypatch):
    lp = min_max(rng, 6, 15)
    return replace(lp, A=lp.A * np.r_[np.resize([1e-45, 1], 15), 1])


def finer_than_the_floor(rng, monkeypatch):
    monkeypatch.setattr("mpc_cli.engines.accelerated.LOWEST_FLOOR", 10.0)
    monkeypatch.setattr("mpc_cli.engines.accelerated.PARAMETERS.highest_floor", 10.0)
    return min_max(rng, 10, 30)


def swinging(rng, monkeypatch):
    for name, value in {"parallel_step": 30, "response": 0.999, "phases_step": 30, "relaxation": 5}.items():
        monkeypatch.setattr(f"mpc_cli.engines.accelerated.PARAMETERS.{name}", value)
    return min_max(rng, 10, 30)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("defeating", [beyond_single_precision, finer_than_the_floor, swinging])
def test_the_figures_turns_keep_the_bound_on_the_running_time(defeating, engine, rng, monkeypatch):
    lp = defeating(rng, monkeypatch)
    monkeypatch.setattr(contestants, "FIGURES_HEAD_START", 0)
    both = solved(lp, engine=engine, eps=0.02, strict=False)
    alone = solved(lp, engine=engine, eps=0.02, method="paper")
    assert both.status == alone.status == "optimal"
    assert both.stats["subproblems"] > 0
    assert both.stats["passes"] <= contestants.FIRST_TURN + (2 + contestants.LEAD) * alone.stats["passes"]


def kernel_arguments(rng, is_constant):
    A = sparse(rng, 20, 600, 0.2)
    A = 2.0 * (A > 0) if is_constant else A
    state = np.float32([rng.random(600), np.ones(600), np.full(600, 0.05), rng.choice([0.7, 9], 600), rng.random(600)])
    return A, state, rng.uniform(0.1, 1, (21, 2)).astype(np.float32), np.full(21, np.nan)


@pytest.mark.parametrize("is_constant", [False, True])
def test_all_at_once_matches_numpy(is_constant, rng):
    A, state, prices, activity = kernel_arguments(rng, is_constant)
    increment, total, least, upper, coefficient = state.copy()
    with_costs = np.vstack([A, coefficient])
    cost, gain = prices.T @ with_costs
    wanted = 0.9 * increment * (1.75 * gain + 0.25 * cost) / (0.25 * gain + 1.75 * cost)
    wanted = np.clip(wanted, np.where(gain > cost, least, 1e-6 * least), upper)
    _increments.all_at_once(as_matrix(A, "A"), state, prices, 0.9, 0.75, activity)
    assert state[:2] == pytest.approx(np.array([wanted, total + wanted]), rel=1e-5)
    assert activity == pytest.approx(with_costs @ wanted, rel=1e-5)


@pytest.mark.parametrize("is_constant", [False, True])
def test_in_turn_keeps_the_prices_exponential_and_evens_the_ratios(is_constant, rng):
    A, state, prices, activity = kernel_arguments(rng, is_constant)
    state[3:] = [[9], [0]]
    rates = np.tile(np.float32([0.1, -0.1]), (21, 1))
    before, prices_before = state[0].copy(), prices.copy()
    _increments.in_turn(as_matrix(A, "A"), state, prices, rates, 1.0, 0.9, rng.permutation(86), 7, activity)
    assert activity[:20] == pytest.approx(A @ state[0], rel=1e-5)
    exponents = np.outer(A @ (state[0] - before), [0.1, -0.1])
    assert prices[:20] == pytest.approx(prices_before[:20] * np.exp(exponents), rel=0.02)
    spread = [np.log(np.divide(*(those[:20].T @ A))).std() for those in (prices_before, prices)]
    assert spread[1] < spread[0] / 2
