import json
from dataclasses import replace
from pathlib import Path

import pytest

import mpc_cli

from .conftest import SAMPLES
from .models import INF, Lp

DIET = mpc_cli.read(SAMPLES / "diet.mps")
SPOILS = {
    "row 'protein'|row 'iron'|row 'fibre'": lambda a: a["x"].update(oats=a["x"]["oats"] / 2),
    "row 'fat'": lambda a: a["x"].update(peanuts=5),
    "column 'lentils'": lambda a: a["x"].update(lentils=1.6),
    "column 'spinach'": lambda a: a["x"].update(spinach=-1e-6, oats=a["x"]["oats"] + 1e-5),
    "no column 'beef'": lambda a: a["x"].update(beef=1),
    "row 'fat' has the wrong sign": lambda a: a["certificate"]["y"].update(fat=1),
    "reduced cost": lambda a: a["certificate"]["y"].update(protein=1),
    "proves only": lambda a: a.update(bound=a["bound"] * 1.001),
    "objective is given as": lambda a: a.update(objective=a["bound"]),
    "have a gap of": lambda a: a.update(bound=a["bound"] / 2),
    "no contradiction": lambda a: a.update(status="infeasible", certificate={"y": {"fat": -1}}),
    "needs a ray": lambda a: a.update(status="unbounded"),
    "asks for more": lambda a: a.update(status="feasible"),
    "over eps|row 'fat'": lambda a: a.update(eps=1e-9),
    "between 0 and 1": lambda a: a.update(eps=1.5),
    "no certificate": lambda a: a.update(certificate=None),
}


@pytest.mark.parametrize("message", SPOILS)
def test_a_spoilt_answer_is_rejected_with_its_reason(message):
    answer = json.loads(mpc_cli.solve(DIET).to_json())
    SPOILS[message](answer)
    verdict = mpc_cli.verify(DIET, mpc_cli.Answer.from_json(json.dumps(answer)))
    assert not verdict and any(part in verdict.message for part in message.split("|")), verdict.message


def test_another_models_answer_is_rejected():
    answer = mpc_cli.solve(DIET)
    assert not mpc_cli.verify(mpc_cli.read(SAMPLES / "set_cover.mps"), answer)
    assert "row" in mpc_cli.verify(replace(DIET, row_lower=DIET.row_lower * 1.1), answer).message


def test_a_ray_must_stay_feasible_and_a_limit_must_own_its_violation():
    model = Lp([[1, 0], [1, 1]], [-INF, 1], [4, INF], [-1, -1]).model()
    answer = mpc_cli.solve(model)
    assert answer.status == "unbounded" and "row 'r0'" in mpc_cli.verify(model, replace(answer, ray={"c0": 1})).message
    stopped = mpc_cli.solve(DIET, time_limit=0)
    assert mpc_cli.verify(DIET, stopped) and not mpc_cli.verify(DIET, replace(stopped, violation=0.0))


@pytest.mark.parametrize(
    "text", ["", "[]", "{", '{"format": "mpc-answer/2"}', '{"format": "mpc-answer/1", "eps": "x"}']
)
def test_what_is_no_answer_is_an_input_error(text):
    with pytest.raises(mpc_cli.InputError):
        mpc_cli.Answer.from_json(text)


@pytest.mark.parametrize("path", sorted((Path(__file__).parent / "stored").glob("*.json")), ids=lambda path: path.name)
def test_stored_answers_of_every_format_still_open(path):
    """These files were written by released versions. They are never regenerated."""
    inputs = [SAMPLES / name for name in json.loads(path.read_text())["input"].split(", ")]
    if len(inputs) == 2:
        assert mpc_cli.verify_flow(mpc_cli.read_network(*inputs), mpc_cli.FlowAnswer.from_json(path.read_text()))
    else:
        model, answer = mpc_cli.read(*inputs), mpc_cli.Answer.from_json(path.read_text())
        assert mpc_cli.verify(model, answer) and mpc_cli.solve(model, start=answer).status == answer.status
