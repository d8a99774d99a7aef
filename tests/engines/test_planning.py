"""Newton alone, with no simplex, on models whose rows are balances."""

import numpy as np
import pytest
import scipy.sparse as sp

import mpc_cli
from mpc_cli.engines.greedy.signed import repair_signed_multipliers
from mpc_cli.model.options import Goal
from mpc_cli.presolve import Reduction

from ..models import INF, Lp
from ..solver.checks import assert_between, solved
from .test_signed import problem_of


@pytest.fixture(autouse=True)
def without_simplex(monkeypatch):
    monkeypatch.setattr("mpc_cli.engines.finisher.Finisher._is_time_for_simplex", lambda *_: False)


def blocks(rows):
    return sp.block_array([[None if b is None else sp.coo_array(b) for b in row] for row in rows]).toarray()


def stocks(rng, products=8, weeks=26):
    """One machine cannot meet the peak season, so stock is built before it, or overtime is paid."""
    n = products * weeks
    orders = rng.lognormal(4, 0.5, (products, 1)) * (1 - 0.6 * np.cos(np.arange(weeks) * 2 * np.pi / weeks))
    carried = np.kron(np.eye(products), np.eye(weeks, k=-1)) - np.eye(n)
    A = blocks([[np.eye(n), carried, None], [np.tile(np.eye(weeks), products), None, -np.eye(weeks)]])
    low, high = np.r_[orders.ravel(), np.full(weeks, -INF)], np.r_[orders.ravel(), np.full(weeks, orders.sum() / weeks)]
    return Lp(A, low, high, np.r_[np.zeros(n), np.repeat(rng.uniform(0.1, 1, products), weeks), np.full(weeks, 6)])


def storage(rng, hours=96):
    """Generation and a leaking battery, both to be built, meet each hour's load. No variable has an upper bound."""
    one = np.eye(hours)
    sun = np.maximum(np.sin(np.arange(hours) * np.pi / 12), 0) * rng.uniform(0.5, 1, hours)
    A = blocks(
        [
            [one, -one, one, None, one, None, None],
            [None, 0.9 * one, -one, 0.98 * np.roll(one, 1, axis=0) - one, None, None, None],
            [one, None, None, None, None, -sun[:, None], None],
            [None, None, None, one, None, None, -np.ones((hours, 1))],
        ]
    )
    load = rng.uniform(50, 100, hours)
    low = np.r_[load, np.zeros(hours), np.full(2 * hours, -INF)]
    return Lp(A, low, np.r_[load, np.zeros(3 * hours)], np.r_[np.zeros(4 * hours), np.full(hours, 30), 200, 30])


def network_design(rng, nodes=12, goods=5):
    """Flows cost nothing, so there are cycles of no cost. Only the capacity of each arc is paid for."""
    tail = np.r_[np.arange(nodes), rng.integers(nodes, size=2 * nodes)]
    head = (tail + np.r_[np.ones(nodes, int), rng.integers(1, nodes, 2 * nodes)]) % nodes
    incidence = (np.eye(nodes)[np.r_[head, tail]] - np.eye(nodes)[np.r_[tail, head]]).T
    arcs = incidence.shape[1]
    demand = rng.integers(0, 9, (goods, nodes)).astype(float)
    demand[np.arange(goods), np.arange(goods)] -= demand.sum(axis=1)
    capacity = -np.eye(arcs // 2)
    A = blocks([[np.kron(np.eye(goods), incidence), None], [np.tile(np.eye(arcs // 2), 2 * goods), capacity]])
    low, high = np.r_[demand.ravel(), np.full(arcs // 2, -INF)], np.r_[demand.ravel(), np.zeros(arcs // 2)]
    return Lp(A, low, high, np.r_[np.zeros(goods * arcs), rng.uniform(1, 9, arcs // 2)])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [stocks, storage, network_design])
@pytest.mark.parametrize("decades", [0, 2], ids=["as written", "in other units"])
def test_newton_finds_both_a_strict_solution_and_its_proof(kind, seed, decades):
    rng = np.random.default_rng(seed)
    lp = kind(rng)
    optimum = lp.exact()[1]
    answer = solved(lp.rescaled(rng, decades), engine="newton")
    assert_between(answer, optimum)
    assert answer.strict
    assert answer.found_by == {"solution": "newton", "bound": "newton"}
    assert "simplex_rounds" not in answer.stats


def test_flows_that_are_balanced_against_each_other_stay_in_the_matrix(rng):
    assert Reduction(storage(rng).model(), Goal.OBJECTIVE).problem.links is None


def test_multipliers_that_overprice_a_capacity_a_little_shrink_as_a_whole(rng):
    lp = storage(rng)
    exact = mpc_cli.solve(lp.model(), engine="highs")
    problem = problem_of(lp)
    y, column_terms, _ = repair_signed_multipliers(problem, 1.001 * exact.y_array(lp.model()), slack=0.002)
    assert 0.995 * exact.objective <= problem.bound(y, column_terms) <= exact.objective
    assert problem.bound(y) == pytest.approx(problem.bound(y, column_terms))
