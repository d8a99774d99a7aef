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
    x, y = pulp.LpVariable("x", 0, cat=category), pulp.LpVariable("y", 0)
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
    assert problem.solve(MPC()) == pulp.LpStatusInfeasible and x.value() is None


def test_pulp_relaxes_only_when_asked():
    problem, *_ = pulp_problem("Integer")
    with pytest.raises(pulp.PulpSolverError, match="mip=False"):
        problem.solve(MPC())
    assert problem.solve(MPC(mip=False)) == pulp.LpStatusOptimal


def pyomo_model(domain=pyo.NonNegativeReals):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(domain=domain), pyo.Var(bounds=(0, None))
    model.gain = pyo.Objective(expr=3 * model.x + 2 * model.y + 1, sense=pyo.maximize)
    model.a, model.b = pyo.Constraint(expr=model.x + model.y + 1 <= 5), pyo.Constraint(expr=2 * model.x + model.y <= 6)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def test_pyomo():
    model, solver = pyomo_model(), pyo.SolverFactory("mpc")
    pyo.assert_optimal_termination(solver.solve(model, options={"eps": 1e-5}))
    assert [model.x.value, model.gain(), model.dual[model.a], model.dual[model.b]] == pytest.approx(
        [2, 11, 1, 1], abs=1e-2
    )
    later = pyomo_model()
    results = solver.solve(later, load_solutions=False)
    assert later.x.value is None and results.problem.lower_bound <= 11 <= results.problem.upper_bound + 1e-9
    later.solutions.load_from(results)
    assert later.gain() == pytest.approx(11, rel=0.01)
    model.c = pyo.Constraint(expr=model.x >= 4)
    assert solver.solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible


def test_pyomo_relaxes_only_when_asked():
    model, solver = pyomo_model(pyo.NonNegativeIntegers), pyo.SolverFactory("mpc")
    with pytest.raises(mpc_cli.UnsupportedError, match="relax_integrality"):
        solver.solve(model)
    pyo.assert_optimal_termination(solver.solve(model, options={"relax_integrality": True}))


def test_pyomo_finds_the_solver_through_its_entry_point():
    script = "from pyomo.scripting.pyomo_main import load_entry_points as load; load(); import pyomo.environ as e"
    assert shell(f"python -c \"{script}; print(e.SolverFactory('mpc').available())\"").stdout == "True\n"
