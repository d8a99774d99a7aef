"""Each claim of an answer is checked, and the verdict says what was asked."""

import json
from dataclasses import replace

import pytest

import mpc_cli

from ..conftest import claims_hold
from ..flow.networks import chain
from ..models import INF, Lp
from ..processes import SAMPLES, shell
from ..solver.checks import written
from .test_forgeries import ONE_ROW, TRUE, claiming

DIET = mpc_cli.read(SAMPLES / "diet.mps")
SPOILS = {  # The reason that is expected, and the change to a true answer's JSON.
    "constraint 'protein'|constraint 'iron'|constraint 'fibre'": lambda a: a["x"].update(oats=a["x"]["oats"] / 2),
    "constraint 'fat'": lambda a: a["x"].update(peanuts=5),
    "variable 'lentils'": lambda a: a["x"].update(lentils=1.6),
    "variable 'spinach'": lambda a: a["x"].update(spinach=-1e-6, oats=a["x"]["oats"] + 1e-5),
    "no variable 'beef'": lambda a: a["x"].update(beef=1),
    "constraint 'fat' has the wrong sign": lambda a: a["certificate"]["y"].update(fat=1),
    "reduced cost": lambda a: a["certificate"]["y"].update(protein=1),
    "proves only": lambda a: a.update(bound=a["bound"] * 1.001),
    "objective is given as": lambda a: a.update(objective=a["bound"]),
    "have a gap of": lambda a: a.update(bound=a["bound"] / 2),
    "can have no objective": lambda a: a.update(status="infeasible"),
    "no contradiction": lambda a: a.update(
        dict.fromkeys(("x", "objective", "bound", "gap", "violation")),
        status="infeasible",
        certificate={"y": {"fat": -1}},
    ),
    "needs a ray": lambda a: a.update(status="unbounded"),
    "asks for more": lambda a: a.update(status="feasible"),
    "over eps|constraint 'fat'": lambda a: a.update(eps=1e-9),
    "between 0 and 1": lambda a: a.update(eps=1.5),
    "no certificate": lambda a: a.update(certificate=None),
    "kind is 'farkas'": lambda a: a["certificate"].update(kind="farkas"),
    "can have no ray": lambda a: a["certificate"].update(ray={"oats": 1}),
    "a gap needs": lambda a: a.update(status="limit", bound=None),
}


@pytest.mark.parametrize("reasons", SPOILS)
def test_a_spoilt_answer_is_rejected_with_its_reason(reasons):
    answer = json.loads(mpc_cli.solve(DIET, vertex=False).to_json())
    SPOILS[reasons](answer)
    verdict = claims_hold(DIET, mpc_cli.Answer.from_json(json.dumps(answer)))
    assert not verdict
    assert any(reason in verdict.message for reason in reasons.split("|")), verdict.message


def test_another_models_answer_is_rejected():
    answer = mpc_cli.solve(DIET)
    assert not claims_hold(mpc_cli.read(SAMPLES / "set_cover.mps"), answer)
    assert "constraint" in claims_hold(replace(DIET, row_lower=DIET.row_lower * 1.1), answer).message


def test_a_ray_must_stay_feasible():
    model = Lp([[1, 0], [1, 1]], [-INF, 1], [4, INF], [-1, -1]).model()
    answer = mpc_cli.solve(model)
    assert answer.status == "unbounded"
    assert "constraint 'r0'" in claims_hold(model, replace(answer, ray={"c0": 1})).message


def test_a_stopped_answer_must_own_its_violation_and_meets_no_standard():
    stopped = mpc_cli.solve(DIET, time_limit=0)
    assert claims_hold(DIET, stopped)
    assert not claims_hold(DIET, replace(stopped, violation=0.0))
    assert not claims_hold(DIET, stopped, eps=0.5)
    assert not claims_hold(DIET, stopped, strict=True)


def test_strictness_is_checked_when_claimed_or_asked_for():
    model = written("Minimize x + 900 y", "need: x + y >= 1005; room: x + 0.001 y <= 1000")
    loose = claiming(objective=1005, bound=1005, violation=0.005, x={"x": 1005}, y={"need": 1})
    assert "not strict): objective 1005" in claims_hold(model, loose).message
    assert "violation 0.005" in claims_hold(model, loose).message
    assert not claims_hold(model, replace(loose, strict=True))
    assert not claims_hold(model, loose, strict=True)
    assert not claims_hold(model, loose, eps=0.001)


def test_the_reader_sets_the_standard(tmp_path):
    (tmp_path / "m.lp").write_text("{}\nst\n{}\nend".format(*ONE_ROW))
    rough = claiming(**TRUE | {"eps": 0.9, "objective": 4, "gap": 0.6, "x": {"x": 4}, "status": mpc_cli.Status.OPTIMAL})
    (tmp_path / "a.json").write_text(rough.to_json())
    assert (
        "optimal (goal objective, eps 0.9, strict)"
        in shell("mpc verify m.lp a.json --strict --as-claimed", tmp_path).stdout
    )
    assert shell("mpc verify m.lp a.json --eps 0.7", tmp_path).returncode == 0
    assert shell("mpc verify m.lp a.json --eps 0.01", tmp_path).returncode == 1
    assert shell("mpc verify m.lp a.json --eps 2", tmp_path).returncode == 2


def test_the_verdict_on_a_flow_states_its_question():
    network = chain(capacity=10, demand=1)
    answer = mpc_cli.solve_flow(network, goal="feasible", capacity_factor=0.03, budget=50)
    verdict = claims_hold(network, answer)
    assert verdict.message.startswith("infeasible (goal feasible, eps 0.01, budget 50, capacity factor 0.03, directed)")
    assert not claims_hold(network, replace(answer, explanation={"factor": 3.4}))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        "{",
        '{"format": "mpc-answer/2"}',
        '{"format": "mpc-answer/1", "eps": "x"}',
        '{"format": "mpc-answer/1", "eps": 0.1, "goal": "objective", "status": "limit", "strict": "yes"}',
        '{"format": "mpc-answer/1", "eps": 0.1, "goal": "objective", "status": "limit", "x": {"a": 1, "a": 2}}',
    ],
)
def test_what_is_no_answer_is_an_input_error(text):
    with pytest.raises(mpc_cli.InputError):
        mpc_cli.Answer.from_json(text)


def test_the_verifier_shares_nothing_with_the_solver():
    script = "import sys, mpc_cli.verify.models, mpc_cli.flow.verification; print(*sys.modules)"
    imported = shell(f"python -c '{script}'").stdout.split()
    assert "mpc_cli.verify.bounds" in imported
    assert not {"mpc_cli.presolve", "mpc_cli.engines", "mpc_cli.solver"} & set(imported)
