import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose

from mpc_cli.finishing import _projection
from mpc_cli.finishing.projection import Projection
from mpc_cli.model import as_matrix
from mpc_cli.workers.communicator import run_on_threads

from ..models import sparse

M = 8
N = 20


def test_the_normal_product_matches_numpy(rng):
    A = sparse(rng, M, N, 0.3)
    freedom = rng.random(N)
    vector = rng.normal(size=M)
    out = np.full(M, np.nan)
    _projection.NormalProduct(matrix=as_matrix(A, "A"), freedom=freedom, vector=vector, out=out)()
    assert_allclose(out, A @ (freedom * (A.T @ vector)))


def test_conjugate_steps_solve_a_system_in_as_many_steps_as_it_has_rows(rng):
    B = rng.normal(size=(M, N))
    damping = rng.random(M)
    right = rng.normal(size=M)
    preconditioner = 1 / ((B**2).sum(axis=1) + damping)
    vectors = {
        "solution": np.zeros(M),
        "residual": right.copy(),
        "direction": preconditioner * right,
        "image": np.empty(M),
    }
    step = _projection.ConjugateStep(
        damping=damping, preconditioner=preconditioner, residual_norm=right @ vectors["direction"], **vectors
    )
    for _ in range(M):
        vectors["image"][:] = B @ B.T @ vectors["direction"]
        step()
    assert_allclose(vectors["solution"], np.linalg.solve(B @ B.T + np.diag(damping), right))
    assert step.largest_residual < 1e-9


def test_the_pulled_change_matches_numpy(rng):
    unclipped, pull = rng.normal(size=(2, N))
    freedom, upper = rng.random((2, N))
    change = np.clip(unclipped + 0.7 * freedom * pull, 0, upper) - np.clip(unclipped, 0, upper)
    assert _projection.pulled_change(unclipped, freedom, pull, upper, 0.7) == pytest.approx(pull @ change)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("seed", range(6))
def test_the_projection_is_the_nearest_feasible_point(seed, ranks):
    rng = np.random.default_rng(seed)
    inside = rng.uniform(0, 1, N)
    A = sparse(rng, M, N, 0.3)
    A /= (A @ inside)[:, None]
    low = rng.choice([-np.inf, 0.99, 1], M)
    high = rng.choice([np.inf, 1.01, 1], M)
    start = np.clip(inside + rng.normal(0, 0.3, N), 0, 1)
    freedom = start + 0.01

    def project(comm):
        own = np.array_split(np.arange(N), comm.size)[comm.rank]
        projection = Projection(as_matrix(A[:, own], "A"), low, high, np.ones(own.size), start[own], freedom[own], comm)
        for _ in range(50):
            list(projection.step(tolerance=1e-12))
        return projection.x

    x = np.concatenate(run_on_threads(ranks, project))
    assert (A @ x >= low - 1e-10).all()
    assert (A @ x <= high + 1e-10).all()

    # x is the nearest point exactly if no feasible point lies downhill of it.
    gradient = (x - start) / freedom
    lowest = scipy.optimize.milp(gradient, constraints=(A, low, high), bounds=(0, 1))
    assert gradient @ x <= lowest.fun + 1e-7
