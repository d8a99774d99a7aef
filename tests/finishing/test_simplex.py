"""The simplex finish on its own, from a start that says nothing."""

from dataclasses import replace

import numpy as np
import pytest

from mpc_cli.engines import Counters
from mpc_cli.finishing import simplex
from mpc_cli.finishing.program import Formulation, Solution
from mpc_cli.options import Goal
from mpc_cli.verification import bounds
from mpc_cli.verification.facts import Facts
from mpc_cli.workers.communicator import run_on_threads

from ..models import INF, KINDS, mixed


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    monkeypatch.setattr(simplex, "LEAST_NEW_COLUMNS", 2)
    monkeypatch.setattr(simplex, "ITERATIONS_AT_ONCE", 5)


def finish(lp, goal=Goal.OBJECTIVE, ranks=1):
    """The solution, joined over the ranks; or None."""

    def finish_shard(comm):
        model = lp.model().shard(comm.rank, comm.size)
        start = Solution(np.zeros(model.matrix.n), np.zeros(model.matrix.m))
        run = simplex.Simplex(Formulation(model, goal, True, comm), start, Counters())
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
