"""The contest: how time is shared, and HiGHS's processes as contestants."""

import os
import signal
import subprocess
from collections import Counter
from itertools import islice, repeat
from pathlib import Path

import numpy as np
import pytest

import mpc_cli
from mpc_cli import engines
from mpc_cli.engines.highs import process
from mpc_cli.engines.highs.whole_lp import WholeLp
from mpc_cli.engines.proposal import NO_PROPOSAL, Finder, Proposal
from mpc_cli.model.options import Goal, Options
from mpc_cli.presolve import Reduction
from mpc_cli.presolve.formulation import Solution
from mpc_cli.solver import contestants
from mpc_cli.solver.contest import Clock, Contestant, contest
from mpc_cli.solver.solve import Solve

from ..conftest import answers
from ..models import INF, Lp, any_signs, covering, min_max, mixed
from ..processes import needs_linux, shell, wait_until
from .checks import assert_agrees_with_highs, solved, written


class Steps:
    """Contestants whose every step takes one unit of time."""

    def __init__(self):
        self.time = 0

    def of(self, name, count=10**9):
        for _ in range(count):
            self.time += 1
            yield Proposal(finder=Finder(name))

    def order(self, entrants, steps):
        proposals = contest(entrants, 1, Clock(lambda: self.time))
        return "".join(proposal.finder.name for proposal in islice(proposals, steps))


def test_time_is_shared_in_proportion():
    steps = Steps()
    entrants = [Contestant(steps.of("a")), Contestant(steps.of("b"), share=lambda: 3)]
    assert Counter(steps.order(entrants, 401)) == {"a": 101, "b": 300}


def test_a_contestant_joins_when_due_with_its_credit_and_is_owed_nothing_for_the_time_before():
    steps = Steps()
    late = Contestant(steps.of("b"), is_due=lambda: steps.time >= 5, credit=3)
    assert steps.order([Contestant(steps.of("a")), late], 12) == "aaaaabbbabab"


def test_a_contestant_that_is_not_due_takes_over_when_the_others_have_ended():
    steps = Steps()
    entrants = [Contestant(steps.of("a", 2)), Contestant(steps.of("b", 2), is_due=lambda: False)]
    assert steps.order(entrants, 10) == "aabb"


def test_a_proposal_can_end_the_contest():
    steps = Steps()
    last = Contestant(iter([Proposal(finder=Finder("b"), ends_contest=True)]))
    assert steps.order([Contestant(steps.of("a")), last], 10) == "aab"


@pytest.fixture
def started(monkeypatch):
    """HiGHS's processes, as they start."""
    children = []

    class Noted(subprocess.Popen):
        def __init__(self, *arguments, **keywords):
            super().__init__(*arguments, **keywords)
            children.append(self)

    monkeypatch.setattr(process.subprocess, "Popen", Noted)
    yield children
    assert all(child.returncode is not None for child in children)


@pytest.fixture
def no_model_is_small(monkeypatch):
    monkeypatch.setattr(contestants.schedule, "is_small", lambda *_: False)


@pytest.fixture
def newton_is_useless(no_model_is_small, monkeypatch):
    def idle(_, task):
        task.counters.passes += contestants.LONG_HEAD_START + 1
        return repeat(NO_PROPOSAL)

    monkeypatch.setattr(engines, "run", idle)
    monkeypatch.setattr("mpc_cli.engines.finisher.Finisher._is_time_for_simplex", lambda *_: False)


@pytest.fixture(params=["simplex", "ipx"])
def one_method(request, monkeypatch):
    monkeypatch.setattr(contestants, "SHARES", {request.param: 1.0})


def long_chain(periods=40):
    """Stock is carried from period to period."""
    A = np.hstack([np.eye(periods), np.eye(periods, k=-1) - np.eye(periods)])
    demand = 1 + np.arange(periods) % 7
    cost = np.r_[1 + np.arange(periods) % 5, np.full(periods, 0.3)]
    return Lp(A, demand, demand, cost, upper=np.r_[np.full(periods, 9), np.full(periods, INF)])


@pytest.mark.parametrize(
    "lp",
    [
        long_chain(),
        long_chain().with_row(np.r_[np.ones(40), np.zeros(40)], -INF, 100),
        long_chain().with_column(-np.eye(40)[0], cost=-2).with_column(np.eye(40)[0], cost=1),
        min_max(np.random.default_rng(0)),
        mixed(np.random.default_rng(0), room=0.2),
    ],
    ids=["optimal", "infeasible", "unbounded", "min-max", "positive and infeasible"],
)
def test_each_method_of_highs_can_win_and_gets_our_proof(lp, one_method, newton_is_useless, started):
    answer = solved(lp)
    assert_agrees_with_highs(lp, answer)
    assert set(answer.found_by.values()) == {"highs"}
    assert len(started) == 1


@pytest.mark.parametrize("seed", range(60))
def test_the_engine_highs_on_small_models_of_any_signs(seed, started):
    lp = any_signs(seed)
    assert_agrees_with_highs(lp, solved(lp, engine="highs"))


def test_the_engine_highs_repeats_and_runs_nothing_else(no_model_is_small, monkeypatch, started, rng):
    monkeypatch.setattr(engines, "run", None)
    lp = covering(rng)
    first, second = (solved(lp, engine="highs") for _ in range(2))
    assert (first.engine, first.found_by, first.vertex) == ("highs", {"solution": "highs", "bound": "highs"}, True)
    assert (first.x, first.y) == (second.x, second.y)
    assert len(started) == 2


