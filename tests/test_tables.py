"""Models from labelled tables, and answers as tables."""

import csv
import io

import numpy as np
import pytest

import mpc_cli

from .conftest import from_extra
from .processes import shell

pd = from_extra("test", "pandas")

FOODS = pd.DataFrame({"oats": [380, 13, 4], "beans": [340, 21, 5]}, index=["kcal", "protein", "iron"])
NEED = pd.Series({"iron": 12, "protein": 50, "kcal": 2000})
PRICE = pd.Series({"beans": 0.4, "oats": 0.3})


def test_labels_are_matched_and_become_names():
    model = mpc_cli.Model.from_matrices(
        covering=FOODS,
        covering_rhs=NEED,
        packing=FOODS.loc[["kcal"], ["beans", "oats"]],
        packing_rhs={"kcal": 2100},
        minimize=PRICE,
        bounds=(None, pd.Series({"beans": np.inf, "oats": 3})),
        integrality={"beans": False, "oats": True},
    )
    assert list(model.row_names) == ["P_kcal", "C_kcal", "protein", "iron"]
    answer = mpc_cli.solve(model, integer=True)
    assert answer.x == pytest.approx({"oats": 3, "beans": (2000 - 3 * 380) / 340})


def test_a_variable_that_is_not_in_use_is_0_and_an_unknown_one_an_error():
    answer = mpc_cli.solve(mpc_cli.Model.from_matrices(covering=FOODS, covering_rhs=NEED, minimize=PRICE))
    assert (answer.value("oats"), answer.value("beans")) == (pytest.approx(2000 / 380), 0)
    assert mpc_cli.Answer.from_json(answer.to_json()).value("beans") == 0
    with pytest.raises(mpc_cli.InputError, match="no variable 'bean'"):
        answer.value("bean")


def test_inputs_without_labels_go_by_position():
    model = mpc_cli.Model.from_matrices(
        covering=pd.DataFrame(FOODS.to_numpy()), minimize=pd.Series([5, 7], index=[1, 0])
    )
    assert (list(model.column_names), list(model.row_names)) == (["x1", "x2"], ["C1", "C2", "C3"])
    assert model.cost.tolist() == [7, 5]
    named = mpc_cli.Model.from_matrices(
        covering=FOODS, minimize=pd.Series([5, 7]), names=["a", "b"], row_names=["x", "y", "z"]
    )
    assert (list(named.column_names), named.cost.tolist()) == (["a", "b"], [5, 7])


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"covering_rhs": NEED.drop("iron")}, "covering_rhs has no label 'iron'"),
        ({"minimize": {**PRICE, "rice": 1}}, "has the label 'rice', which covering lacks"),
        ({"minimize": pd.Series([1, 2], index=["oats", "oats"])}, "the label 'oats' twice"),
        ({"names": ["a"]}, "a list of 2 names"),
        ({"bounds": (np.inf, None)}, "the lower bound holds inf"),
        ({"integrality": [2, 0]}, "integrality must be"),
    ],
)
def test_labels_that_do_not_match_are_refused(given, reason):
    with pytest.raises(mpc_cli.InputError, match=reason):
        mpc_cli.Model.from_matrices(covering=FOODS, **given)


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    names = ["=1+1", "@a", "007", "MAR1", "b,c", "é"]
    mpc_cli.Model.from_matrices(covering=np.eye(6), names=names, row_names=names).write(tmp_path / "m.mps")
    shown = shell("mpc solve m.mps --solution x.csv --solution-format csv | mpc show m.mps - --csv", tmp_path).stdout
    for text in shown.removeprefix("\ufeff"), (tmp_path / "x.csv").read_text("utf-8-sig"):
        assert [line["name"] for line in csv.DictReader(io.StringIO(text))] == [
            "'=1+1",
            "'@a",
            "'007",
            "'MAR1",
            "b,c",
            "é",
        ]
    assert shown.splitlines()[:2] == ["\ufeffname,activity,price,lower,upper,multiplier", "'=1+1,1,1,1,,1"]


def test_show_compares_the_answers_of_a_batch():
    batch = "mpc solve lunch.lp infeasible.mps missing.lp"
    lines = shell(f"{batch} | mpc show -").stdout.splitlines()
    assert [line.split()[:2] for line in lines[2:5]] == [
        ["lunch.lp", "optimal"],
        ["infeasible.mps", "infeasible"],
        ["missing.lp", "error"],
    ]
    assert shell(f"{batch} | mpc show - --csv").stdout.splitlines()[1].startswith("lunch.lp,optimal,8,8,0,")
    assert "give both: MODEL ANSWER" in shell("mpc show lunch.lp").stderr


def test_names_may_rename_labels_but_not_move_them():
    foods = pd.DataFrame({"oats": [1.0, 2.0], "beans": [4.0, 3.0]}, index=["protein", "kcal"])
    assert list(mpc_cli.Model.from_matrices(covering=foods, names=["o", "beans"]).column_names) == ["o", "beans"]
    for names in {"names": ["beans", "oats"]}, {"names": ["beans", "rice"]}, {"row_names": ["kcal", "protein"]}:
        with pytest.raises(mpc_cli.InputError, match="where the data is labelled"):
            mpc_cli.Model.from_matrices(covering=foods, **names)


@pytest.mark.parametrize(
    "costs",
    [
        np.array([5, "NaT"], "timedelta64[m]"),
        pd.Series(pd.to_timedelta([5, 7], "h")),
        pd.Series(pd.to_datetime(["2024-01-01", None])),
        [1.5, np.timedelta64("NaT", "ns")],
        np.ma.array([1, 2], mask=[False, True]),
        pd.Series([1, None], dtype="Int64"),
    ],
)
def test_a_time_or_a_missing_value_is_not_a_cost(costs):
    with pytest.raises(mpc_cli.InputError, match="the objective"):
        mpc_cli.Model.from_matrices(covering=[[1, 1]], minimize=costs)


def test_a_duration_is_not_the_cost_of_a_column():
    with pytest.raises(mpc_cli.InputError, match="must be a number"):
        mpc_cli.Solver().add_columns([mpc_cli.Column("job", np.timedelta64("NaT", "ns"))])
