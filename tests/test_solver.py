"""Whole solves against HiGHS, each checked by the independent oracle."""

from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli import driver, engines
from mpc_cli.options import PAPER_ENGINES

from .models import INF, KINDS, Lp, awkward, covering, mixed
from .oracle import check


def solved(lp, **options):
    answer = mpc_cli.solve(lp.model(), time_limit=60, **options)
    check(lp, answer)
    assert mpc_cli.verify(lp.model(), mpc_cli.Answer.from_json(answer.to_json()))
    return answer


def agrees_with_highs(lp, answer):
    status, optimum = lp.exact()
    if status == "optimal":
        assert answer.status in ("optimal", "feasible")
        assert answer.bound is None or (-1 if lp.maximize else 1) * (answer.bound - optimum) <= 1e-6 * (
            1 + abs(optimum)
        )
    elif status == "unbounded":
        assert answer.status == "unbounded"
    elif status == "infeasible":
        assert answer.status == "infeasible" or answer.violation > 0


@pytest.mark.parametrize("exact", ["covering", "packing"])
@pytest.mark.parametrize("seeds", range(0, 400, 100))
def test_awkward_models(seeds, exact):
    for lp in map(awkward, range(seeds, seeds + 100)):
        agrees_with_highs(lp, solved(lp, exact=exact))


@pytest.mark.parametrize("engine", PAPER_ENGINES)
def test_awkward_models_under_the_papers_engines(engine):
    for lp in map(awkward, range(120)):
        costs = lp.cost[lp.lower != lp.upper]
        if (costs > 0).any() and (costs < 0).any():
            with pytest.raises(mpc_cli.UnsupportedError, match="both signs"):
                solved(lp, engine=engine)
        else:
            agrees_with_highs(lp, solved(lp, engine=engine, eps=0.1))


def test_permuting_or_rescaling_leaves_the_verdict(rng):
    """Rescaling spreads the coefficients from 1e-6 to 1e6."""
    for lp in map(awkward, range(400, 500)):
        first = solved(lp)
        for other in (solved(lp.permuted(rng)), solved(lp.rescaled(rng))):
            assert other.status == first.status or lp.exact()[0] == "infeasible"
            agrees_with_highs(lp, other)


@pytest.mark.parametrize("engine", ["newton", *PAPER_ENGINES])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("exact", ["covering", "packing"])
def test_each_kind_of_model(kind, engine, exact, rng):
    lp = kind(rng)
    answer = solved(lp, engine=engine, eps=0.05, exact=exact)
    assert answer.engine == engine and answer.objective == pytest.approx(lp.exact()[1], rel=0.1)


@pytest.mark.parametrize("engine", ["newton", *PAPER_ENGINES])
def test_each_goal(engine, rng):
    lp = mixed(rng)
    stretched = replace(lp, cost=0, high=np.where(lp.high < INF, 0, INF))
    least = stretched.with_column(np.where(lp.high < INF, -lp.high, 0), 1).exact()[1]
    assert solved(lp, engine=engine, goal="lambda", eps=0.05).objective == pytest.approx(least, rel=0.05)
    assert solved(replace(lp, high=lp.high * least * 1.1), engine=engine, goal="feasible").status == "feasible"
    for goal in ("feasible", "objective"):
        assert solved(replace(lp, high=lp.high * least * 0.9), engine=engine, goal=goal).status == "infeasible"


@pytest.mark.parametrize("engine", ["newton", "parallel"])
@pytest.mark.parametrize("kind", KINDS)
def test_threads_give_a_repeatable_answer(kind, engine, rng, any_size_is_sharded):
    lp = kind(rng)
    first, second = (solved(lp, engine=engine, threads=2, eps=0.1) for _ in range(2))
    assert first.stats["threads"] == 2 and first.x == second.x and first.y == second.y


def test_awkward_models_in_shards(any_size_is_sharded):
    for lp in map(awkward, range(30, 80)):
        agrees_with_highs(lp, solved(lp, threads=2, eps=0.05))


