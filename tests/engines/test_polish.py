"""Polishing turns a point that is near to feasible into a strict one that is near to it."""

from dataclasses import replace

import numpy as np
import pytest

from mpc_cli.core.workers.communicator import SERIAL, run_on_threads
from mpc_cli.engines.newton.polish import Polisher
from mpc_cli.engines.work import Counters
from mpc_cli.model.options import Goal, Options
from mpc_cli.model.tolerances import Tolerances
from mpc_cli.presolve import Reduction

from ..models import INF, Lp, sparse


def polished(model, x, comm=SERIAL):
    reduction = Reduction(model, Goal.FEASIBLE if not comm.any(model.cost.any()) else Goal.OBJECTIVE, comm)
    problem = reduction.problem
    tolerances = Tolerances.for_options(Options(strict=True))
    polisher = Polisher(problem, reduction.reduce_point(x), np.zeros(problem.A.m), tolerances, Counters(), False)
    *_, last = polisher.proposals(most_passes=5000)
    return None if last.x is None else reduction.restore_point(last.x, 0)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("signs", [[1], [1, -1]])
@pytest.mark.parametrize("seed", range(4))
def test_a_rough_point_becomes_strict_and_stays_near(seed, signs, ranks):
    rng = np.random.default_rng(seed)
    inside = rng.uniform(0.2, 1, 60)
    A = sparse(rng, 25, 60, 0.3) * rng.choice(signs, (25, 60))
    kind = rng.integers(0, 3, 25)
    lp = Lp(A, np.where(kind == 0, -INF, A @ inside), np.where(kind == 1, INF, A @ inside), 0, upper=1.05)
    rough = inside * rng.uniform(0.99, 1.01, 60)
    model = lp.model()

    def of_rank(comm):
        shard = model.shard(comm.rank, comm.size)
        return polished(shard, rough[[int(name[1:]) for name in shard.column_names]], comm)

    x = np.concatenate(run_on_threads(ranks, of_rank))
    assert (np.maximum(lp.low - A @ x, A @ x - lp.high) <= 1e-7 * abs(A) @ x).all()
    assert 0 <= x.min() <= x.max() <= 1.05
    assert np.linalg.norm(x - rough) <= 0.05 * np.linalg.norm(rough)


def test_an_expensive_column_is_brought_in_when_the_cheap_ones_cannot_do():
    """Only the last column can make the second equation hold, and 500 others have smaller reduced costs."""
    lp = Lp(np.vstack([np.r_[np.ones(500), 0], np.r_[np.ones(500), 1]]), [1, 1.001], [1, 1.001], 1)
    problem = Reduction(replace(lp, cost=np.r_[np.linspace(1, 2, 500), 50]).model(), Goal.OBJECTIVE).problem
    tolerances = Tolerances.for_options(Options(strict=True))
    *_, last = Polisher(problem, np.eye(501)[0], np.array([0.5, 0.5]), tolerances, Counters(), False).proposals(5000)
    assert np.asarray(last.x)[-1] == pytest.approx(0.001, rel=1e-3)


def test_polishing_gives_up_on_constraints_that_conflict():
    assert polished(Lp([[1, -1], [1, -1]], [1, -INF], [INF, 0.99], 0).model(), np.array([2.0, 1.0])) is None
