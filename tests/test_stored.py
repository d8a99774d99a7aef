"""The files in stored/ were written by released versions. They are never regenerated."""

import json

import pytest

import mpc_cli

from .conftest import ROOT, claims_hold
from .processes import SAMPLES

STORED = ROOT / "tests" / "stored"


def inputs_of(path):
    """An answer's files, which are among the samples or beside it."""
    names = json.loads(path.read_text())["input"].split(", ")
    return [SAMPLES / name if (SAMPLES / name).exists() else STORED / name for name in names]


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.name)
def test_stored_answers_verify_and_serve_as_a_start(path):
    inputs = inputs_of(path)
    if len(inputs) == 2:
        assert claims_hold(mpc_cli.read_network(*inputs), mpc_cli.FlowAnswer.from_json(path.read_text()))
        return
    model = mpc_cli.read(*inputs)
    answer = mpc_cli.Answer.from_json(path.read_text())
    assert claims_hold(model, answer)
    resumed = mpc_cli.solve(model, goal=answer.goal, relax=True, start=answer)
    is_open = answer.status == "limit" or (answer.status == "feasible" and answer.integer)
    assert resumed.status == ("optimal" if is_open else answer.status)
    if answer.integer and answer.x is not None:
        kept = mpc_cli.solve(model, integer=True, start=answer, time_limit=0)
        assert model.sense * kept.objective <= model.sense * answer.objective + 1e-9
