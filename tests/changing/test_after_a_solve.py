"""Edits against a fresh solve, lazy constraints, alternatives, ranging, labels, and repairs of variables' bounds."""

import io
import itertools
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli import Column, Row

from ..conftest import answers, claims_hold, from_extra
from ..integer import programs
from ..models import INF, Lp
from ..processes import SAMPLES, shell

pd = from_extra("test", "pandas")


def boxed(rng, m=5, n=7):
    A = rng.integers(-2, 6, (m, n)) * (rng.random((m, n)) < 0.7)
    activity, kind = A @ rng.uniform(0, 3, n), rng.integers(0, 4, m)
    low = np.select([kind == 0, kind == 3], [-INF, activity], activity - rng.uniform(0, 3, m))
    high = np.select([kind == 1, kind == 3], [INF, activity], activity + rng.uniform(0, 3, m))
    return Lp(A, low, high, rng.uniform(-3, 3, n), upper=rng.uniform(3, 9, n), maximize=bool(rng.integers(2)))


def edited(solver, lp, rng):
    """Make one random change to the solver, and return the same change of the dense model."""
    rows, columns = list(solver.model.row_names), list(solver.model.column_names)
    i, j, number = rng.integers(len(rows)), rng.integers(len(columns)), float(rng.integers(-1, 4))
    lp = replace(lp)
    match rng.integers(7):
        case 0:
            solver.set_coefficients({(rows[i], columns[j]): number})
            lp.A[i, j] = number
        case 1:
            solver.set_coefficients(A := lp.A * rng.uniform(0.9, 1.1, lp.A.shape))
            lp.A = A
        case 2 if len(rows) > 1:
            solver.remove_rows([rows[i]])
            lp = replace(lp, A=np.delete(lp.A, i, 0), low=np.delete(lp.low, i), high=np.delete(lp.high, i))
        case 3 if len(columns) > 1:
            solver.remove_columns(columns[j])
            lp = replace(lp, A=np.delete(lp.A, j, 1), cost=np.delete(lp.cost, j), lower=0, upper=np.delete(lp.upper, j))
        case 4:
            lp.maximize = not lp.maximize
            solver.set_sense("max" if lp.maximize else "min")
        case 5:
            lp.cost, lp.upper = rng.uniform(-3, 3, len(columns)), rng.uniform(3, 9, len(columns))
            solver.set_costs(pd.Series(lp.cost, columns)[::-1])
            solver.set_bounds(np.c_[lp.lower, lp.upper])
        case _:
            lp = lp.with_column(entries := rng.integers(0, 3, len(rows)), number, upper=4)
            solver.add_columns(Column(f"new{rng.integers(10**9)}", number, entries, upper=4))
    return lp


@pytest.mark.parametrize("seed", range(15))
def test_after_random_edits_the_answer_is_that_of_a_fresh_solve(seed):
    rng = np.random.default_rng(seed)
    lp = boxed(rng)
    solver = mpc_cli.Solver(lp.model())
    for _ in range(12):
        lp = edited(solver, lp, rng)
        answer = solver.solve()
        status, optimum = lp.exact()
        assert (answer.status, answer.objective) == (status, pytest.approx(optimum, abs=1e-7))
        assert claims_hold(solver.model, answer)


@pytest.mark.parametrize(
    "change, argument, named",
    [
        ("set_coefficients", {("energy", "beans"): 2, ("energy", "rize"): 1}, "rize"),
        ("set_coefficients", {("energy", "rice"): np.nan}, "rice"),
        ("set_coefficients", {"rice": 1}, "pair"),
        ("set_coefficients", np.ones((2, 2)), "3 x 2"),
        ("remove_rows", ["protein", "enrgy"], "enrgy"),
        ("remove_columns", "rize", "rize"),
        ("set_sense", None, "None"),
        ("set_costs", [1, 1, 1], "3 values"),
    ],
)
def test_a_wrong_edit_names_its_fault_and_changes_nothing(change, argument, named):
    solver = mpc_cli.Solver(model := mpc_cli.read(SAMPLES / "lunch.lp"))
    with pytest.raises(mpc_cli.InputError, match=named):
        getattr(solver, change)(argument)
    assert solver.model is model


