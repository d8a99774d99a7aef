"""`plan` has its optimum 11 at (2, 2), where both duals are 1."""

import math

import pytest

pytest.importorskip("pyomo", reason="needs the extra `pyomo`")

import pyomo.environ as pyo
from pyomo import gdp, mpec, network

import mpc_cli
import mpc_cli.plugins.pyomo

from ..processes import bash
from .comparison import EPS, Report, bounds, compare, constraints, weighted

ENDINGS = pyo.TerminationCondition


def plan(domain=pyo.NonNegativeReals):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=domain)
    model.y = pyo.Var(bounds=(0, None))
    model.gain = pyo.Objective(expr=3 * model.x + 2 * model.y + 1, sense=pyo.maximize)
    model.a = pyo.Constraint(expr=model.x + model.y + 1 <= 5)
    model.b = pyo.Constraint(expr=2 * model.x + model.y <= 6)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def test_values_and_duals():
    model = plan()
    solver = pyo.SolverFactory("mpc")
    pyo.assert_optimal_termination(solver.solve(model, options={"eps": 1e-5}))
    assert [model.x.value, model.gain(), model.dual[model.a], model.dual[model.b]] == pytest.approx(
        [2, 11, 1, 1], abs=1e-2
    )
    later = plan()
    results = solver.solve(later, load_solutions=False)
    assert later.x.value is None
    assert results.problem.lower_bound <= 11 <= results.problem.upper_bound + 1e-9
    later.solutions.load_from(results)
    assert later.gain() == pytest.approx(11, rel=0.01)
    model.c = pyo.Constraint(expr=model.x >= 4)
    assert solver.solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible


def solve(model, **options):
    return pyo.SolverFactory("mpc").solve(model, **options)


def test_integers_are_whole_unless_the_relaxation_is_asked_for():
    model = plan(pyo.NonNegativeIntegers)
    model.c = pyo.Constraint(expr=2 * model.x <= 3)
    pyo.assert_optimal_termination(solve(model))
    assert model.x.value == 1
    pyo.assert_optimal_termination(solve(model, options={"relax_integrality": True, "eps": 1e-6}))
    assert model.x.value == pytest.approx(1.5, abs=1e-3)


def arc(model):
    model.source = network.Port(initialize={"flow": model.x})
    model.sink = network.Port(initialize={"flow": model.y})
    return network.Arc(source=model.source, destination=model.sink)


def logical(model):
    model.flag = pyo.BooleanVar()
    return pyo.LogicalConstraint(expr=pyo.lnot(model.flag))


