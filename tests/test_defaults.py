"""With no option set, mpc answers the question that the model asks."""

import csv
import io

import pytest

import mpc_cli
from mpc_cli.model.options import PAPER_ENGINES

from .conftest import answers
from .processes import shell

KNAPSACK = "Maximize\n 10 a + 6 b + 4 c\nSubject To\n room: 5 a + 4 b + 3 c <= 7\nBinary\n a b c\nEnd\n"
SHORTAGE = "Minimize\n a + b + 1000 short\nSubject To\n order: a + b + short >= 1005\n room: a + b <= 1000\nEnd\n"
HALVES = "Minimize\n x\nSubject To\n odd: 2 x = 3\nEnd\n"


def model_of(text):
    return mpc_cli.read(io.StringIO(text))


@pytest.mark.parametrize(
    "options", [{}, {"strict": False}, {"engine": "phases"}, {"engine": "generic", "literal": True}]
)
def test_declared_integers_stay_integer(options):
    answer = mpc_cli.solve(model_of(KNAPSACK), **options)
    assert (answer.status, answer.objective, answer.integer, answer.strict) == ("optimal", 10, True, True)


def test_a_batch_keeps_each_models_own_kind(tmp_path):
    (tmp_path / "knapsack.lp").write_text(KNAPSACK)
    (tmp_path / "halves.lp").write_text(HALVES)
    plain, relaxed = (
        answers(shell(f"mpc solve knapsack.lp halves.lp {flag}", tmp_path).stdout) for flag in ("", "--relax")
    )
    assert [answer["objective"] for answer in plain] == [10, 1.5]
    assert [answer["objective"] for answer in relaxed] == [13, 1.5]


def test_integer_and_relax_contradict_each_other():
    with pytest.raises(mpc_cli.InputError, match="only one of them"):
        mpc_cli.solve(model_of(KNAPSACK), integer=True, relax=True)


def test_a_repair_makes_room_for_an_integer_solution():
    model = model_of(HALVES.replace("End", "General\n x\nEnd"))
    assert [abs(change["to"] - 3) for change in mpc_cli.repair(model).answer.changes] == [1]
    assert not mpc_cli.repair(model, relax=True).answer.changes


@pytest.mark.parametrize("relax, vans", [(False, 2), (True, 1.5)])
def test_integer_columns_of_a_solver_or_an_oracle_stay_integer(relax, vans):
    van = mpc_cli.Column("vans", 1, {"load": 2}, integer=True)
    solver = mpc_cli.Solver(relax=relax)
    solver.add_rows([mpc_cli.Row("load", lower=3)])
    assert solver.solve(oracle=lambda prices: [van]).objective == vans
    assert solver.solve().objective == vans


@pytest.mark.parametrize("engine", PAPER_ENGINES)
def test_no_engine_overfills_the_room_unless_it_is_allowed_to(engine):
    answer = mpc_cli.solve(model_of(SHORTAGE), engine=engine)
    assert answer.strict and answer.objective == pytest.approx(6000, rel=0.01)
    loose = mpc_cli.solve(model_of(SHORTAGE), engine=engine, strict=False)
    assert loose.objective <= 6060 and loose.violation <= 0.01


def test_the_papers_flow_engine_does_not_overfill_a_link(tmp_path):
    (tmp_path / "roads.csv").write_text("from,to,capacity,weight\nA,B,1000,1\nA,C,1000,500\nC,B,1000,500\n")
    (tmp_path / "trips.csv").write_text("from,to,demand\nA,B,1005\n")
    network = mpc_cli.read_network(tmp_path / "roads.csv", tmp_path / "trips.csv")
    answer = mpc_cli.solve_flow(network, goal="objective", engine="phases")
    assert answer.strict and answer.objective == pytest.approx(6000, rel=0.01)


@pytest.mark.parametrize(
    "flag, prices", [("", ["1000", "-999"]), ("--engine phases --no-strict", ["", ""]), ("--integer", ["", ""])]
)
def test_a_price_is_a_shadow_price_or_empty(flag, prices, tmp_path):
    (tmp_path / "m.lp").write_text(SHORTAGE)
    table = list(csv.DictReader(shell(f"mpc solve m.lp {flag} | mpc show m.lp - --csv", tmp_path).stdout.splitlines()))
    assert [line["price"] for line in table] == prices
    assert float(table[0]["multiplier"]) > 0
