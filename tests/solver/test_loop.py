"""The loop with engines that stall, lie or never end."""

import numpy as np
import pytest

import mpc_cli
from mpc_cli import engines
from mpc_cli.engines import finisher
from mpc_cli.engines.highs import restricted_lp
from mpc_cli.engines.proposal import Proposal

from ..models import INF, Lp, covering
from .checks import assert_between, solved


@pytest.fixture
def highs_fails(monkeypatch):
    monkeypatch.setattr(restricted_lp, "_run", lambda *_: restricted_lp.Result(restricted_lp.Ending.FAILED, 0))


@pytest.fixture
def newton_stalls(monkeypatch):
    """It gives one proof, and then only works."""
    run = engines.run

    def stalling(task):
        yield Proposal(y=next(proposal.y for proposal in run("newton", task) if proposal.y is not None))
        while True:
            task.counters.passes += finisher.STALLED_PASSES / 4
            yield Proposal()

    monkeypatch.setattr(engines, "run", lambda name, task: stalling(task) if name == "newton" else run(name, task))


def stop_after(polls):
    remaining = iter(range(polls))
    return lambda: next(remaining, None) is None


def test_simplex_ends_the_solve_when_newton_stalls(rng, newton_stalls):
    lp = covering(rng)
    answer = solved(lp, engine="newton")
    assert answer.engine == "newton"
    assert answer.stats["simplex_rounds"] > 0
    assert_between(answer, lp.exact()[1])


def test_a_solve_in_which_simplex_fails_too_ends_by_itself_and_keeps_the_bound(rng, newton_stalls, highs_fails):
    answer = mpc_cli.solve(covering(rng).model(), engine="newton")
    assert (answer.status, answer.stop_reason) == ("limit", "stalled")
    assert answer.bound > 0


def test_an_engine_that_lies_is_not_believed(rng, monkeypatch, highs_fails):
    lies = [(1e-9, 1e9), (np.nan, np.nan), (-1.0, -1.0), (np.inf, np.inf)]
    proposals = [Proposal(np.full(60, x), np.full(30, y)) for x, y in lies]
    monkeypatch.setattr(engines, "run", lambda *_: iter(proposals))
    answer = mpc_cli.solve(Lp(rng.uniform(1, 2, (30, 60)), 1, INF, 1).model(), engine="newton")
    assert answer.status == "limit"
    assert answer.bound == 0
    assert answer.violation > 0.99


def test_a_simplex_that_lies_is_not_believed(rng, monkeypatch, newton_stalls):
    run = restricted_lp._run

    def lying(*arguments):
        result = run(*arguments)
        return result._replace(x=np.full(result.x.size, 1e-3), y=np.full(result.y.size, 1e3))

    monkeypatch.setattr(restricted_lp, "_run", lying)
    lp = covering(rng)
    answer = mpc_cli.solve(lp.model(), engine="newton", stop=stop_after(200))
    assert answer.status == "limit"
    assert answer.bound <= lp.exact()[1]


def test_prices_that_are_never_finite_do_not_keep_the_solve_from_the_clock(rng, monkeypatch, highs_fails):
    def not_finite(problem):
        return np.full(problem.A.m, np.nan), np.empty(0, np.int64)

    monkeypatch.setattr("mpc_cli.engines.newton.start._first_multipliers", not_finite)
    assert mpc_cli.solve(covering(rng).model(), engine="newton", stop=stop_after(20)).status == "limit"


@pytest.mark.parametrize("engine", ["newton", "generic", "phases", "parallel", "optimize"])
def test_an_eps_out_of_reach_is_worked_at_until_the_stop(engine, hard_model):
    stop = stop_after(60)
    answer = mpc_cli.solve(mpc_cli.read(hard_model), engine=engine, eps=1e-12, stop=stop)
    assert answer.status == "limit"
    assert stop()


def test_simplex_pauses_for_a_stop(hard_model, newton_stalls):
    answer = mpc_cli.solve(mpc_cli.read(hard_model), engine="newton", stop=stop_after(10))
    assert answer.status == "limit"
    assert 0 < answer.stats["simplex_iterations"] <= 2000
