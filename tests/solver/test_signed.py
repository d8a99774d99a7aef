"""Models that are not positive: common forms, disguises of positive ones, and awkward ones of any signs."""

import json

import numpy as np
import pytest

import mpc_cli
from mpc_cli.model.options import Goal
from mpc_cli.presolve import Reduction

from ..disguises import disguised
from ..integer.programs import branched
from ..models import INF, Lp, any_signs, covering, sparse
from ..oracle import check
from ..processes import SAMPLES, shell
from .checks import assert_agrees_with_highs, assert_between, solved, written

SITES = (
    "Minimize a1 + 4 a2 + 5 b1 + b2 + 10 A + 11 B",
    "c1: a1 + b1 = 1; c2: a2 + b2 = 1; a1 - A <= 0; a2 - A <= 0; b1 - B <= 0; b2 - B <= 0",
    "A <= 1; B <= 1",
)
FORMS = [
    (206.25, ("Maximize 2 chairs + 7 tables", "chairs + 3 tables <= 90; 0.7 chairs - 0.3 tables >= 0")),
    (32, ("Minimize a + 0.4 p + 2.3 q - 0.5 s - 0.3 t", "2 a + 3 q - s >= 40; p + 2 q - t >= 30")),
    (6, ("Minimize 2 x + 3 y", "x + 2 y >= 4; x >= 0; - y <= 0", "x free; y free")),
    (6, ("Minimize 2 x + 3 y + 0 spare", "x + 2 y >= 4", "spare free")),
    (7, ("Minimize 2 x + 3 y", "x + 2 y >= 4; y - open <= 0", "open = 1")),
    (0.6, ("Minimize 0.1 total", "total - 2 x - 3 y = 0; x + 2 y >= 4", "total free")),
    (1.2, ("Minimize t", "a + b = 1; p - 2 a = 0; q - 3 b = 0; p - t <= 0; q - t <= 0; p + q <= 9")),
    (85, ("Minimize 2 x + 3 y + 5 extra", "x + 2 y >= 40; x + y - extra <= 15")),
    (5e6 + 60, ("Minimize 2 x + 3 y + 1e6 extra", "x + 2 y >= 40; x + y - extra <= 15")),
    (15.5, ("Minimize p + q + 0.1 s1 + 0.1 s2", "3 p + q - s1 = 10; 2 q - s2 = 30")),
    (15, SITES),
    (
        6,
        ("Maximize 3 p + 2 q + 4 r", "p - a <= 0; q - a - b <= 0; r - b <= 0; a + b <= 1", "p <= 1; q <= 1; r <= 1"),
    ),
]


@pytest.mark.parametrize(("optimum", "parts"), FORMS)
def test_each_form_is_solved(optimum, parts):
    model = written(*parts)
    answer = mpc_cli.solve(model)
    assert_between(answer, optimum)
    assert mpc_cli.verify(model, mpc_cli.Answer.from_json(answer.to_json()), eps=0.01, strict=True)
    assert mpc_cli.solve(model, start=answer).stats["passes"] <= answer.stats["passes"]


@pytest.mark.parametrize("parts", [parts for _, parts in FORMS])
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


def test_info_says_whether_a_model_is_positive_and_why_not():
    assert json.loads(shell("mpc info --json makespan.lp").stdout)["positive"]
    done = shell(f"mpc info --json {SAMPLES / 'warehouses.lp'}")
    facts = json.loads(done.stdout)
    assert (done.returncode, facts["positive"]) == (0, False)
    assert "has coefficients of both signs, like" in facts["why_not_positive"]


def test_bounds_written_as_rows_leave_a_positive_problem():
    reduction = Reduction(
        written("Minimize 2 x + 3 y", "x + 2 y >= 4; x >= 0; - y <= 0", "x free; y free"), Goal.OBJECTIVE
    )
    assert reduction.is_positive
    assert reduction.forms == ["bounds written as rows"]


@pytest.mark.parametrize("first", range(0, 500, 100))
def test_awkward_models_of_any_signs_agree_with_highs(first):
    for seed in range(first, first + 100):
        lp = any_signs(seed)
        answer = solved(lp, goal="objective", eps=0.01 if seed % 3 else 1e-6)
        assert answer.status == "infeasible" or answer.strict
        assert_agrees_with_highs(lp, answer)


def balanced_cover(rng):
    """A cover in which ten groups of sets must each be used at least as much as the next."""
    lp = covering(rng, 150, 600)
    groups = rng.integers(0, 10, 600)
    for group in range(9):
        lp = lp.with_row(1.0 * (groups == group) - (groups == group + 1), 0, INF)
    return lp


@pytest.mark.parametrize("threads", [1, 2])
def test_the_engine_alone_solves_a_model_with_side_constraints(rng, monkeypatch, any_size_is_sharded, threads):
    monkeypatch.setattr("mpc_cli.engines.finisher.Finisher._is_time_for_simplex", lambda *_: False)
    lp = balanced_cover(rng)
    answer = solved(lp, engine="newton", threads=threads)
    assert_between(answer, lp.exact()[1])
    assert answer.strict
    assert answer.radius is None
    assert "simplex_rounds" not in answer.stats


def test_a_model_that_is_not_positive_gets_a_strict_solution_even_if_none_is_asked_for(rng):
    assert solved(balanced_cover(rng), strict=False).strict


def test_a_warm_start_saves_passes_after_a_small_change(rng):
    lp = balanced_cover(rng)
    first = solved(lp, engine="newton")
    lp.cost *= rng.uniform(0.999, 1.001, lp.cost.size)
    assert solved(lp, engine="newton", start=first).stats["passes"] < first.stats["passes"]


def test_a_conflict_with_a_side_constraint_is_narrowed_to_its_constraints(rng):
    lp = balanced_cover(rng)
    first, second = np.eye(600)[:2]
    lp = lp.with_row(first - second, 1, INF).with_row(first - 2 * second, -INF, 0).with_row(first + second, -INF, 2)
    assert {row["name"] for row in solved(lp).explanation["rows"]} == {"r159", "r160", "r161"}


def test_a_ray_through_equations_with_decimal_coefficients(rng):
    A = np.round(sparse(rng, 12, 13, 0.4), 1) * rng.choice([-1, 1], (12, 13))
    assert solved(Lp(A, 1, 1, rng.normal(size=13), lower=-INF)).status == "unbounded"


def test_a_far_right_hand_side_is_not_taken_for_a_ray():
    model = written("Maximize 2 z", "2 x <= 1e10; - 4 x + 2 y <= 0; 2 x - 3 y >= 2; 2 z - 2.5 y = 0", "y free; z free")
    assert_between(mpc_cli.solve(model), 2.5 * (1e10 - 2) / 3)
