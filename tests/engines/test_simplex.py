"""The simplex finish on its own, from a start that says nothing."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.core.workers.communicator import SERIAL, run_on_threads
from mpc_cli.engines.highs import first_restriction, simplex
from mpc_cli.engines.work import Counters
from mpc_cli.model.options import Goal
from mpc_cli.presolve.formulation import Formulation, Solution
from mpc_cli.verify import bounds
from mpc_cli.verify.facts import Facts

from ..models import INF, KINDS, covering, mixed


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    monkeypatch.setattr(simplex, "LEAST_NEW_COLUMNS", 2)
    monkeypatch.setattr(simplex, "LEAST_NEW_ROWS", 2)
    monkeypatch.setattr(simplex, "LEAST_ITERATIONS", 5)
    monkeypatch.setattr(simplex, "WORK_AT_ONCE", 1)
    monkeypatch.setattr(first_restriction, "LEAST_ROOM", 2)


def finish(lp, goal=Goal.OBJECTIVE, ranks=1):
    """The solution, joined over the ranks; or None."""

    def finish_shard(comm):
        model = lp.model().shard(comm.rank, comm.size)
        start = Solution(np.zeros(model.matrix.n), np.zeros(model.matrix.m))
        run = simplex.Simplex(Formulation(Facts(model, comm), goal, True), start, Counters())
        list(run.steps)
        return run.solution

    parts = run_on_threads(ranks, finish_shard)
    if parts[0] is None or parts[0].x is None:
        return parts[0]
    return parts[0]._replace(x=np.concatenate([part.x for part in parts]))


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_core_grows_to_the_optimum_in_any_units(kind, ranks, rng):
    lp = kind(rng)
    _, optimum = lp.exact()
    lp = lp.rescaled(rng)
    solution = finish(lp, ranks=ranks)
    assert lp.cost @ solution.x == pytest.approx(optimum)
    assert bounds.objective_bound(Facts(lp.model()), solution.y).proven == pytest.approx(optimum)


@pytest.mark.parametrize("ranks", [1, 3])
def test_goal_lambda(ranks, rng):
    lp = mixed(rng)
    solution = finish(lp, Goal.LAMBDA, ranks)
    packs = lp.high < INF
    assert (lp.A[packs] @ solution.x / lp.high[packs]).max() == pytest.approx(solution.factor)
    assert bounds.lambda_bound(Facts(lp.model()), solution.y).proven == pytest.approx(solution.factor)


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_infeasible_model_gives_a_certificate(ranks, rng):
    lp = mixed(rng)
    lp = replace(lp, high=lp.high * finish(lp, Goal.LAMBDA).factor / 1.001)
    solution = finish(lp, ranks=ranks)
    assert solution.x is None
    assert bounds.growth(Facts(lp.model()), solution.y).proven > 1


def test_a_core_that_does_not_fit_one_rank_is_given_up(rng, monkeypatch):
    monkeypatch.setattr(simplex, "MOST_GATHERED_NONZEROS", 10)
    assert finish(mixed(rng), ranks=2) is None


@pytest.fixture
def any_core_is_hard(monkeypatch):
    monkeypatch.setattr(simplex, "LARGE_RESTRICTED_LP", 0)
    monkeypatch.setattr(simplex, "DENSE_FILL", -1)


@pytest.mark.parametrize("kind", KINDS)
def test_interior_point_leads_to_the_same_optimum(kind, rng, any_core_is_hard):
    lp = kind(rng)
    assert lp.cost @ finish(lp).x == pytest.approx(lp.exact()[1])


def test_closing_the_steps_ends_the_thread_of_interior_point(rng, any_core_is_hard):
    model = covering(rng, 300, 900).model()
    rough = mpc_cli.solve(model, eps=0.5, vertex=False)
    start = Solution(rough.x_array(model), rough.y_array(model))
    run = simplex.Simplex(Formulation(Facts(model, SERIAL), Goal.OBJECTIVE, True), start, Counters())
    threads = threading.active_count()
    next(_ for _ in run.steps if "mpc-highs" in {thread.name for thread in threading.enumerate()})
    run.steps.close()
    assert threading.active_count() == threads


def test_a_good_start_saves_most_iterations(rng):
    model = covering(rng, 150, 600).model()
    rough = mpc_cli.solve(model, eps=0.003)
    counts = []
    for share in (0, 1):
        counters = Counters()
        start = Solution(share * rough.x_array(model), share * rough.y_array(model))
        list(simplex.Simplex(Formulation(Facts(model, SERIAL), Goal.OBJECTIVE, True), start, counters).steps)
        counts.append(counters.simplex_iterations)
    assert counts[1] < counts[0] / 3


def test_simplex_takes_over_only_when_eps_is_small(rng):
    model = covering(rng, 150, 600).model()
    rough, fine = (mpc_cli.solve(model, eps=eps, vertex=False) for eps in (0.01, 1e-8))
    assert "simplex_rounds" not in rough.stats
    assert fine.status == "optimal"
    assert fine.stats["passes"] < 3 * rough.stats["passes"]
