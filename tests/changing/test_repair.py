"""The least change that makes a model feasible, and the explanation that points to it."""

from dataclasses import replace

import numpy as np
import pytest

import mpc_cli

from ..conftest import answers
from ..integer import programs
from ..integer.programs import branched, marked
from ..models import INF, Lp
from ..processes import shell
from ..solver.checks import written


def elastic(lp):
    """The LP of the least total change."""
    slacks = np.eye(lp.low.size)
    return Lp(
        np.hstack([lp.A, slacks, -slacks]),
        lp.low,
        lp.high,
        np.r_[np.zeros(lp.cost.size), np.ones(2 * len(slacks))],
        np.r_[lp.lower, np.zeros(2 * len(slacks))],
        np.r_[lp.upper, np.full(2 * len(slacks), INF)],
    )


@pytest.mark.parametrize("integer", [False, True])
def test_the_change_is_the_least_and_the_answer_is_for_the_repaired_model(integer):
    repairs = 0
    for seed in range(40):
        lp = programs.tiny(seed)
        shift = np.random.default_rng(seed).integers(-9, 10, lp.low.size)
        lp = replace(lp, low=lp.low + shift, high=lp.high + shift)
        model, answer = mpc_cli.repair(marked(lp), relax=not integer)
        is_integer = np.arange(lp.cost.size + 2 * lp.low.size) < lp.cost.size
        least = branched(elastic(lp), is_integer) if integer else elastic(lp).exact()[1]
        assert sum(abs(change["to"] - change["from"]) for change in answer.changes) == pytest.approx(least, abs=1e-5)
        assert answer.status in ("optimal", "feasible")
        assert mpc_cli.verify(model, answer, relax=not integer)
        repairs += bool(answer.changes)
    assert repairs > 20


def test_of_equally_small_repairs_it_takes_the_best():
    model = written("Minimize 5 a + b", "need: a + b >= 10; most_a: a <= 4; most_b: b <= 4")
    _, answer = mpc_cli.repair(model, keep="need")
    assert answer.changes == ({"row": "most_b", "side": "at most", "from": 4, "to": 6},)
    assert answer.objective == 26
    assert mpc_cli.Answer.from_json(answer.to_json()).changes == list(answer.changes)


def test_constraints_that_cannot_help_give_a_proof():
    model = written("Minimize a + b", "need: a >= 10; most[1]: a <= 4; other[1]: b <= 4")
    same, answer = mpc_cli.repair(model, only="other[*]")
    assert (same, answer.status, answer.changes) == (model, "infeasible", None)
    assert mpc_cli.verify(model, answer)
    assert "other[1]" not in answer.y
    with pytest.raises(mpc_cli.InputError, match="matches the name of no constraint"):
        mpc_cli.repair(model, only="others*")


@pytest.mark.parametrize("file", ["repaired.lp", "repaired.mps.gz"])
def test_the_command_writes_a_model_that_goes_with_its_answer(file, tmp_path):
    days = range(12)
    rows = [f"staff_{d}: w{d} = 3" for d in days] + ["budget_all: " + " + ".join(f"w{d}" for d in days) + " <= 30"]
    costs = " + ".join(f"{d + 1} w{d}" for d in days)
    (tmp_path / "m.lp").write_text("\n".join(["Maximize", costs, "st", *rows, "end"]))
    explained = shell("mpc solve m.lp", tmp_path).stderr
    assert "'staff_*': 12 lower bounds" in explained
    assert "'budget_all': 1 upper bound" in explained
    assert "mpc repair" in explained
    done = shell(f"mpc repair m.lp --only 'staff_*' --write {file} > a.json && cat a.json", tmp_path)
    (answer,) = answers(done.stdout)
    assert [(change["row"], change["to"]) for change in answer["changes"]] == [("staff_0", 0), ("staff_1", 0)]
    assert "changed 2 bounds, by 6 in all" in done.stderr
    assert shell(f"mpc verify {file} a.json", tmp_path).returncode == 0


@pytest.mark.parametrize("integer, status", [(False, "limit"), (True, "feasible")])
def test_a_repair_whose_search_was_cut_short_is_not_optimal(integer, status, monkeypatch):
    from dataclasses import replace

    from mpc_cli.api import answer_request

    def out_of_time_on_slacks(model, request):
        answer = answer_request(model, request)
        return replace(answer, status="limit", stop_reason="time") if model.matrix.n > 1 else answer

    monkeypatch.setattr("mpc_cli.changing.repair.answer_request", out_of_time_on_slacks)
    model = mpc_cli.Model.from_matrices(packing=[[1]], covering=[[1]], covering_rhs=[2], minimize=[1])
    repaired, answer = mpc_cli.repair(model, integer=integer)
    assert (answer.status, answer.stop_reason, len(answer.changes)) == (status, "time", 1)
    assert mpc_cli.verify(repaired, answer, integer=integer)
