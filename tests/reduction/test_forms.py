"""The further forms of model: each by itself, and all together as disguises of awkward models."""

import json

import numpy as np
import pytest

import mpc_cli
from mpc_cli.model import as_matrix
from mpc_cli.options import Goal
from mpc_cli.reduction import Reduction
from mpc_cli.reduction.forms.colouring import NoColouring, colouring

from ..conftest import SAMPLES, shell
from ..disguises import disguised
from ..integer.programs import branched
from ..models import Lp, sparse
from ..oracle import check
from ..solving.checks import assert_agrees_with_highs, assert_between, written

SITES = (
    "Minimize a1 + 4 a2 + 5 b1 + b2 + 10 A + 11 B",
    "c1: a1 + b1 = 1; c2: a2 + b2 = 1; a1 - A <= 0; a2 - A <= 0; b1 - B <= 0; b2 - B <= 0",
    "A <= 1; B <= 1",
)
FORMS = [
    ("bounds written", 6, ("Minimize 2 x + 3 y", "x + 2 y >= 4; x >= 0; - y <= 0", "x free; y free")),
    ("unused free", 6, ("Minimize 2 x + 3 y + 0 spare", "x + 2 y >= 4", "spare free")),
    ("fixed columns", 7, ("Minimize 2 x + 3 y", "x + 2 y >= 4; y - open <= 0", "open = 1")),
    ("defined by", 0.6, ("Minimize 0.1 total", "total - 2 x - 3 y = 0; x + 2 y >= 4", "total free")),
    ("defined by", 1.2, ("Minimize t", "a + b = 1; p - 2 a = 0; q - 3 b = 0; p - t <= 0; q - t <= 0; p + q <= 9")),
    ("at a price", 85, ("Minimize 2 x + 3 y + 5 extra", "x + 2 y >= 40; x + y - extra <= 15")),
    ("at a price", 5e6 + 60, ("Minimize 2 x + 3 y + 1e6 extra", "x + 2 y >= 40; x + y - extra <= 15")),
    ("at a price", 15.5, ("Minimize p + q + 0.1 s1 + 0.1 s2", "3 p + q - s1 = 10; 2 q - s2 = 30")),
    ("upper bounds", 15, SITES),
    (
        "upper bounds",
        6,
        ("Maximize 3 p + 2 q + 4 r", "p - a <= 0; q - a - b <= 0; r - b <= 0; a + b <= 1", "p <= 1; q <= 1; r <= 1"),
    ),
]


@pytest.mark.parametrize(("form", "optimum", "parts"), FORMS)
def test_each_form_is_found_and_solved(form, optimum, parts):
    model = written(*parts)
    assert any(form in found for found in Reduction(model, Goal.OBJECTIVE).forms)
    answer = mpc_cli.solve(model)
    assert_between(answer, optimum)
    assert mpc_cli.verify(model, mpc_cli.Answer.from_json(answer.to_json()), eps=0.01, strict=True)
    assert mpc_cli.solve(model, start=answer).stats["passes"] <= answer.stats["passes"]


@pytest.mark.parametrize("parts", [parts for _, _, parts in FORMS])
def test_each_form_gets_integer_answers(parts):
    model = written(*parts)
    lp = Lp.of(model)
    answer = mpc_cli.solve(model, integer=True, eps=1e-6)
    assert answer.objective == pytest.approx(branched(lp))


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_a_disguise_changes_neither_verdict_nor_optimum(first):
    for seed in range(first, first + 100):
        plain, lp, _ = disguised(seed)
        answer = mpc_cli.solve(lp.model(), goal="objective", time_limit=60)
        check(lp, answer)
        assert_agrees_with_highs(plain, answer)


def test_a_conflict_is_explained_in_the_users_rows():
    model = written("Minimize x + y + a + b", "need: x + y >= 12; A: x - 5 a <= 0; B: y - 6 b <= 0", "a <= 1; b <= 1")
    rows = mpc_cli.solve(model).explanation["rows"]
    assert {(row["name"], row["side"], row["limit"]) for row in rows} == {
        ("need", "at least", 12),
        ("A", "at most", 0),
        ("B", "at most", 0),
    }


@pytest.mark.parametrize(
    ("options", "reason"), [({"engine": "phases"}, "--engine phases"), ({"goal": "lambda"}, "goal lambda")]
)
def test_what_needs_the_plain_form_says_so(options, reason):
    with pytest.raises(mpc_cli.UnsupportedError, match=f"{reason} needs a model that is positive as it is written"):
        mpc_cli.solve(written(*SITES), **options)


def test_a_contradiction_found_on_the_way_is_no_verdict_on_lambda():
    """The limits conflict as they stand, but would not if they were stretched."""
    model = written("Minimize x + y", "x - y = 0; x >= 4; x <= 2; y + z >= 1", "x free")
    assert mpc_cli.solve(model).status == "infeasible"
    with pytest.raises(mpc_cli.UnsupportedError, match="goal lambda needs"):
        mpc_cli.solve(model, goal="lambda")


def test_a_positive_model_loads_none_of_this_and_info_names_the_forms():
    assert "reduction.forms" not in shell("python -X importtime -m mpc_cli solve makespan.lp").stderr
    facts = json.loads(shell(f"mpc info --json {SAMPLES / 'warehouses.lp'}").stdout)
    assert facts["forms"] == ["columns measured from their upper bounds", "rows that may be missed at a price"]


def test_a_colouring_undoes_any_signs_and_one_wrong_entry_makes_an_odd_cycle(rng):
    A = sparse(rng, 12, 20, 0.3) * rng.choice([-1, 1], 20) * rng.choice([-1, 1], (12, 1))
    rows, columns = colouring(as_matrix(A, "A"), np.zeros(20), np.ones(20))
    assert (A * rows[:, None] * columns >= 0).all()
    assert columns.sum() >= 0
    j = np.count_nonzero(A, axis=0).argmax()
    i = np.flatnonzero(A[:, j])[0]
    A[i, j] *= -1
    with pytest.raises(NoColouring) as caught:
        colouring(as_matrix(A, "A"), np.zeros(20), np.ones(20))
    with pytest.raises(NoColouring):
        colouring(as_matrix(A[caught.value.rows], "A"), np.zeros(20), np.ones(20))
