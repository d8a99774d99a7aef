import numpy as np
import pytest

pytest.importorskip("cvxpy", reason="needs the extra `cvxpy`")

import cvxpy as cp

from mpc_cli.plugins.cvxpy import MPC

from .comparison import EPS, Report, compare, constraints

TRIANGLE = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]])


def test_a_largest_load_is_a_min_max():
    load = cp.Variable(2, nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.max(cp.multiply([1, 3], load))), [cp.sum(load) == 4])
    assert problem.solve(solver=MPC(), eps=0.001) == pytest.approx(3, rel=0.001)
    assert problem.solver_stats.extra_stats.gap <= 0.001


@pytest.mark.parametrize("kind", ["boolean", "integer"])
def test_integers_are_whole_unless_the_relaxation_is_asked_for(kind):
    x = cp.Variable(3, **{kind: True})
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [TRIANGLE @ x >= 1, x >= 0])
    assert problem.solve(solver=MPC()) == 2
    assert problem.status == cp.OPTIMAL
    assert problem.solve(solver=MPC(), relax_integrality=True) == pytest.approx(1.5, rel=0.01)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_an_open_gap_is_a_user_limit(no_tree):
    x = cp.Variable(3, boolean=True)
    problem = cp.Problem(cp.Minimize(np.array([1, np.e / 2, np.pi / 3]) @ x), [TRIANGLE @ x >= 1])
    assert problem.solve(solver=MPC()) == pytest.approx(1 + np.pi / 3)
    assert problem.status == cp.USER_LIMIT


def test_any_lp_is_solved_and_a_cone_is_refused():
    x = cp.Variable(2, nonneg=True)
    signed = cp.Problem(cp.Minimize(cp.norm1(x - 2)), [x[0] - x[1] >= 1, cp.sum(x) <= 4])
    assert signed.solve(solver=MPC()) == pytest.approx(1, rel=0.01)
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.norm(x - 1))).solve(solver=MPC())


def test_awkward_models_against_highs():
    def solve(lp, with_mpc):
        x = cp.Variable(lp.cost.size)
        rows = list(constraints(lp, [x[j] for j in range(x.size)]))
        bounds = [x[j] >= lp.lower[j] for j in np.flatnonzero(np.isfinite(lp.lower))]
        bounds += [x[j] <= lp.upper[j] for j in np.flatnonzero(np.isfinite(lp.upper))]
        problem = cp.Problem((cp.Maximize if lp.maximize else cp.Minimize)(lp.cost @ x + lp.offset), rows + bounds)
        problem.solve(**{"solver": MPC(), "eps": EPS} if with_mpc else {"solver": cp.SCIPY})
        if problem.status != cp.OPTIMAL:
            return Report(problem.status)
        return Report(problem.status, problem.value, [float(row.dual_value) for row in rows])

    compare(solve, {"optimal": cp.OPTIMAL, "infeasible": cp.INFEASIBLE, "unbounded": cp.UNBOUNDED})


@pytest.mark.parametrize("sense", [1, -1])
def test_the_gap_is_that_of_the_objective_with_its_constant_and_sense(sense, rng):
    A = rng.random((40, 120))
    demand = rng.integers(5, 30, 120)
    x = cp.Variable(120, nonneg=True)
    unmet = cp.sum(demand - x)
    capacity = A @ x <= 0.995 * A @ demand
    problem = cp.Problem(cp.Minimize(unmet) if sense > 0 else cp.Maximize(-unmet), [capacity, x <= demand])
    best = problem.solve(solver="HIGHS")
    solver = MPC()
    assert problem.solve(solver=solver) == pytest.approx(best, rel=0.01)
    assert solver.answer.objective == pytest.approx(problem.value) == problem.solution.opt_val
    assert sense * solver.answer.bound <= sense * best + 1e-6
    assert capacity.dual_value.min() >= 0 < capacity.dual_value.max()


def test_a_model_with_no_integer_solution_is_infeasible():
    x = cp.Variable(3, boolean=True)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [TRIANGLE @ x == 1])
    problem.solve(solver=MPC())
    assert problem.status == cp.INFEASIBLE


def test_a_relaxation_has_prices():
    x = cp.Variable(3, boolean=True)
    need = TRIANGLE @ x >= 1
    cp.Problem(cp.Minimize(cp.sum(x)), [need]).solve(solver=MPC(), relax_integrality=True)
    assert need.dual_value == pytest.approx([0.5] * 3)


def test_an_infeasible_model_gets_its_farkas_multipliers():
    x = cp.Variable(2)
    constraints = [x[0] + x[1] == 5, x[0] <= 1, 2 * x[1] <= 2]
    cp.Problem(cp.Minimize(x[0]), constraints).solve(solver=MPC())
    y = np.array([constraint.dual_value for constraint in constraints])
    assert y / y[1] == pytest.approx([-1, 1, 0.5])
    assert y[1] > 0


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_the_variables_values_are_a_start():
    x = cp.Variable(3, boolean=True)
    x.value = np.array([1, 0, 1])
    problem = cp.Problem(cp.Maximize(np.array([5, 6, 5]) @ x), [np.array([5, 6, 5]) @ x <= 10])
    assert problem.solve(solver=MPC(), warm_start=True, time_limit=0) == 10


def test_a_max_min_is_a_positive_model():
    x = cp.Variable(3, nonneg=True)
    problem = cp.Problem(cp.Maximize(cp.min(np.array([[3, 1, 0], [0, 2, 1], [1, 0, 4]]) @ x)), [cp.sum(x) <= 10])
    assert problem.solve(solver=MPC(), engine="phases", eps=0.05) == pytest.approx(12.5, rel=0.05)
    level = cp.Variable()
    assert cp.Problem(cp.Maximize(-level), [level >= 2]).solve(solver=MPC()) == -2 == -level.value