@pytest.mark.parametrize(
    "lp",
    [
        Lp([[3, 5, 1], [4, 2, 0]], [7, 5], [7, 5], [0, 0, 1]),
        Lp([[3, 0], [1, 4]], [9, 3], [9, 3], [0, -2], upper=[INF, 1e10]),
        Lp([[1, 1, 1], [1, 2, 0]], [1, -INF], [INF, 5], [0, 0, 4]),
    ],
)
def test_an_optimum_of_exactly_zero(lp):
    lp = replace(lp, cost=lp.cost if lp.exact()[1] == 0 else 0 * lp.cost)
    answer = solved(lp, goal="objective")
    assert answer.objective == answer.bound == answer.gap == 0


def test_a_cap_on_the_cost_is_proved_infeasible_in_about_as_many_passes(rng):
    lp = covering(rng, 150, 600)
    capped = solved(lp.with_row(lp.cost, -INF, 0.9 * lp.exact()[1]))
    assert capped.status == "infeasible" and capped.stats["passes"] <= 3 * solved(lp).stats["passes"]


def test_the_conflict_is_narrowed_to_its_rows(rng):
    lp, pair = mixed(rng, room=3), np.eye(60)[0] + np.eye(60)[1]
    answer = solved(lp.with_row(pair, 0.3, INF).with_row(pair, -INF, 0.2))
    assert set(answer.y) == {"r30", "r31"} and answer.explanation["factor"] == pytest.approx(1.5)


def test_auto_hands_over_when_newton_stalls_and_keeps_its_bound(rng, monkeypatch):
    lp, run, seen = covering(rng), engines.run, []

    def stalling(task):
        proof = next(p.y for p in run("newton", task) if p.y is not None)
        yield engines.Proposal(y=proof)
        while True:
            task.tally.passes += driver.PATIENCE / 4
            yield engines.Proposal()

    monkeypatch.setattr(engines, "run", lambda name, task: stalling(task) if name == "newton" else run(name, task))
    answer = solved(lp, eps=0.05, progress=seen.append)
    bounds = [step.bound for step in seen]
    assert answer.engine == "phases" and seen[0].engine == "newton"
    assert bounds == sorted(bounds) and max(step.bound for step in seen if step.engine == "newton") > 0


def test_an_engine_that_lies_is_not_believed(rng, monkeypatch):
    lp = Lp(rng.uniform(1, 2, (30, 60)), 1, INF, 1)
    lies = [
        (np.full(60, x, float), np.full(30, y, float))
        for x, y in ((1e-9, 1e9), (np.nan, np.nan), (-1, -1), (np.inf, np.inf))
    ]
    monkeypatch.setattr(engines, "run", lambda *_: (engines.Proposal(*lie) for lie in lies))
    answer = mpc_cli.solve(lp.model())
    assert answer.status == "limit" and answer.bound == 0 and answer.violation > 0.99


def test_a_start_saves_passes_even_on_a_changed_model(rng):
    lp = covering(rng, 200, 800)
    first, changed = solved(lp, eps=0.001), replace(lp, cost=lp.cost * rng.uniform(0.99, 1.01, 800))
    assert solved(lp, start=first).stats["passes"] == 0
    assert solved(changed, eps=0.003, start=first).stats["passes"] < solved(changed, eps=0.003).stats["passes"]


@pytest.mark.parametrize(
    ("lp", "message"),
    [
        (Lp([[1, 1], [1, -1], [-1, 2]], 1, INF, 1), "row 'r1' has coefficients of both signs .also 1 more row"),
        (Lp([[1, 1]], 1, INF, 1, lower=[0, -INF]), "column 'c1' has no finite lower bound"),
        (Lp([[1, -1]], 0, INF, [0, 1]), "row 'r0'"),
        (Lp([[1, 1, -1]], 3, 3, [1, 1, 1]), "row 'r0'"),
    ],
)
def test_other_models_are_refused(lp, message):
    with pytest.raises(mpc_cli.UnsupportedError, match=message):
        mpc_cli.solve(lp.model())


@pytest.mark.parametrize("engine", ["newton", "generic", "phases", "parallel", "optimize"])
def test_an_eps_out_of_reach_is_worked_at_until_the_stop(engine, hard_model):
    polls = iter(range(60))
    answer = mpc_cli.solve(mpc_cli.read(hard_model), engine=engine, eps=1e-12, stop=lambda: next(polls, None) is None)
    assert answer.status == "limit" and next(polls, None) is None