def test_a_contradiction_that_the_presolve_of_highs_finds_is_proved(one_method, newton_is_useless, started):
    model = written("Minimize x + y + z", "a: x - y >= 1; b: y - z >= 1; c: z - x >= 1", "x free; y free; z free")
    answer = mpc_cli.solve(model, vertex=False)
    assert (answer.status, answer.found_by, len(started)) == ("infeasible", {"bound": "highs"}, 1)
    assert mpc_cli.verify(model, answer)


def test_a_rough_result_of_highs_is_refined_from_its_basis(monkeypatch, newton_is_useless, started):
    take_result = WholeLp.take_result

    def rough(self):
        result = take_result(self)
        return result._replace(solution=result.solution._replace(x=0.99 * result.solution.x))

    monkeypatch.setattr(WholeLp, "take_result", rough)
    answer = solved(long_chain())
    assert answer.vertex
    assert answer.objective == pytest.approx(long_chain().exact()[1], rel=1e-12)


def test_huge_multipliers_of_highs_do_not_displace_a_bound_that_can_be_proved():
    model = written("Minimize x + y", "a: x - y >= 1; b: z - w = 0; c: w - z = 0", "z <= 1; w <= 1")
    solve = Solve(Reduction(model, Goal.OBJECTIVE), Options(goal=Goal.OBJECTIVE))
    x = np.array([1.0, 0, 0, 0])
    assert solve._finisher._measured(Solution(x, np.array([1, 5.0, 5.0])), is_exact=False).y is not None
    assert solve._finisher._measured(Solution(x, np.array([1, 1e30, 1e30])), is_exact=False).y is None


def test_a_positive_model_and_a_small_one_start_no_process(rng, started):
    assert solved(mixed(rng, 150, 900, density=0.03)).found_by["solution"] == "newton"
    small = mpc_cli.solve(long_chain().model())
    assert (small.vertex, small.found_by["solution"]) == (True, "highs")
    assert not started


def test_a_model_that_simplex_ends_before_a_process_could_start_gets_none(monkeypatch, started):
    monkeypatch.setattr(contestants, "SHORT_HEAD_START_PASSES", (0, 0))
    lp = long_chain(1000)
    answer = mpc_cli.solve(lp.model())
    assert_agrees_with_highs(lp, answer)
    assert answer.stats["passes"] > 5 and answer.found_by["solution"] == "highs"
    assert not started


def test_highs_does_not_get_a_model_past_the_stated_size(no_model_is_small, monkeypatch, started):
    monkeypatch.setattr(contestants, "MOST_NONZEROS", 10)
    monkeypatch.setattr(contestants, "SHORT_HEAD_START_PASSES", (0, 0))
    assert solved(long_chain()).status == "optimal"
    assert not started


def test_the_solve_goes_on_if_the_processes_die(no_model_is_small, monkeypatch, started):
    monkeypatch.setattr(contestants, "SHORT_HEAD_START_PASSES", (0, 0))
    monkeypatch.setattr(contestants, "TURN_SECONDS", 0)
    monkeypatch.setattr(process, "__package__", "no_such_package")
    assert_agrees_with_highs(long_chain(), solved(long_chain()))
    assert started


@pytest.fixture(scope="module")
def slow_for_all(tmp_path_factory):
    """No contestant solves it within seconds."""
    import scipy.sparse

    rng = np.random.default_rng(0)
    m, n = 8000, 16000
    A = scipy.sparse.coo_array((rng.normal(size=8 * n), (rng.integers(m, size=8 * n), np.repeat(np.arange(n), 8))))
    demand = A @ rng.random(n)
    path = tmp_path_factory.mktemp("slow") / "slow.mps"
    mpc_cli.Model.from_matrices(equations=A, equations_rhs=demand, minimize=rng.random(n)).write(path)
    return path


def states_of_children(parent):
    """By process id: R for running, T for paused, and so on."""
    states = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, own_parent = stat.read_text().rpartition(")")[2].split()[:2]
        except OSError:
            continue
        if int(own_parent) == parent:
            states[int(stat.parent.name)] = state
    return states


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@needs_linux("/proc")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_process_is_left_after_a_signal_though_one_was_paused(name, slow_for_all, start_child):
    number = signal.Signals[name]
    job = start_child(["mpc", "solve", slow_for_all, "--threads", 1, "--eps", 1e-9], stdout=subprocess.PIPE, text=True)

    def both_with_one_paused():
        states = states_of_children(job.pid)
        return len(states) == 2 and "T" in states.values() and states

    children = wait_until(both_with_one_paused)
    os.kill(job.pid, number)
    output, _ = job.communicate(timeout=60)
    if number != signal.SIGKILL:
        assert answers(output)[0]["stop_reason"] == "signal"
    wait_until(lambda: not any(map(is_alive, children)))


def test_progress_and_checkpoints_go_on_while_only_highs_works(slow_for_all, started):
    heard, saved = [], []
    answer = mpc_cli.solve(
        mpc_cli.read(slow_for_all),
        engine="highs",
        progress=heard.append,
        checkpoint=saved.append,
        stop=lambda: len(saved) >= 2 and len(heard) >= 2,
    )
    assert (answer.status, answer.stop_reason, len(started)) == ("limit", "signal", 1)


def test_a_batch_of_contests_obeys_its_time_limit(slow_for_all):
    done = shell(f"mpc solve {slow_for_all} {slow_for_all} --jobs 2 --eps 1e-9 --time-limit 1.5")
    assert [answer["stop_reason"] for answer in answers(done.stdout)] == ["time", "time"]
