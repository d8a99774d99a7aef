"""Whole solves against HiGHS, each checked by the independent oracle."""

from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.model.options import PAPER_ENGINES

from ..models import INF, KINDS, Lp, awkward, covering, mixed
from .checks import assert_agrees_with_highs, solved


@pytest.mark.parametrize("exact", ["covering", "packing"])
@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_awkward_models_get_strict_answers(first_seed, exact):
    for lp in map(awkward, range(first_seed, first_seed + 100)):
        answer = solved(lp, exact=exact)
        assert answer.strict or answer.status == "infeasible"
        assert_agrees_with_highs(lp, answer)


@pytest.mark.parametrize("exact", ["covering", "packing"])
def test_awkward_models_get_loose_answers(exact):
    for lp in map(awkward, range(400)):
        assert_agrees_with_highs(lp, solved(lp, exact=exact, strict=False))


@pytest.mark.parametrize("strict", [None, False])
@pytest.mark.parametrize("engine", PAPER_ENGINES)
def test_awkward_models_under_the_papers_engines(engine, strict):
    for lp in map(awkward, range(120)):
        costs = lp.cost[lp.lower != lp.upper]
        if (costs > 0).any() and (costs < 0).any():
            with pytest.raises(mpc_cli.UnsupportedError, match="both signs"):
                solved(lp, engine=engine)
        else:
            answer = solved(lp, engine=engine, eps=0.1, strict=strict)
            assert answer.engine == engine
            assert answer.strict or not strict or answer.status == "infeasible"
            assert_agrees_with_highs(lp, answer)


def test_permuting_or_rescaling_leaves_the_verdict(rng):
    """Rescaling spreads the coefficients from 1e-6 to 1e6."""
    for lp in map(awkward, range(400, 500)):
        first = solved(lp)
        for other in (solved(lp.permuted(rng)), solved(lp.rescaled(rng))):
            assert other.status == first.status
            assert_agrees_with_highs(lp, other)


@pytest.mark.parametrize("engine", ["newton", *PAPER_ENGINES])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("exact", ["covering", "packing"])
def test_each_engine_solves_each_kind_of_model_without_simplex(kind, engine, exact, rng):
    lp = kind(rng)
    _, optimum = lp.exact()
    answer = solved(lp, engine=engine, eps=0.05, exact=exact, strict=engine == "newton")
    assert answer.engine == engine
    assert answer.objective == pytest.approx(optimum, rel=0.1)
    assert "simplex_rounds" not in answer.stats


@pytest.mark.parametrize("engine", ["newton", *PAPER_ENGINES])
def test_each_goal(engine, rng):
    lp = mixed(rng)
    packs = lp.high < INF
    stretched = replace(lp, cost=0, high=np.where(packs, 0, INF)).with_column(np.where(packs, -lp.high, 0), cost=1)
    _, least_factor = stretched.exact()
    roomy = replace(lp, high=lp.high * least_factor * 1.1)
    tight = replace(lp, high=lp.high * least_factor * 0.9)
    assert solved(lp, engine=engine, goal="lambda", eps=0.05).objective == pytest.approx(least_factor, rel=0.05)
    assert solved(roomy, engine=engine, goal="feasible").status == "feasible"
    assert solved(tight, engine=engine, goal="feasible").status == "infeasible"
    assert solved(tight, engine=engine, goal="objective").status == "infeasible"


@pytest.mark.parametrize("engine", ["newton", "parallel"])
@pytest.mark.parametrize("kind", KINDS)
def test_threads_give_a_repeatable_strict_answer(kind, engine, rng, any_size_is_sharded):
    lp = kind(rng)
    first, second = (solved(lp, engine=engine, threads=2, eps=0.1, strict=True) for _ in range(2))
    assert first.stats["threads"] == 2
    assert first.strict
    assert (first.x, first.y) == (second.x, second.y)


@pytest.mark.parametrize("engine", ["newton", "parallel"])
def test_awkward_models_in_shards(engine, any_size_is_sharded):
    for lp in map(awkward, range(30, 80)):
        if engine == "newton" or lp.cost.min() >= 0 or lp.cost.max() <= 0:
            assert_agrees_with_highs(lp, solved(lp, engine=engine, threads=2, eps=0.05, strict=True))


@pytest.mark.parametrize(
    "lp",
    [
        Lp([[3, 5, 1], [4, 2, 0]], [7, 5], [7, 5], [0, 0, 1]),
        Lp([[3, 0], [1, 4]], [9, 3], [9, 3], [0, -2], upper=[INF, 1e10]),
        Lp([[1, 1, 1], [1, 2, 0]], [1, -INF], [INF, 5], [0, 0, 4]),
    ],
)
def test_an_optimum_of_exactly_zero(lp):
    answer = solved(lp, goal="objective")
    assert answer.objective == answer.bound == answer.gap == 0


def test_a_cap_on_the_cost_is_proved_infeasible_in_about_as_many_passes(rng):
    lp = covering(rng, 150, 600)
    _, optimum = lp.exact()
    capped = solved(lp.with_row(lp.cost, -INF, 0.9 * optimum))
    assert capped.status == "infeasible"
    assert capped.stats["passes"] <= 3 * solved(lp).stats["passes"]


def test_the_conflict_is_narrowed_to_its_rows(rng):
    first_two = np.r_[1, 1, np.zeros(58)]
    answer = solved(mixed(rng, room=3).with_row(first_two, 0.3, INF).with_row(first_two, -INF, 0.2))
    assert set(answer.y) == {"r30", "r31"}
    assert answer.explanation["factor"] == pytest.approx(1.5)


def test_a_start_saves_passes_even_on_a_changed_model(rng):
    lp = covering(rng, 200, 800)
    first = solved(lp, eps=0.001)
    changed = replace(lp, cost=lp.cost * rng.uniform(0.99, 1.01, 800))
    assert solved(lp, start=first).stats["passes"] == 0
    assert solved(changed, eps=0.003, start=first).stats["passes"] < solved(changed, eps=0.003).stats["passes"]
