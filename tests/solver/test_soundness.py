"""`optimal` is never false, and every solve ends with an answer that says why it is not final."""

from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.engines.highs import adapter as highs

from ..conftest import answers, claims_hold
from ..models import break_even, covering, packing, penalised, wild
from ..processes import shell
from .checks import assert_between, solved, written


def test_far_bounds_on_a_direction_that_breaks_even_do_not_shrink_the_gap():
    for seed in range(80):
        lp, plain = break_even(seed)
        assert_between(solved(lp), plain.exact()[1])


@pytest.mark.parametrize("eps", [0.01, 1e-4])
def test_huge_penalties(eps):
    for seed in range(40):
        lp, optimum = penalised(seed)
        assert_between(solved(lp, eps=eps), optimum)


def test_wild_entries_end_with_a_verified_answer():
    statuses = []
    for seed in range(30):
        model = wild(seed).model()
        answer = mpc_cli.solve(model)
        assert claims_hold(model, answer)
        assert answer.status in ("optimal", "unbounded") or answer.stop_reason in ("precision", "stalled")
        statuses.append(answer.status)
    assert statuses.count("optimal") >= 20


def test_a_constant_that_cancels_most_of_the_objective_counts_in_the_gap(rng):
    lp = covering(rng, 60, 200)
    _, optimum = lp.exact()
    assert_between(solved(replace(lp, offset=-0.9999 * optimum)), 1e-4 * optimum)


@pytest.mark.parametrize("far", ["1e9", "1e12", "1e15"])
def test_a_far_lower_bound_does_not_loosen_the_upper_one(far):
    answer = mpc_cli.solve(written("Maximize x + y", "x + 2 y <= 10", f"-{far} <= x <= 1.3; y <= 1"))
    assert answer.x["x"] <= 1.3
    assert answer.objective == pytest.approx(2.3, rel=0.01)


def test_a_far_bound_that_binds_is_reached():
    answer = mpc_cli.solve(written("Maximize sell - z", "sell - buy <= 0; z >= 1", "buy <= 1e15"))
    assert_between(answer, 1e15)


def test_a_solve_ends_by_itself_when_highs_always_fails(rng, monkeypatch):
    monkeypatch.setattr(highs, "_ENDINGS", {})
    monkeypatch.setattr("mpc_cli.engines.finisher.STALLED_PASSES", 300)
    answer = mpc_cli.solve(packing(rng).model(), eps=1e-16, engine="newton")
    assert (answer.status, answer.stop_reason) == ("limit", "stalled")
    assert answer.strict
    assert answer.gap < 0.01


def test_a_failure_of_highs_is_retried(rng, monkeypatch):
    run = highs.Highs.run
    failures = iter([highs.Ending.FAILED] * 3)
    monkeypatch.setattr(highs.Highs, "run", lambda *arguments: next(failures, None) or run(*arguments))
    answer = solved(covering(rng, 150, 600), eps=1e-9)
    assert answer.status == "optimal"
    assert answer.stats["simplex_iterations"] > 0


@pytest.mark.parametrize("integer", [False, True])
def test_the_stop_reason_names_the_time_limit_and_a_request(integer, hard_model):
    model = mpc_cli.read(hard_model)
    assert mpc_cli.solve(model, integer=integer, time_limit=0).stop_reason == "time"
    stopped = mpc_cli.solve(model, integer=integer, time_limit=1000, stop=lambda: True)
    assert mpc_cli.Answer.from_json(stopped.to_json()).stop_reason == "signal"


def test_only_an_answer_that_is_not_final_has_a_stop_reason():
    final, stopped, flow = answers(
        shell(
            "mpc solve diet.mps; mpc solve diet.mps --time-limit 0; mpc flow roads.csv trips.csv --time-limit 0"
        ).stdout
    )
    assert "stop_reason" not in final
    assert stopped["stop_reason"] == flow["stop_reason"] == "time"


def test_an_eps_beyond_double_precision_is_named_as_the_reason(rng):
    """Unless the bound happens to equal the objective."""
    models = [
        mpc_cli.Model.from_matrices(covering=rng.random((20, 40)), minimize=1e12 * rng.random(40)) for _ in range(8)
    ]
    answers = [mpc_cli.solve(model, eps=1e-17) for model in models]
    assert {(answer.status, answer.stop_reason) for answer in answers if answer.gap} == {("limit", "precision")}
    assert all(answer.gap < 1e-12 for answer in answers)


def test_an_absolute_gap_ends_the_solve_and_is_stated(hard_model):
    model = mpc_cli.read(hard_model)
    answer = mpc_cli.Answer.from_json(mpc_cli.solve(model, eps=1e-12, abs_gap=0.05).to_json())
    assert (answer.status, answer.abs_gap) == ("optimal", 0.05)
    assert 1e-6 < answer.objective - answer.bound <= 0.05
    assert "or an absolute gap of 0.05" in claims_hold(model, answer).message
    assert "over eps" in claims_hold(model, answer, eps=1e-6).message
    assert "over eps" in claims_hold(model, replace(answer, abs_gap=1e-6)).message
    assert "abs_gap" in claims_hold(model, replace(answer, abs_gap=np.nan)).message


def test_an_absolute_gap_for_an_integer_solve():
    (answer,) = answers(shell("mpc solve stations.hgr --integer --abs-gap 5").stdout)
    assert (answer["status"], answer["abs_gap"]) == ("optimal", 5)
    assert answer["objective"] - answer["bound"] <= 5
    assert shell("mpc solve diet.mps --abs-gap -1").returncode == 2
