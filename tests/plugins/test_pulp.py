"""These run on PuLP 2.8, 3 and 4."""

import math

import pytest

pytest.importorskip("pulp", reason="needs the extra `pulp`")

import pulp

from mpc_cli.plugins.pulp import IS_PULP_4, MPC

from .comparison import EPS, Report, bounds, compare, constraints, weighted

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")
CANNOT_CLEAR_A_VALUE = pulp.__version__.startswith(("4.0.", "4.1.", "4.2."))

if IS_PULP_4:
    OPTIMAL, INFEASIBLE = pulp.LpSolveStatus.Optimal, pulp.LpSolveStatus.Infeasible
    UNBOUNDED = pulp.LpSolveStatus.Unbounded
else:
    OPTIMAL, INFEASIBLE = pulp.LpStatusOptimal, pulp.LpStatusInfeasible
    UNBOUNDED = pulp.LpStatusUnbounded


def variable(problem, *arguments, **more):
    return getattr(problem, "add_variable", pulp.LpVariable)(*arguments, **more)


def added(problem, rows):
    """The constraints as the problem holds them."""
    rows = list(rows)
    for row in rows:
        problem += row
    return problem.constraints()[-len(rows) :] if IS_PULP_4 else rows


def status(problem, solver):
    result = problem.solve(solver)
    return result.status if IS_PULP_4 else result


def plan(category="Continuous"):
    """The optimum is 11 at (2, 2), where the first two rows have the dual 1."""
    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    x = variable(problem, "x", 0, cat=category)
    y = variable(problem, "y", 0)
    problem += 3 * x + 2 * y + 1
    return problem, x, added(problem, [x + y <= 4, 2 * x + y <= 6, x <= 5])


def test_values_prices_and_slacks():
    problem, x, rows = plan()
    assert status(problem, MPC(eps=1e-5)) == OPTIMAL
    assert [x.value(), pulp.value(problem.objective), x.dj] == pytest.approx([2, 11, 0], abs=1e-2)
    assert [row.pi for row in rows] + [rows[2].slack] == pytest.approx([1, 1, 0, 3], abs=1e-2)
    problem += x >= 4
    assert status(problem, MPC()) == INFEASIBLE
    assert math.isnan(x.value()) if CANNOT_CLEAR_A_VALUE else x.value() is None


def test_integers_are_whole_unless_the_relaxation_is_asked_for():
    problem, x, _ = plan("Integer")
    problem += 2 * x <= 3
    problem.solve(MPC())
    assert x.value() == 1
    if not IS_PULP_4:
        assert problem.sol_status == pulp.LpSolutionOptimal
    assert status(problem, MPC(mip=False, eps=1e-6)) == OPTIMAL
    assert x.value() == pytest.approx(1.5, abs=1e-3)


def test_pulps_own_options(tmp_path, capsys):
    problem, *_ = plan()
    solver = MPC(gapRel=1e-4, warmStart=True, keepFiles=True, logPath=str(tmp_path / "log"))
    assert status(problem, solver) == OPTIMAL
    assert solver.answer.eps == 1e-4
    assert "optimal" in (tmp_path / "log").read_text()
    assert not capsys.readouterr().out
    problem.solve(MPC(msg=True))
    assert "optimal" in capsys.readouterr().out


def test_a_special_ordered_set_holds():
    problem = pulp.LpProblem("crops", pulp.LpMaximize)
    make = getattr(problem, "add_variable", pulp.LpVariable)
    x, y = make("x", 0, 4), make("y", 0, 3)
    problem += x + 2 * y
    if IS_PULP_4:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", {x: 1, y: 2})
    else:
        problem.sos1["one"] = {x: 1, y: 2}
    problem.solve(MPC())
    assert (x.value(), y.value()) == (0, 3)


def test_a_bound_of_nan_is_refused():
    problem, x, _ = plan()
    with pytest.raises((pulp.PulpError, pulp.PulpSolverError)):
        x.upBound = math.nan
        problem.solve(MPC())


def test_constants_that_cancel_to_rounding_leave_a_limit_of_zero():
    problem, x, _ = plan()
    problem += x + 0.1 + 0.2 <= 0.3
    assert status(problem, MPC()) == OPTIMAL
    assert x.value() == 0


def peer():
    """CBC comes with PuLP before 4. PuLP 4 gives CBC a maximum negated, and does not turn the duals back.

    PuLP 4.0.0 has that fault with HiGHS too, so the comparison of duals needs 4.0.1.
    """
    return pulp.HiGHS(msg=False) if IS_PULP_4 else pulp.COIN_CMD(msg=False, path=pulp.PULP_CBC_CMD.pulp_cbc_path)


def test_awkward_models_against_pulps_own_solver():
    def solve(lp, with_mpc):
        problem = pulp.LpProblem("awkward", pulp.LpMaximize if lp.maximize else pulp.LpMinimize)
        variables = [variable(problem, f"x{j}", *ends) for j, ends in enumerate(bounds(lp))]
        problem += 0 * variables[0] + weighted(lp.cost, variables) + lp.offset
        rows = added(problem, constraints(lp, variables))
        verdict = status(problem, MPC(eps=EPS) if with_mpc else peer())
        if verdict != OPTIMAL:
            return Report(verdict)
        return Report(verdict, lp.cost @ [x.value() for x in variables], [row.pi for row in rows])

    compare(solve, {"optimal": OPTIMAL, "infeasible": INFEASIBLE, "unbounded": UNBOUNDED})


def triangle(cost):
    """Two corners cover its sides, and in the relaxation, half of each of the three."""
    problem = pulp.LpProblem("triangle")
    a, b, c = (variable(problem, name, 0, 1, "Integer") for name in "abc")
    problem += cost * (a + b + c)
    for pair in (a + b, b + c, a + c):
        problem += pair >= 1
    return problem


def test_gap_abs_is_the_absolute_gap():
    triangle(cost=0.5).solve(solver := MPC(gapAbs=0.3))
    assert (solver.answer.status, solver.answer.abs_gap, solver.answer.objective) == ("optimal", 0.3, 1)


def test_a_search_that_gave_up_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr("mpc_cli.integer.solver._search", lambda *_: (turn for turn in ()))
    problem = triangle(cost=1.1)
    result = problem.solve(MPC())
    if IS_PULP_4:
        assert (result.status, result.has_solution) == (pulp.LpSolveStatus.Stopped, True)
    else:
        assert (result, problem.sol_status) == (pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible)


def test_pulp_finds_it_by_name():
    assert isinstance(pulp.getSolver("MPC", eps=0.1), MPC)