def test_edits_keep_the_either_or_rules():
    text = "Max\n a + b + c + 2 on\nst\n r: a + b + c <= 9\n calm: on = 1 -> a + c <= 1"
    text += "\nBounds\n a <= 4\n 2 <= b <= 3\n c <= 4"
    solver = mpc_cli.Solver(mpc_cli.read(io.StringIO(f"{text}\nBin\n on\nSemi\n b\nSOS\n s: S2:: a:1 b:2 c:3\nEnd")))
    assert solver.solve().objective == pytest.approx(7)
    solver.set_row_bounds({"calm": (None, 3)})
    assert solver.solve().objective == pytest.approx(8)
    solver.set_bounds({"b": (10, 11)})
    assert solver.solve().objective == pytest.approx(5)
    solver.remove_columns("b")
    solver.set_row_bounds({"calm": (None, 8)})
    assert solver.solve().objective == pytest.approx(6)
    with pytest.raises(mpc_cli.InputError, match="calm"):
        solver.remove_columns("on")


@pytest.mark.parametrize("seed", range(12))
def test_lazy_constraints_give_the_optimum_of_the_whole_model(seed):
    lp = programs.tiny(seed) if seed % 2 else boxed(np.random.default_rng(seed), m=12)
    whole = programs.marked(lp) if seed % 2 else lp.model()
    names = list(whole.column_names)
    rows = [Row(f"r{i}", dict(zip(names, a, strict=True)), lp.low[i], lp.high[i]) for i, a in enumerate(lp.A)]
    solver = mpc_cli.Solver(whole, eps=1e-6)
    solver.remove_rows(whole.row_names)
    answer = solver.solve(separator=lambda x: rows)
    assert answer.objective == pytest.approx(programs.enumerated(lp) if seed % 2 else lp.exact()[1], abs=1e-6)
    assert claims_hold(solver.model, answer)


def test_a_separator_cuts_off_a_ray_and_a_stopped_one_gives_no_solution():
    def solver():
        empty = mpc_cli.Solver()
        empty.add_columns(Column("x", cost=-1))
        return empty

    assert solver().solve(separator=lambda x: Row("cap", {"x": 1}, upper=50)).objective == pytest.approx(-50)
    assert solver().solve(separator=lambda x: None).status == "unbounded"
    seen = []
    stopped = (one := solver()).solve(
        separator=lambda x: seen.append(x) or Row(f"r{len(seen)}", {"x": 1}, upper=x["x"] / 2),
        stop=lambda: len(seen) > 2,
    )
    assert (stopped.status, stopped.stop_reason) == ("limit", "signal") and not stopped.strict
    assert claims_hold(one.model, stopped)


@pytest.mark.parametrize("seed", range(25))
def test_the_alternatives_are_the_best_solutions_of_enumeration(seed):
    lp = programs.tiny(seed)
    ranges = [range(int(low), int(high) + 1) for low, high in zip(lp.lower, lp.upper, strict=True)]
    points = np.array(list(itertools.product(*ranges)), float)
    values = sorted(points[programs.meets_rows(lp, points)] @ lp.cost + lp.offset, reverse=lp.maximize)
    model = programs.marked(lp)
    answer = mpc_cli.Answer.from_json(mpc_cli.solve(model, solutions=4, eps=1e-6).to_json())
    assert [each["objective"] for each in answer.alternatives or ()] == pytest.approx(values[:4])
    assert claims_hold(model, answer)


def test_a_false_list_of_alternatives_is_rejected():
    model = programs.marked(Lp([[5, 4, 3]], -INF, 9, [9, 7, 5], upper=1, maximize=True))
    answer = mpc_cli.solve(model, solutions=3)
    first, second, third = answer.alternatives
    too_full, overrated = {"objective": 11, "x": {"c0": 1, "c1": 1, "c2": 1}}, third | {"objective": 13}
    for listed in (
        [second, third],
        [first, third, second],
        [first, second, second],
        [first, too_full],
        [first, overrated],
    ):
        assert not claims_hold(model, replace(answer, alternatives=listed))