@pytest.mark.parametrize(
    "make",
    [
        lambda model: gdp.Disjunction(expr=[[model.x >= 1], [model.y >= 1]]),
        lambda model: mpec.Complementarity(expr=mpec.complements(model.x >= 0, model.y >= 0)),
        lambda model: pyo.Constraint(expr=model.x * model.y <= 1),
        lambda model: pyo.Constraint(expr=model.x + model.y + math.nan >= 50),
        lambda model: pyo.Constraint(expr=model.x + math.nan * model.y >= 4),
        lambda model: pyo.Objective(expr=model.x),
        arc,
        logical,
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(make):
    model = plan()
    model.culprit = make(model)
    with pytest.raises(mpc_cli.MpcError, match="culprit"):
        solve(model)


def test_an_abstract_model_and_an_infinite_cost_are_refused():
    with pytest.raises(mpc_cli.InputError, match="create_instance"):
        solve(pyo.AbstractModel())
    model = plan()
    model.gain.set_value(model.x + math.inf * model.y)
    with pytest.raises(mpc_cli.InputError, match="'y'"):
        solve(model)


def test_pyomos_own_keywords(tmp_path, capsys):
    model = plan()
    solver = pyo.SolverFactory("mpc")
    keywords = {"tee": True, "warmstart": True, "report_timing": True, "suffixes": ["dual"]}
    solver.solve(model, logfile=str(tmp_path / "log"), options_string="eps=1e-4", **keywords)
    printed = capsys.readouterr().out
    assert solver.answer.eps == 1e-4
    assert "optimal" in printed
    assert "seconds required" in printed
    assert "optimal" in (tmp_path / "log").read_text()
    with pytest.raises(mpc_cli.InputError, match="mipgap"):
        solver.solve(model, options={"mipgap": 0.1})


def test_a_sub_block_is_solved_alone():
    model = plan()
    model.part = pyo.Block()
    model.part.z = pyo.Var(bounds=(2, 9))
    model.part.cost = pyo.Objective(expr=model.part.z)
    solve(model.part)
    assert (model.part.z.value, model.x.value) == (2, None)


def test_the_pyomo_command(tmp_path):
    lines = "import pyomo.environ as e", "model = e.ConcreteModel()", "model.x = e.Var(bounds=(7, 9))"
    (tmp_path / "plan.py").write_text("\n".join([*lines, "model.cost = e.Objective(expr=model.x)"]))
    printed = bash("pyomo solve --solver=mpc plan.py", tmp_path).stdout
    assert "optimal" in printed
    assert "Function Value: 7" in printed


def test_constants_that_cancel_to_rounding_leave_a_limit_of_zero():
    model = plan()
    model.c = pyo.Constraint(expr=model.x + 0.1 + 0.2 <= 0.3)
    pyo.assert_optimal_termination(solve(model))
    assert model.x.value == 0


def test_awkward_models_against_highs():
    def report(lp, with_mpc):
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(lp.cost.size), bounds=lambda _, j: tuple(bounds(lp)[j]))
        variables = list(model.x.values())
        sense = pyo.maximize if lp.maximize else pyo.minimize
        model.cost = pyo.Objective(expr=weighted(lp.cost, variables) + lp.offset, sense=sense)
        model.rows = pyo.ConstraintList()
        rows = [model.rows.add(row) for row in constraints(lp, variables)]
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        results = solve(model, options={"eps": EPS}) if with_mpc else pyo.SolverFactory("appsi_highs").solve(model)
        ending = results.solver.termination_condition
        if ending != ENDINGS.optimal:
            return Report(ending)
        return Report(ending, pyo.value(model.cost), [model.dual[row] for row in rows])

    compare(report, ENDINGS)


def test_the_termination_condition_gives_the_true_reason_for_a_stop():
    solver = pyo.SolverFactory("mpc")
    timed_out = solver.solve(plan(), timelimit=0, load_solutions=False)
    interrupted = solver.solve(plan(), timelimit=1000, options={"stop": lambda: True}, load_solutions=False)
    assert timed_out.solver.termination_condition == ENDINGS.maxTimeLimit
    assert interrupted.solver.termination_condition == ENDINGS.userInterrupt


def test_an_open_gap_is_not_called_optimal(no_tree):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.pairs = pyo.Constraint(range(3), rule=lambda model, i: model.x[i] + model.x[(i + 1) % 3] >= 1)
    model.cost = pyo.Objective(expr=1.5 * sum(model.x.values()))
    assert solve(model).solver.termination_condition == ENDINGS.maxEvaluations


def test_a_variable_with_an_empty_domain_is_named():
    model = pyo.ConcreteModel()
    model.sizes = pyo.Set(initialize=[4, 5])
    model.x = pyo.Var(domain=pyo.Binary & model.sizes)
    model.cost = pyo.Objective(expr=model.x)
    with pytest.raises(mpc_cli.InputError, match="'x' has an empty domain"):
        solve(model)


def mix():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, 10))
    model.cost = pyo.Objective(expr=2 * model.x[1] + 5 * model.x[2])
    model.need = pyo.Constraint(expr=model.x[1] + 2 * model.x[2] >= 4)
    model.least = pyo.Constraint(expr=model.x[1] >= 1)
    model.most = pyo.Constraint(expr=model.x[1] <= 9)
    model.between = pyo.Constraint(expr=(-3, model.x[1], 5))
    return model


def test_a_slack_is_the_bound_less_the_activity_and_suffixes_are_patterns():
    model = mix()
    model.slack = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("mpc").solve(model, suffixes=[".*"])
    assert [model.slack[row] for row in (model.need, model.least, model.most, model.between)] == [0, -3, 5, -7]


def test_a_piecewise_price_by_a_special_ordered_set():
    model = pyo.ConcreteModel()
    model.amount, model.price = pyo.Var(bounds=(3, 6)), pyo.Var()
    points = {"pw_pts": [0, 2, 4, 6], "f_rule": [0, 6, 8, 9]}
    model.curve = pyo.Piecewise(model.price, model.amount, pw_repn="SOS2", pw_constr_type="EQ", **points)
    model.cost = pyo.Objective(expr=model.price)
    pyo.assert_optimal_termination(pyo.SolverFactory("mpc").solve(model))
    assert model.price.value == pytest.approx(7)


def test_the_newer_interface_agrees_with_that_to_highs():
    factory = pytest.importorskip("pyomo.contrib.solver.common.factory").SolverFactory
    model = mix()
    ours, theirs = factory("mpc").solve(model), factory("highs").solve(model)
    assert (ours.termination_condition, ours.solution_status) == (theirs.termination_condition, theirs.solution_status)
    assert ours.incumbent_objective == pytest.approx(theirs.incumbent_objective)
    assert ours.solution_loader.get_duals() == pytest.approx(theirs.solution_loader.get_duals())
    model.x[1].setub(0)
    results = factory("mpc").solve(model, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert results.termination_condition.name == "provenInfeasible" and results.incumbent_objective is None
