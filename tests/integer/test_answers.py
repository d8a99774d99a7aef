"""Whole solves under `integer=True`."""

import json
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli

from .. import models
from ..conftest import answers, claims_hold, from_extra
from ..models import INF, Lp
from ..processes import PATIENCE, SAMPLES, STOP, send, shell, wait_until
from ..solver.checks import written
from . import programs
from .programs import branched, marked

TRIANGLE = Lp([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, INF, 1)


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr("mpc_cli.integer.parameters.PARAMETERS.most_patience", 4e7)


def solved(model, **options):
    answer = mpc_cli.solve(model, integer=True, **options)
    assert answer.integer
    assert claims_hold(model, mpc_cli.Answer.from_json(answer.to_json()))
    return answer


def test_data_up_to_1e12_are_met_to_the_unit(monkeypatch):
    monkeypatch.setattr("mpc_cli.integer.parameters.PARAMETERS.longest_search", 1e8)
    found = best = solvable = 0
    for seed in range(60):
        lp, feasible = programs.huge(seed)
        answer = solved(model := marked(lp), eps=1e-6)
        solvable += bool(feasible)
        if answer.x is not None:
            optimum = (max if lp.maximize else min)(np.array(feasible) @ lp.cost)
            assert tuple(answer.x_array(model)) in feasible
            assert min(answer.bound, answer.objective) <= optimum <= max(answer.bound, answer.objective)
            found += 1
            best += answer.objective == optimum
    assert found == solvable > 40
    assert best >= 0.9 * solvable


@pytest.mark.parametrize(
    ("parts", "x"),
    [
        (("Maximize x", "x <= 20000000000"), 20_000_000_000),
        (("Maximize x", "0.5 x <= 10000000000"), 20_000_000_000),
        (("Maximize x", "x + y >= 1", "x <= 20000000000"), 20_000_000_000),
        (("Minimize x", "3 x >= 999999999998"), 333_333_333_333),
        (("Minimize x + y", "x + y >= 1", "x >= 3.0000000000000004"), 3),
    ],
)
def test_an_integer_stops_exactly_at_its_limit(parts, x):
    assert solved(written(*parts), eps=1e-13).x["x"] == x


@pytest.mark.parametrize("seed", range(60))
def test_awkward_models_with_some_integer_columns_get_a_sound_answer(seed):
    lp = models.awkward(seed)
    whole = np.random.default_rng(seed).random(lp.cost.size) < 0.6
    whole[0] = True
    answer = solved(marked(lp, whole))
    status, relaxed = lp.exact()
    assert (answer.status == "infeasible") == (status == "infeasible")
    if relaxed is not None and answer.x is not None and lp.cost.any():
        optimum = branched(lp, whole)
        least, most = sorted([answer.bound, answer.objective])
        assert least - 1e-5 <= optimum <= most + 1e-5


@pytest.mark.parametrize("kind", ["cover", "packing", "partition", "assignment", "knapsacks"])
def test_each_kind_of_model_is_solved(kind, rng):
    lp = getattr(programs, kind)(rng)
    assert solved(marked(lp), eps=1e-6).objective == pytest.approx(branched(lp), rel=0.01)


def test_an_unmarked_min_max_keeps_its_level_continuous():
    model = written(
        "Minimize t", "j1: a1 + b1 = 1; j2: a2 + b2 = 1; 2.5 a1 + 1.5 a2 - t <= 0; 3.5 b1 + 2.25 b2 - t <= 0"
    )
    assert solved(model).objective == pytest.approx(2.5)


def test_goal_lambda_gives_the_factor_that_an_integer_point_needs():
    model = mpc_cli.Model.from_matrices(packing=np.eye(2), covering=[[1, 1]], covering_rhs=3)
    answer = solved(model, goal="lambda")
    assert (answer.status, answer.objective) == ("feasible", pytest.approx(2))
    assert answer.bound == pytest.approx(1.5, rel=0.01)


@pytest.mark.parametrize(("cost", "bound"), [(1, 2), (6, 12), (0.5, 0.75)])
def test_the_bound_rises_to_a_multiple_of_integer_costs(cost, bound, no_tree):
    answer = solved(replace(TRIANGLE, cost=cost).model())
    assert answer.bound == pytest.approx(bound, rel=0.01)
    assert answer.status == ("optimal" if cost >= 1 else "feasible")


def test_without_an_integer_point_the_bound_still_stands(no_tree):
    answer = solved(replace(TRIANGLE, high=1).model())
    assert (answer.status, answer.x, answer.bound) == ("limit", None, 2)


def test_an_unbounded_model_needs_an_integer_point_too():
    answer = solved(Lp([[2, 0], [0, 1]], [1, 0.5], [3, INF], 1, maximize=True).model())
    assert answer.status == "unbounded"
    assert answer.x["c0"] == 1


@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_repeats_its_answer_however_slow_the_machine_is(threads, rng, monkeypatch):
    model = marked(programs.partition(rng))
    first = solved(model, eps=1e-6, seed=5, threads=threads)
    clock = time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: 1000 * clock())
    second = solved(model, eps=1e-6, seed=5, threads=threads)
    assert dict(first.x) == dict(second.x)


def test_a_stop_keeps_the_first_point_and_a_start_is_never_lost(rng):
    model = marked(programs.knapsacks(rng))
    seen = []
    rough = solved(model, eps=1e-6, progress=seen.append, stop=lambda: any(step.objective for step in seen))
    best = solved(model, eps=1e-6)
    assert rough.status == "feasible"
    assert rough.objective < best.objective
    assert solved(model, start=best, time_limit=0).objective == best.objective


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"x": {"c0": 1, "c1": 1 + 1e-12}}, "not an integer"),
        ({"integer": False}, "bound"),
        ({"bound": 3, "objective": 3, "x": {"c0": 1, "c1": 1, "c2": 1}}, "bound"),
    ],
)
def test_the_verifier_rejects_false_claims(changes, fault):
    model = TRIANGLE.model()
    forged = mpc_cli.Answer.from_json(json.dumps(json.loads(solved(model).to_json()) | changes))
    assert fault in str(claims_hold(model, forged))
    assert not claims_hold(model, forged)


def test_the_command_line_writes_all_that_a_solve_does(tmp_path):
    model = SAMPLES / "stations.hgr"
    from_extra("plot", "matplotlib")
    done = shell(f"mpc solve {model} --solution x.sol --plot x.png --checkpoint best.json", tmp_path)
    (answer,) = answers(done.stdout)
    assert done.returncode == 0
    assert set(answer["x"].values()) == {1}
    assert (tmp_path / "x.sol").read_text().count(" 1") >= answer["objective"]
    assert (tmp_path / "x.png").stat().st_size > 0
    assert "integer" in shell(f"mpc verify {model} best.json", tmp_path).stdout
    assert json.loads(shell(f"mpc info --json {model}").stdout)["integer_columns"] == 15


def test_a_signal_keeps_the_best_integer_point(tmp_path, rng, start_child):
    Lp(models.sparse(rng, 300, 600, 0.02, decades=0), 1, INF, 1).highs().writeModel(str(tmp_path / "cover.mps"))
    search = "mpc solve cover.mps --integer --time-limit 100 --checkpoint best.json"
    job = start_child(search.split(), cwd=tmp_path, stdout=subprocess.PIPE)
    wait_until((tmp_path / "best.json").exists)
    send(job, STOP)
    assert answers(job.communicate(timeout=PATIENCE)[0])[0]["status"] == "feasible"
    assert job.returncode == 128 + STOP
