"""Rows x <= ratio * open are kept inside a block step, and still get their multipliers."""

from dataclasses import replace

import numpy as np
import pytest

from mpc_cli.engines.newton.lagrangian import Iterate, Lagrangian
from mpc_cli.engines.newton.shard import Shuffler
from mpc_cli.engines.newton.sharing import Sharder
from mpc_cli.model.options import Goal
from mpc_cli.presolve import Reduction

from ..locations import distances, location, varied, with_capacities, with_count
from ..models import INF, Lp
from ..solver.checks import assert_agrees_with_highs, assert_between, solved


def problem_of(lp):
    return Reduction(lp.model(), Goal.OBJECTIVE).problem


@pytest.fixture
def no_simplex(monkeypatch):
    monkeypatch.setattr("mpc_cli.engines.finisher.Finisher._is_time_for_simplex", lambda *_: False)


def test_links_are_found_however_they_are_scaled_or_turned():
    lp = Lp([[1, 1, 0], [2, 0, -6], [0, -4, 2]], [1, -INF, 0], [INF, 0, INF], 1, upper=[INF, INF, 1])
    problem = problem_of(lp)
    assert problem.A.m == 1
    assert problem.links.site.tolist() == [2, 2, -1]
    assert problem.links.ratio.tolist() == [3, 0.5, 0]


def test_a_chain_of_precedences_stays_as_rows():
    chain = np.eye(9, 10) - np.eye(9, 10, 1)
    assert problem_of(Lp(chain, -INF, 0, -1, upper=1).with_row(np.ones(10), -INF, 4)).links is None


@pytest.mark.parametrize("seed", range(5))
def test_a_sweep_keeps_to_the_links_and_descends(seed):
    rng = np.random.default_rng(seed)
    lp = with_capacities(
        location(distances(rng, 12, 5), rng.uniform(20, 80, 5)), rng.uniform(1, 5, 12), np.full(5, 15.0)
    )
    problem = problem_of(lp)
    x = np.zeros(problem.A.n)
    rho = rng.uniform(50, 200, problem.A.m)

    def value():
        activity = problem.activity(x)
        return problem.cost @ x + rho @ (activity.clip(problem.low, problem.high) - activity) ** 2 / 2

    start = Iterate(np.zeros(rho.size), np.zeros(rho.size), 0.0)
    lagrangian = Lagrangian(problem, x, start, rho, Sharder().cut(problem)[0], Shuffler(seed, problem.comm))
    values = [value()]
    for _ in range(5):
        lagrangian.wake_all_columns()
        lagrangian.sweep(0.0)
        values.append(value())
    assert values[-1] < values[1] < values[0]
    assert (x >= 0).all()
    assert (x <= np.minimum(problem.links.ceilings(x), problem.upper)).all()
    assert lagrangian.result()[0].activity == pytest.approx(problem.activity(x), abs=1e-9)


@pytest.mark.parametrize("kind", ["fixed charges", "medians", "capacities", "sites with no upper bound"])
def test_the_engine_alone_needs_few_passes(kind, rng, no_simplex):
    lp = location(distances(rng, 60, 30), np.zeros(30) if kind == "medians" else rng.uniform(100, 200, 30))
    if kind == "medians":
        lp = with_count(lp, 30, 5, 5)
    elif kind == "capacities":
        lp = with_capacities(lp, rng.uniform(1, 5, 60), np.full(30, 30.0))
    elif kind != "fixed charges":
        lp = replace(lp, upper=INF)
    answer = solved(lp, engine="newton")
    assert_between(answer, lp.exact()[1])
    assert answer.radius is None
    assert "simplex_rounds" not in answer.stats
    assert answer.stats["passes"] < 300


@pytest.mark.parametrize("first", range(0, 200, 100))
def test_varied_location_models_agree_with_highs(first):
    for seed in range(first, first + 100):
        lp, _ = varied(seed)
        assert_agrees_with_highs(lp, solved(lp, eps=0.01 if seed % 3 else 1e-6))


def test_a_conflict_is_proved_with_the_links():
    lp = Lp([[1, 1, 0, 0], [1, 0, -2, 0], [0, 1, 0, -2], [0, 0, 1, 1]], [3, -INF, -INF, -INF], [INF, 0, 0, 1], 1)
    assert len(solved(lp).explanation["rows"]) == 4
