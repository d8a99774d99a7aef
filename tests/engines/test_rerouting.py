"""The quick way to a strict point."""

import numpy as np
import pytest

import mpc_cli
from mpc_cli.engines.newton.rerouting import rerouted
from mpc_cli.model.options import Goal
from mpc_cli.presolve import Reduction

from ..models import INF, Lp


def transport(rng, size):
    """Between two clouds of points, with equal total mass."""
    here, there = rng.random((2, size, 3))
    masses = rng.dirichlet(np.full(size, 2), 2).ravel()
    A = np.vstack([np.kron(np.eye(size), np.ones(size)), np.tile(np.eye(size), size)])
    return Lp(A, masses, masses, ((here[:, None] - there) ** 2).sum(axis=2).ravel())


def test_any_transport_plan_is_rerouted_to_an_exact_one_nearby(rng):
    lp = transport(rng, 12)
    plan = np.outer(lp.low[:12], lp.low[12:]).ravel()
    rough = plan * rng.uniform(0.99, 1.01, plan.size)
    problem = Reduction(lp.model(), Goal.OBJECTIVE).problem
    x = np.asarray(rerouted(problem, rough, np.zeros(24), tolerance=1e-11))
    assert lp.A @ x == pytest.approx(lp.low, rel=1e-10)
    assert x.min() >= 0
    assert abs(x - rough).sum() <= 3 * abs(lp.A @ rough - lp.low).sum()


def test_rerouting_owns_up_when_there_is_no_room():
    problem = Reduction(Lp([[1, 1], [1, 2]], [2, -INF], [INF, 1.5], 1).model(), Goal.OBJECTIVE).problem
    assert rerouted(problem, np.ones(2), np.zeros(2), tolerance=0) is None


def test_dense_transport_does_not_stall(rng, monkeypatch):
    monkeypatch.setattr("mpc_cli.engines.finisher.SLOW_PASSES", INF)
    answer = mpc_cli.solve(transport(rng, 90).model())
    assert answer.status == "optimal"
    assert answer.stats["passes"] < 600
