"""An answer passes only if it solves the reader's model. True claims that do less are told apart from false ones."""

import json
from dataclasses import replace

import pytest

import mpc_cli
from mpc_cli import Answer, Status

from ..processes import SAMPLES, shell
from ..test_defaults import HALVES, KNAPSACK, SHORTAGE, model_of


def claim(**fields):
    """An answer to SHORTAGE, with the proof of its optimum of 6,000."""
    proof = {"bound": 5999.9, "y": {"order": 1000, "room": -999}}
    usual = {"input": "", "goal": "objective", "status": Status.OPTIMAL, "eps": 0.01, "engine": "newton"}
    return Answer(**usual | proof | fields)


COARSE = claim(eps=0.5, x={"a": 998, "short": 7}, objective=7998)
LESSER = {
    "gap of 0.33": COARSE,
    "gap of 166": claim(abs_gap=1e9, x={"short": 1005}, objective=1005000),
    "not strict": claim(paper_tolerances=True, x={"a": 1005}, objective=1005),
    "no solution": claim(status=Status.LIMIT),
    "constraint 'order'": claim(status=Status.LIMIT, x={}, objective=0, violation=1),
}


def outcome(model, answer, **standard):
    verdict = mpc_cli.verify(model, answer, **standard)
    return "solves" if verdict else "less" if verdict.claims_hold else "rejected"


@pytest.mark.parametrize("missing", LESSER)
def test_an_answer_cannot_set_its_own_standard(missing):
    verdict = mpc_cli.verify(model_of(SHORTAGE), LESSER[missing])
    assert not verdict and verdict.claims_hold and missing in verdict.message
    assert mpc_cli.verify(model_of(SHORTAGE), LESSER[missing], as_claimed=True)


def test_the_reader_may_ask_for_another_gap():
    model = model_of(SHORTAGE)
    assert [outcome(model, COARSE, eps=eps) for eps in (0.5, 0.3)] == ["solves", "rejected"]
    stopped = replace(COARSE, status=Status.LIMIT, eps=0.01, violation=0)
    assert [outcome(model, stopped, eps=eps) for eps in (None, 0.5, 0.3)] == ["solves", "solves", "rejected"]


def test_a_coarse_eps_does_no_harm_if_the_gap_is_small():
    assert mpc_cli.verify(model_of(SHORTAGE), claim(eps=0.5, x={"a": 1000, "short": 5}, objective=6000))


def test_a_relaxation_does_not_solve_an_integer_model_unless_its_solution_is_integer():
    model = model_of(KNAPSACK)
    relaxed = mpc_cli.solve(model, relax=True)
    assert (outcome(model, relaxed), outcome(model, relaxed, relax=True)) == ("less", "solves")
    roomy = model_of(KNAPSACK.replace("<= 7", "<= 9"))
    assert outcome(roomy, mpc_cli.solve(roomy, relax=True)) == "solves"


@pytest.mark.parametrize(
    "text, by_default", [(HALVES, "less"), (HALVES.replace("=", ">="), "less"), (SHORTAGE, "solves")]
)
def test_a_proof_for_integers_does_not_cover_a_model_that_declares_none(text, by_default):
    model = model_of(text)
    answer = mpc_cli.solve(model, integer=True)
    assert (outcome(model, answer), outcome(model, answer, integer=True)) == (by_default, "solves")


def test_other_goals():
    model = model_of(SHORTAGE)
    feasible = mpc_cli.solve(model, goal="feasible")
    assert (outcome(model, feasible), outcome(model, feasible, eps=0.01)) == ("solves", "rejected")
    assert outcome(model, mpc_cli.solve(model, goal="lambda")) == "less"
    aimless = mpc_cli.Model.from_matrices(packing=[[1]], covering=[[1]], covering_rhs=[2])
    assert outcome(aimless, mpc_cli.solve(aimless, goal="lambda")) == "solves"


@pytest.mark.parametrize(
    "change", [{"capacity_factor": 100}, {"capacity_factor": 0.5}, {"undirected": True}, {"budget": 50}]
)
def test_a_flow_cannot_choose_its_own_network(change):
    network = mpc_cli.read_network(SAMPLES / "roads.csv", SAMPLES / "trips.csv")
    answer = mpc_cli.solve_flow(network, **change)
    verdict = mpc_cli.verify_flow(network, answer)
    assert not verdict and verdict.claims_hold and mpc_cli.verify_flow(network, answer, as_claimed=True)


def test_exit_statuses(tmp_path):
    (tmp_path / "m.lp").write_text(SHORTAGE)
    (tmp_path / "coarse.json").write_text(COARSE.to_json())
    (tmp_path / "false.json").write_text(replace(COARSE, objective=6000).to_json())
    runs = "coarse.json", "coarse.json --as-claimed", "coarse.json --eps 0.5", "false.json", "false.json --as-claimed"
    assert [shell(f"mpc verify m.lp {run}", tmp_path).returncode for run in runs] == [5, 0, 0, 1, 1]


def test_the_verdict_rests_on_the_claims_and_not_on_the_engine():
    model = model_of(SHORTAGE)
    loose = json.loads(LESSER["not strict"].to_json())

    def holds(answer):
        return mpc_cli.verify(model, Answer.from_json(json.dumps(answer))).claims_hold

    assert holds(loose | {"engine": "newton"}) and not holds(loose | {"engine": "phases", "paper_tolerances": False})
    del loose["paper_tolerances"]  # As earlier releases wrote it.
    assert holds(loose | {"engine": "phases"}) and not holds(loose | {"engine": "newton"})
