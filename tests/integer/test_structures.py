"""The searches that rest on a model's structure: items with options, and sets."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import mpc_cli
from mpc_cli.integer import local_search
from mpc_cli.integer.choices import choices_of
from mpc_cli.integer.choices.search import by_item_moves
from mpc_cli.integer.sets.components import by_components
from mpc_cli.integer.sets.fixing import by_fixing
from mpc_cli.integer.sets.reductions import reduced
from mpc_cli.presolve.program import Program

from ..models import INF, Lp
from . import programs
from .programs import alone, branched, enumerated, marked


def moving_items(context):
    return by_item_moves(choices_of(context.program), context)


def with_bins(items, bins, rows):
    """Options by item and then by bin, followed by the bins, whose number is minimised. `rows` are at most 0."""
    once = np.hstack([np.kron(np.eye(items), np.ones(bins)), np.zeros((items, bins))])
    low = np.r_[np.ones(items), np.full(len(rows), -INF)]
    cost = np.r_[np.zeros(items * bins), np.ones(bins)]
    return Lp(np.vstack([once, rows]), low, np.r_[np.ones(items), np.zeros(len(rows))], cost, upper=1)


def test_items_find_a_planted_colouring(rng):
    planted = rng.integers(4, size=40)
    edges = np.argwhere(np.triu((rng.random((40, 40)) < 0.4) & (planted[:, None] != planted)))
    rows = np.hstack([np.kron(np.eye(40)[edges].sum(axis=1), np.eye(8)), -np.tile(np.eye(8), (len(edges), 1))])
    assert alone(moving_items, with_bins(40, 8, rows), turns=12) == 4


@pytest.mark.parametrize("is_ordered", [False, True])
def test_items_fill_bins_to_the_brim(is_ordered, rng):
    sizes = np.diff(np.sort(np.c_[np.zeros(6), rng.integers(1, 100, (6, 3)), np.full(6, 100)])).ravel()
    rows = np.hstack([np.kron(sizes, np.eye(10)), -100 * np.eye(10)])
    in_order = np.hstack([np.zeros((9, 240)), np.eye(10, k=1)[:9] - np.eye(10)[:9]])
    assert alone(moving_items, with_bins(24, 10, np.vstack([rows, in_order]) if is_ordered else rows), turns=12) == 6


def test_items_find_the_cheapest_assignment(rng):
    lp = programs.assignment(rng)
    assert alone(moving_items, lp, turns=10) == pytest.approx(branched(lp))


def test_items_need_no_other_row(rng):
    costs = rng.integers(1, 50, (5, 4))
    lp = Lp(np.kron(np.eye(5), np.ones(4)), 1, 1, costs.ravel(), upper=1)
    assert alone(moving_items, lp, turns=4) == costs.min(axis=1).sum()


def test_pricing_greedy_and_fixing_reach_the_optimum_of_a_cover(rng):
    lp = programs.cover(rng)
    assert alone(by_fixing, lp, turns=150) == pytest.approx(branched(lp))


def test_pricing_greedy_and_fixing_solve_every_partition_and_some_to_the_optimum():
    """Which ones turns on the last digits of the multipliers."""
    partitions = (programs.partition(np.random.default_rng(seed)) for seed in (1, 2, 3))
    ratios = [alone(by_fixing, lp, turns=150) / branched(lp) for lp in partitions]
    assert min(ratios) == pytest.approx(1) and max(ratios) < 2


def test_short_columns_give_a_partition_its_first_solution(rng):
    planted = np.eye(60)[rng.permutation(60).reshape(30, 2)].sum(axis=1).T
    pairs = np.eye(60)[np.argsort(rng.random((100, 60)))[:, :2]].sum(axis=1).T
    long = np.eye(60)[np.argsort(rng.random((2000, 60)))[:, :13]].sum(axis=1).T
    lp = Lp(np.hstack([planted, pairs, long]), 1, 1, np.r_[np.full(130, 50), np.ones(2000)], upper=1)
    assert alone(local_search.from_short_columns, lp, turns=3) is not None


@pytest.mark.parametrize("packs", [False, True])
def test_reductions_keep_an_optimum(packs):
    removed = 0
    for rng in map(np.random.default_rng, range(150)):
        A = rng.random((rng.integers(2, 9), 9)) < rng.uniform(0.15, 0.5)
        A[np.arange(len(A)), rng.integers(9, size=len(A))] = True
        cost = rng.integers(1, rng.choice([2, 5]), 9) * (-1 if packs else 1)
        lp = Lp(A, -INF if packs else 1, 1 if packs else INF, cost, upper=1)
        left = reduced(replace(Program.relaxation_of(lp.model(), lp.cost), is_integer=np.ones(9, bool)))
        smaller = replace(lp, low=left.low, high=left.high, lower=left.lower, upper=left.upper)
        with_all_rows = replace(smaller, low=lp.low, high=lp.high)
        assert enumerated(smaller) == enumerated(with_all_rows) == enumerated(lp)
        removed += np.count_nonzero(left.lower == left.upper)
    assert removed > 150 * 9 / 2


def test_each_component_keeps_its_own_best(rng, monkeypatch):
    monkeypatch.setattr("mpc_cli.integer.sets.components.LEAST_COLUMNS", 50)
    parts = [programs.cover(rng) for _ in range(3)]
    A = np.block([[part.A * (i == k) for k in range(3)] for i, part in enumerate(parts)])
    lp = Lp(A, 1, INF, np.concatenate([part.cost for part in parts]), upper=1)
    searched = []

    def watched(context):
        for turn in local_search.by_row_weighting(context):
            searched.append(context.program.A.n)
            yield turn

    assert alone(partial(by_components, watched), lp, turns=15) == pytest.approx(sum(map(branched, parts)))
    assert max(searched[2:]) <= 90


def test_reductions_stop_when_asked(monkeypatch):
    monkeypatch.setattr("mpc_cli.integer.sets.reductions.WORK_PER_SWEEP", 20)
    program = programs.program_of(Lp(np.eye(50), 1, INF, 1, upper=1))
    answers = iter([False, True])
    assert reduced(program).lower.sum() == 50
    assert reduced(program, lambda: next(answers)).lower.sum() < 50


def test_a_start_survives_the_reductions(monkeypatch):
    """Its column is dominated by an equal one."""
    monkeypatch.setattr("mpc_cli.integer.formulation.reduced", lambda program, _: reduced(program))
    lp = Lp([[1, 1, 0], [1, 1, 1]], 1, INF, [2, 2, 1], upper=1)
    start = replace(mpc_cli.solve(marked(lp)), x={"c0": 1.0})
    assert mpc_cli.solve(marked(lp), integer=True, start=start, time_limit=0).objective == 2
