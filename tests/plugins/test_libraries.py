"""max 3x + 2y + 1 with x + y <= 4 and 2x + y <= 6 has its optimum 11 at (2, 2), where both duals are 1."""

import pulp
import pyomo.environ as pyo
import pytest

import mpc_cli
import mpc_cli.plugins.pyomo
from mpc_cli.plugins.pulp import MPC

from ..conftest import shell


def pulp_problem(category="Continuous"):
    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    x = pulp.LpVariable("x", 0, cat=category)
    y = pulp.LpVariable("y", 0)
    rows = [x + y <= 4, 2 * x + y <= 6, x <= 5]
    problem += 3 * x + 2 * y + 1
    for row in rows:
        problem += row
    return problem, x, rows


def test_pulp():
    problem, x, rows = pulp_problem()
    assert problem.solve(MPC(eps=1e-5)) == pulp.LpStatusOptimal
    assert [x.value(), pulp.value(problem.objective), x.dj] == pytest.approx([2, 11, 0], abs=1e-2)
    assert [row.pi for row in rows] + [rows[2].slack] == pytest.approx([1, 1, 0, 3], abs=1e-2)
    problem += x >= 4
    assert problem.solve(MPC()) == pulp.LpStatusInfeasible
    assert x.value() is None


def test_pulp_relaxes_only_when_asked():
    problem, *_ = pulp_problem("Integer")
    with pytest.raises(pulp.PulpSolverError, match="mip=False"):
        problem.solve(MPC())
    assert problem.solve(MPC(mip=False)) == pulp.LpStatusOptimal


def pyomo_model(domain=pyo.NonNegativeReals):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=domain)
    model.y = pyo.Var(bounds=(0, None))
    model.gain = pyo.Objective(expr=3 * model.x + 2 * model.y + 1, sense=pyo.maximize)
    model.a = pyo.Constraint(expr=model.x + model.y + 1 <= 5)
    model.b = pyo.Constraint(expr=2 * model.x + model.y <= 6)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def test_pyomo():
    model = pyomo_model()
    solver = pyo.SolverFactory("mpc")
    pyo.assert_optimal_termination(solver.solve(model, options={"eps": 1e-5}))
    assert [model.x.value, model.gain(), model.dual[model.a], model.dual[model.b]] == pytest.approx(
        [2, 11, 1, 1], abs=1e-2
    )
    later = pyomo_model()
    results = solver.solve(later, load_solutions=False)
    assert later.x.value is None
    assert results.problem.lower_bound <= 11 <= results.problem.upper_bound + 1e-9
    later.solutions.load_from(results)
    assert later.gain() == pytest.approx(11, rel=0.01)
    model.c = pyo.Constraint(expr=model.x >= 4)
    assert solver.solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible


def test_pyomo_relaxes_only_when_asked():
    model = pyomo_model(pyo.NonNegativeIntegers)
    solver = pyo.SolverFactory("mpc")
    with pytest.raises(mpc_cli.UnsupportedError, match="relax_integrality"):
        solver.solve(model)
    pyo.assert_optimal_termination(solver.solve(model, options={"relax_integrality": True}))


def test_pyomo_finds_the_solver_through_its_entry_point():
    script = "from pyomo.scripting.pyomo_main import load_entry_points as load; load(); import pyomo.environ as e"
    assert shell(f"python -c \"{script}; print(e.SolverFactory('mpc').available())\"").stdout == "True\n"


def test_constants_that_cancel_to_rounding_leave_a_limit_of_zero():
    problem, x, _ = pulp_problem()
    problem += x + 0.1 + 0.2 <= 0.3
    assert problem.solve(MPC()) == pulp.LpStatusOptimal
    assert x.value() == 0
    model = pyomo_model()
    model.c = pyo.Constraint(expr=model.x + 0.1 + 0.2 <= 0.3)
    pyo.assert_optimal_termination(pyo.SolverFactory("mpc").solve(model))
    assert model.x.value == 0


def test_answers_are_strict_unless_asked_otherwise():
    shortage = {"c": [2, 3, 10_000], "A_ub": [[-1, -1, -1], [1, 1, 0]], "b_ub": [-1005, 1000]}
    assert mpc_cli.linprog(**shortage).fun == pytest.approx(52_000, rel=0.01)
    assert not mpc_cli.linprog(**shortage, options={"strict": False}).answer.strict
