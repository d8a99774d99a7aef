"""Integer optima and integer infeasibility, proved by rounding or by a tree."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.integer.tree import proofs
from mpc_cli.integer.tree.node_lp import NodeLP
from mpc_cli.verify import tree_format

from ..conftest import answers, claims_hold
from ..models import INF, Lp
from ..processes import shell
from ..solver.checks import written
from . import programs
from .programs import branched, enumerated, marked


def solved(model, **options):
    answer = mpc_cli.solve(model, integer=True, **options)
    assert claims_hold(model, mpc_cli.Answer.from_json(answer.to_json()))
    return answer


def odd_cycle(size):
    return np.eye(size) + np.roll(np.eye(size), 1, axis=1)


def test_every_tiny_model_is_proved_optimal_or_infeasible():
    trees = infeasible = 0
    for lp in map(programs.tiny, range(300)):
        optimum = enumerated(lp)
        answer = solved(marked(lp), goal="objective")
        if optimum is None:
            assert answer.status == "infeasible"
        else:
            assert answer.status == "optimal"
            assert answer.objective == pytest.approx(optimum, abs=1e-9)
            assert answer.bound == pytest.approx(optimum, rel=1e-8, abs=1e-8)
        trees += answer.tree is not None
        infeasible += optimum is None
    assert trees > 50
    assert infeasible > 5


def test_mixed_models_with_unbounded_variables_are_proved():
    for seed in range(60):
        lp = programs.tiny(seed)
        is_integer = np.arange(lp.cost.size) % 2 == 0
        is_costly = lp.cost * (-1 if lp.maximize else 1) > 0
        lp = replace(lp, upper=np.where(is_costly, INF, lp.upper))
        answer = solved(marked(lp, is_integer), goal="objective")
        assert answer.status in ("optimal", "infeasible")
        if answer.status == "optimal":
            assert answer.objective == pytest.approx(branched(lp, is_integer), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("kind", [programs.cover, programs.packing, programs.partition, programs.assignment])
def test_small_models_are_proved(kind, rng):
    lp = kind(rng)
    answer = solved(marked(lp), eps=1e-9, time_limit=60)
    assert answer.status == "optimal"
    assert answer.objective == answer.bound == pytest.approx(branched(lp))


def test_a_wide_model_has_a_short_proof(rng, monkeypatch):
    monkeypatch.setattr("mpc_cli.integer.tree.search.PLAIN_CHECK_WORK", 1e7)
    A = np.hstack([odd_cycle(9), rng.random((9, 3000)) < 0.3])
    lp = Lp(A, 1, INF, np.r_[np.full(9, 10), 7 * A[:, 9:].sum(axis=0) + rng.integers(5, 40, 3000)], upper=1)
    answer = solved(marked(lp), eps=1e-9)
    assert answer.objective == answer.bound == pytest.approx(branched(lp))
    assert len(answer.tree["nodes"]) < lp.cost.size


def test_a_big_m_does_not_hide_the_proof():
    lp = Lp([[1, 1, 0, 0], [1, 0, -1e7, 0], [0, 1, 0, -1e7]], [3, -INF, -INF], [INF, 0, 0], [1, 2, 50, 40])
    answer = solved(marked(replace(lp, upper=[INF, INF, 1, 1]), [False, False, True, True]))
    assert (answer.status, answer.objective, answer.gap) == ("optimal", 46, 0)


def test_bounds_are_rounded_inwards_in_the_proof():
    answer = solved(written("Minimize 3 a + 2 b + 1.5 c", "r: a + b >= 2; s: 4 c >= 5", "a >= 2.5; b >= 0.5"))
    assert (answer.objective, answer.bound, answer.tree) == (14, 14, None)


def test_an_unfinished_tree_raises_the_bound_and_repeats(monkeypatch, rng):
    monkeypatch.setattr("mpc_cli.integer.parameters.PARAMETERS.longest_search", 3e8)
    edges = np.argwhere(np.triu(rng.random((70, 70)) < 0.25, 1))
    model = marked(Lp(np.eye(70)[edges].sum(axis=1), 1, INF, rng.integers(20, 30, 70), upper=1))
    first, second = (solved(model, threads=2) for _ in range(2))
    assert first.status == "feasible"
    assert first.bound > 1.05 * mpc_cli.solve(model, relax=True).bound
    assert (first.x, first.bound, first.tree) == (second.x, second.bound, second.tree)


def test_the_writer_keeps_to_the_size_that_the_reader_accepts(monkeypatch):
    for module in (tree_format, proofs):
        monkeypatch.setattr(module, "MOST_NODES", 40)
    complete_graph = np.eye(14)[np.argwhere(np.triu(np.ones((14, 14)), 1))].sum(axis=1)
    answer = solved(marked(Lp(complete_graph, 1, INF, 1, upper=1)))
    assert (answer.status, answer.objective) == ("feasible", 13)


@pytest.mark.parametrize(
    ("rows", "bounds", "reason"),
    [
        ("p: a + b = 1; q: b + c = 1; r: c + a = 1", "", "branching on 1 variable gives 2 cases"),
        ("odd: 4 a + 6 b + 2 c = 15", "a free; b free", "'odd' is always a multiple of 2, so it cannot equal 15"),
        ("r: a + b + c >= 0", "0.2 <= a <= 0.8", "variable 'a' must lie between 0.2 and 0.8"),
        ("p: a + b + c >= 1.2; q: 2 a + 2 b + 2 c <= 3.5", "", "2 constraints cannot all hold once the bounds"),
    ],
)
def test_a_model_with_no_integer_solution_is_infeasible(rows, bounds, reason, tmp_path):
    text = f"Minimize a + b + c\nst\n{rows}\nbounds\n{bounds}\ngeneral a b c\nend"
    (tmp_path / "m.lp").write_text(text.replace(";", "\n"))
    done = shell("mpc solve m.lp --integer -o a.json", tmp_path)
    assert done.returncode == 3
    assert reason in done.stderr
    assert "verified: infeasible" in shell("mpc show m.lp a.json", tmp_path).stdout
    (answer,) = answers((tmp_path / "a.json").read_text())
    (tmp_path / "a.json").write_text(json.dumps(answer | {"integer": False}))
    assert shell("mpc verify m.lp a.json", tmp_path).returncode == 1


def wide_partition(rng):
    A = np.hstack([np.eye(12), rng.random((12, 2500)) < 0.3])
    return Lp(A, 1, 1, 40 * A.sum(axis=0) + rng.integers(5, 200, A.shape[1]), upper=1)


def test_columns_that_a_full_row_has_no_room_for_stay_out_of_the_lp(rng):
    lp = wide_partition(rng)
    program = programs.program_of(lp)
    longest = int(lp.A.sum(axis=0).argmax())
    x = np.zeros(lp.cost.size)
    x[[*range(12), longest]] = 1
    node_lp = NodeLP(program, x, np.zeros(12), lambda: INF)
    held_at_first = node_lp.columns
    box = node_lp.root_box.copy()
    box[0, longest] = 1
    with ThreadPoolExecutor(1) as own_thread:
        dual, _ = own_thread.submit(returned, node_lp.solve(box, INF)).result()
    relaxation = replace(lp, lower=box[0]).highs()
    relaxation.run()
    assert dual.bound == pytest.approx(relaxation.getObjectiveValue())
    reduced_costs = lp.cost - dual.multipliers.dense(12) @ lp.A
    proven = dual.multipliers.values.sum() + np.minimum(reduced_costs * box[0], reduced_costs * box[1]).sum()
    assert proven == pytest.approx(dual.bound)
    joined = np.setdiff1d(node_lp.columns, held_at_first)
    assert not (lp.A[:, longest] @ lp.A[:, joined]).any()


def returned(generator):
    try:
        with np.errstate(all="ignore"):
            while True:
                next(generator)
    except StopIteration as end:
        return end.value


def test_a_wide_partition_is_proved_without_fixings(rng, monkeypatch):
    monkeypatch.setattr("mpc_cli.integer.tree.search.PLAIN_CHECK_WORK", 0)
    lp = wide_partition(rng)
    answer = solved(marked(lp), eps=1e-9, time_limit=60)
    assert answer.objective == answer.bound == pytest.approx(branched(lp))
