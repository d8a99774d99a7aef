"""Proofs for models with unbounded variables: by bounds that the constraints imply, and within a radius."""

from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.verify.facts import Facts
from mpc_cli.verify.propagation import propagated_bounds

from ..conftest import claims_hold
from ..models import INF, Lp, any_signs
from ..processes import shell
from ..solver.checks import written

# The optimal solutions form a line, so nothing bounds the variables; and 0.1 and 0.7 are not doubles.
LINE = "Minimize x - y + z", "r0: 0.1 x - 0.1 y + 0.7 z >= 1; r1: 0.7 x - 0.7 y + 0.1 z >= 1", "x free; y free; z free"


def claimed(**fields):
    return mpc_cli.Answer(input="", goal="objective", status="optimal", eps=0.01, engine="other", **fields)


@pytest.fixture(scope="module")
def line():
    model = written(*LINE)
    return model, mpc_cli.solve(model)


def test_another_solvers_proof_with_bounds_written_as_rows():
    model = written("Minimize 6 u + 7 v", "r0: 6 u + 3 v >= 2; r1: 2 u + 7 v >= 3; u >= 0; v >= 0", "u free; v free")
    answer = claimed(objective=32 / 9, bound=32 / 9, x={"u": 5 / 36, "v": 7 / 18}, y={"r0": 7 / 9, "r1": 2 / 3})
    assert claims_hold(model, answer, unconditional=True)


@pytest.mark.parametrize("seed", range(40))
def test_propagated_bounds_cut_off_no_point_below_the_cutoff(seed):
    lp = replace(any_signs(seed), maximize=False, offset=0.0)
    with np.errstate(all="ignore"):
        lower, upper = propagated_bounds(Facts(lp.model()), lp.cost, cutoff=50)
    below = lp.with_row(lp.cost, -INF, 50)
    assert (lower >= lp.lower).all()
    assert (upper <= lp.upper).all()
    for sense, found, own in ((1, lower, lp.lower), (-1, upper, lp.upper)):
        for j in np.flatnonzero(found != own):
            status, least = replace(below, cost=sense * np.eye(own.size)[j]).exact()
            assert status == "infeasible" or least >= sense * found[j] - 1e-9


def test_a_radius_is_stated_stored_and_can_be_refused(line):
    model, answer = line
    assert answer.objective == pytest.approx(2.5, rel=0.01)
    assert answer.radius >= 10 * max(map(abs, answer.x.values()))
    stored = mpc_cli.Answer.from_json(answer.to_json())
    assert f"within ±{answer.radius:g}" in claims_hold(model, stored).message
    assert "not unconditional" in claims_hold(model, stored, unconditional=True).message


@pytest.mark.parametrize("radius", [None, 0, -1e9, 1e-3, 20, INF, np.nan])
def test_a_radius_must_be_far_beyond_the_solution_and_the_model(line, radius):
    model, answer = line
    assert not claims_hold(model, replace(answer, radius=radius))


def test_a_radius_excuses_only_rounding(line):
    model, answer = line
    y = {**answer.y, "r0": answer.y["r0"] * (1 + 1e-7)}
    assert "unbounded" in claims_hold(model, replace(answer, y=y)).message


def test_a_positive_model_can_have_no_radius():
    model = Lp([[1, 2]], 1, INF, 1).model()
    assert "is positive" in claims_hold(model, replace(mpc_cli.solve(model), radius=1e6)).message


def test_the_commands_say_that_a_proof_has_a_radius(tmp_path):
    text = "{}\nSubject To\n{}\nBounds\n{}\nEnd\n".format(*LINE).replace(";", "\n")
    (tmp_path / "m.lp").write_text(text)
    assert "all values within ±" in shell("mpc solve m.lp -o a.json", cwd=tmp_path).stderr
    assert "within ±" in shell("mpc verify m.lp a.json", cwd=tmp_path).stdout
    assert shell("mpc verify m.lp a.json --unconditional", cwd=tmp_path).returncode == 1


def test_a_huge_circulation_hides_no_imbalance():
    """All right-hand sides are 0, so the capacity of 10 sets the scale."""
    model = written("Maximize out", "a: enter + back - ahead = 0; b: ahead - back - out = 0", "enter <= 10")
    x = {"enter": 10, "ahead": 1e8 + 10, "back": 1e8, "out": 15}
    forged = replace(claimed(objective=15, x=x, violation=1e-7, strict=True), status="limit")
    assert "constraint 'b'" in claims_hold(model, forged).message
    assert claims_hold(model, replace(forged, objective=10, x={**x, "out": 10}))
