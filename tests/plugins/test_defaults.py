"""In a modelling library, "optimal" and "dual" mean what they mean with the library's other solvers."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import mpc_cli


@pytest.fixture
def products(rng):
    """So large that a solve to 1% does not go on to a vertex."""
    uses = sp.random(1000, 2000, 0.01, random_state=rng, data_rvs=lambda count: rng.uniform(1, 9, count))
    return -rng.uniform(1, 9, 2000), uses, rng.uniform(50, 150, 1000)


def test_the_optimum_and_the_duals_are_exact_unless_a_gap_is_named(products):
    best = linprog(*products, bounds=(0, 50))
    exact = mpc_cli.linprog(*products, bounds=(0, 50))
    assert exact.success and exact.fun == pytest.approx(best.fun, rel=1e-9)
    assert exact.ineqlin.marginals == pytest.approx(best.ineqlin.marginals, abs=1e-6)
    quick = mpc_cli.linprog(*products, bounds=(0, 50), eps=0.01)
    assert quick.success and not quick.answer.vertex and quick.fun == pytest.approx(best.fun, rel=0.01)


def test_a_solve_that_is_stopped_short_of_the_vertex_is_not_optimal(products):
    from mpc_cli.plugins.building import has_duals, solve_as_expected

    cost, uses, stocks = products
    model = mpc_cli.Model.from_matrices(packing=uses, packing_rhs=stocks, minimize=cost, bounds=(0, 50))
    gaps = [1.0]
    watching = {"progress": lambda progress: gaps.append(progress.gap or 1), "stop": lambda: gaps[-1] < 0.01}
    answer = solve_as_expected(model, watching)
    assert (answer.status, answer.stop_reason) == ("limit", "signal") and not has_duals(answer)
    assert mpc_cli.verify(model, answer)


def test_an_integer_optimum_is_within_the_usual_gap_and_has_no_marginals():
    result = mpc_cli.linprog([-10, -6], [[5, 4]], [7], bounds=(0, 1), integrality=1)
    assert (result.fun, result.answer.eps, result.ineqlin.marginals) == (-10, 1e-4, None)


def test_demands_below_the_tolerance_of_simplex_do_not_stand_in_the_way_of_the_optimum():
    grid = np.arange(50)
    bells = [np.exp(-((grid - middle) ** 2) / 3) for middle in (15, 30)]
    sums = sp.vstack([sp.kron(sp.eye(50), np.ones((1, 50))), sp.kron(np.ones((1, 50)), sp.eye(50))])
    result = mpc_cli.linprog(abs(grid[:, None] - grid).ravel(), A_eq=sums, b_eq=np.concatenate(bells) / bells[0].sum())
    assert result.success and result.fun == pytest.approx(15, rel=1e-6)