@pytest.mark.parametrize("seed", range(25))
def test_the_objective_is_linear_within_each_range_and_not_beyond(seed):
    lp = boxed(np.random.default_rng(seed))
    answer = mpc_cli.solve(model := lp.model(), ranging=True)
    x, y = answer.x_array(model), answer.y_array(model)
    assert answer.vertex and mpc_cli.verify(model, answer)

    def is_linear_for_cost(j, cost):
        other = replace(lp)
        other.cost[j] = cost
        return other.exact()[1] == pytest.approx(other.cost @ x, abs=1e-7)

    for j, ends in enumerate(answer.ranging["costs"].values()):
        for way, end in zip((-1, 1), ends, strict=True):
            assert is_linear_for_cost(j, lp.cost[j] + 100 * way if end is None else end)
            assert end is None or not is_linear_for_cost(j, end + 0.1 * way)
    activity = lp.A @ x
    for i, ends in enumerate(answer.ranging["rows"].values()):
        bound = lp.high[i] if lp.high[i] - activity[i] <= activity[i] - lp.low[i] else lp.low[i]
        for way, end in zip((-1, 1), ends, strict=True):
            moved = bound + 100 * way if end is None else end
            other = replace(
                lp, low=np.where(lp.low == bound, moved, lp.low), high=np.where(lp.high == bound, moved, lp.high)
            )
            assert other.exact()[1] == pytest.approx(answer.objective + y[i] * (moved - bound), abs=1e-6)


def test_the_command_line_writes_and_shows_ranges_and_alternatives():
    ranged = shell("mpc solve lunch.lp --ranging")
    assert answers(ranged.stdout)[0]["ranging"]["rows"]["weight"] == [3, None]
    assert "Ranges of the costs" in shell("mpc show lunch.lp -", input=ranged.stdout).stdout
    listed = shell("mpc solve lunch.lp --integer --solutions 2")
    assert [each["objective"] for each in answers(listed.stdout)[0]["alternatives"]] == [8, 10]
    assert "beans = 2" in shell("mpc show lunch.lp -", input=listed.stdout).stdout
    assert "--relax" in shell("mpc solve stations.hgr --ranging").stderr


def test_a_repair_moves_a_variables_bound_where_that_is_less_but_keeps_its_sign():
    model = Lp([[2, 1], [1, 0]], [20, -INF], [INF, 50], [3, 2], upper=[4, 6]).model()
    assert mpc_cli.repair(model, bounds=True).answer.changes == (
        {"column": "c0", "side": "at most", "from": 4, "to": 7},
    )
    assert mpc_cli.repair(model, bounds=True, keep=["c0", "r*"]).answer.changes[0]["to"] == 12
    negative = Lp([[10.0]], -INF, -5, [1]).model()
    assert mpc_cli.repair(negative, bounds=True).answer.changes[0]["row"] == "r0"
    assert mpc_cli.repair(negative, bounds=True, keep="r0").answer.status == "infeasible"


@pytest.mark.parametrize(
    "labels",
    [
        pd.MultiIndex.from_tuples([("new_york", "b"), ("new", "york_b")], names=["from", "to"]),
        pd.Index([20, 10], name="hour"),
        pd.RangeIndex(2),
        pd.Index(["a", "b"]),
    ],
)
def test_labels_come_back_as_they_were_given(labels):
    table = pd.DataFrame([[1.0, 1.0]], ["load"], labels)
    solver = mpc_cli.Solver(
        mpc_cli.Model.from_matrices(covering=table, covering_rhs=4, minimize=pd.Series([1, 2], labels))
    )
    solver.set_costs({labels[0]: 3})
    answer = solver.solve(start={labels[0]: 4})
    assert [answer.value(label) for label in labels] == [0, 4]
    pd.testing.assert_series_equal(answer.to_series(solver.model), pd.Series([0.0, 4.0], labels))
