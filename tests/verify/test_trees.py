"""The verifier's check of branch-and-bound trees, against made-up ones and against exact arithmetic."""

import copy
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.verify import tree_format, trees

from ..conftest import claims_hold
from ..integer import programs
from ..integer.programs import marked
from ..models import INF, Lp
from .exact import minimum, rational
from .forgery import AGREEMENT, RESOLUTION, any_number, nudged

TRIANGLE = Lp([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, INF, [1.5, 1.7, 1.9], upper=1)
WITHOUT_A = {"y": {"r0": 1.7, "r2": 1.9}}
WITH_A = {"y": {"r1": 1.7}}


def claiming(bound, nodes, multipliers=(WITHOUT_A, WITH_A), **more):
    tree = {"nodes": nodes, "multipliers": list(multipliers)}
    fields = {"input": "", "goal": "objective", "status": "limit", "eps": 0.01, "engine": "newton", "integer": True}
    return mpc_cli.Answer(**fields | {"bound": bound, "tree": tree} | more)


def test_a_tree_proves_its_weakest_leaf_and_no_more():
    model = marked(TRIANGLE)
    assert claims_hold(model, claiming(3.2, [["c0", 0], 0, 1]))
    assert "proves only 3.2" in claims_hold(model, claiming(3.21, [["c0", 0], 0, 1])).message


@pytest.mark.parametrize(
    ("nodes", "reason"),
    [
        ([["c0", 0], 0], "a branch with no leaf"),
        ([], "a branch with no leaf"),
        ([["c0", 0], 0, 1, 1], "nodes left over"),
        ([["c0", 0], 1, 0], "proves only"),
        ([["c0", 0.5], 0, 1], "node 0 of the tree"),
        ([["c0", 1e300], 0, 1], "node 0 of the tree"),
        ([["c0", math.nan], 0, 1], "node 0 of the tree"),
        ([["c0", 0], 0, 2], "node 2 of the tree"),
        ([["c0", 0], 0, -1], "node 2 of the tree"),
        ([["c0", 0], 0, True], "node 2 of the tree"),
        ([["other", 0], 0, 1], "no variable 'other'"),
        ("nodes", "a list of nodes"),
    ],
)
def test_faulty_nodes_are_rejected(nodes, reason):
    assert reason in claims_hold(marked(TRIANGLE), claiming(3.2, nodes)).message


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ({"farkas": {"r1": 1}}, "no contradiction"),
        ({"y": {"r1": -1}}, "wrong sign"),
        ({"y": {"r1": 1.7e308, "r2": 1.7e308}}, "overflows"),
        ({"y": {"r1": "1.7"}}, "not a finite number"),
        ({"y": {"r9": 1}}, "no constraint 'r9'"),
        ({"y": {}, "farkas": {}}, "either 'y' or 'farkas'"),
        ([1.7], "either 'y' or 'farkas'"),
    ],
)
def test_faulty_multipliers_are_rejected(entry, reason):
    assert reason in claims_hold(marked(TRIANGLE), claiming(3.2, [["c0", 0], 0, 1], [WITHOUT_A, entry])).message


def test_a_tree_needs_integer_variables_and_a_claim_to_match():
    nodes = [["c0", 0], 0, 1]
    assert "not integer" in claims_hold(marked(TRIANGLE, [False, True, True]), claiming(3.2, nodes)).message
    assert "only an integer answer" in claims_hold(marked(TRIANGLE), claiming(3.2, nodes, integer=False)).message
    assert "prove a bound" in claims_hold(marked(TRIANGLE), claiming(None, nodes, status="infeasible")).message


def test_a_tree_past_the_size_is_refused_before_it_is_read():
    verdict = claims_hold(marked(TRIANGLE), claiming(3.2, [None] * (tree_format.MOST_NODES + 1)))
    assert "may have only 2,000,000" in verdict.message


def test_leaves_that_share_multipliers_cost_one_pass(monkeypatch):
    passes = []
    reduced_costs = trees.reduced_costs
    monkeypatch.setattr(trees, "reduced_costs", lambda *given: passes.append(given) or reduced_costs(*given))
    n = 20_000
    model = mpc_cli.Model.from_matrices(covering=np.ones((1, n)), minimize=np.full(n, 1.5))
    nodes = [*([name, 0] for name in model.column_names), 1, *[0] * n]
    assert claims_hold(model, claiming(1.5, nodes, [{"y": {}}, {"y": {"C1": 1.5}}]))
    assert len(passes) == 2


def exact_optimum(lp, is_integer):
    """Minimised, and without the constant: the least over all integer values, with an exact LP for the others."""
    cost = -lp.cost if lp.maximize else lp.cost
    ranges = [range(int(lp.lower[j]), int(lp.upper[j]) + 1) for j in np.flatnonzero(is_integer)]
    best = INF
    A = rational(lp.A)
    for values in itertools.product(*ranges):
        activity = A[:, is_integer] @ values
        low, high = (rational(bounds) - activity for bounds in (lp.low, lp.high))
        rest = minimum(lp.A[:, ~is_integer], low, high, cost[~is_integer], lp.lower[~is_integer], lp.upper[~is_integer])
        best = min(best, rest + rational(cost[is_integer]) @ values)
    return best


def edited(rng, tree, names):
    """The tree after one of the forger's moves."""
    tree = copy.deepcopy(tree)
    nodes = tree["nodes"]
    place = rng.integers(len(nodes))
    ((kind, values),) = (entry := tree["multipliers"][rng.integers(len(tree["multipliers"]))]).items()
    leaf = int(rng.integers(len(tree["multipliers"])))
    move = rng.integers(7)
    if move == 0:
        nodes[place] = leaf if isinstance(nodes[place], int) else [nodes[place][0], int(rng.integers(-2, 4))]
    elif move == 1:
        nodes[place:place] = [[str(rng.choice(names)), int(rng.choice([-1, 0, 1, 2, 2**52, -(2**52)]))], leaf]
    elif move == 2:
        del nodes[place : place + 2]
    elif move == 3:
        entry[{"y": "farkas", "farkas": "y"}[kind]] = entry.pop(kind)
    elif move == 4:
        factor = any_number(rng)
        entry[kind] = {name: value * factor for name, value in values.items()}
    elif move == 5:
        entry[kind] = {name: float(nudged(rng, value)) for name, value in values.items()}
    return tree


def test_whatever_is_accepted_holds_in_exact_arithmetic():
    accepted = rejected = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        lp = programs.tiny(seed)
        if np.prod(lp.upper - lp.lower + 1) > 200:
            continue
        lp = lp.with_column(rng.integers(-1, 2, lp.low.size) * 0.3, -7.1 if lp.maximize else 7.1)
        is_integer = np.arange(lp.cost.size) < lp.cost.size - 1
        model = marked(lp, is_integer)
        true = mpc_cli.solve(model, integer=True, goal="objective")
        if true.tree is None:
            continue
        optimum = exact_optimum(lp, is_integer)
        sense = -1 if lp.maximize else 1
        for _ in range(60):
            bound = float((true.bound or 0) + sense * rng.choice([0, 0, -1, 1e-5, 1e-2, 1, 1e9]))
            claim = {"status": "infeasible", "bound": None} if rng.random() < 0.2 else {"bound": bound}
            forged = replace(claiming(nodes=[], **claim), tree=edited(rng, true.tree, list(model.column_names)))
            if not claims_hold(model, forged):
                rejected += 1
                continue
            accepted += 1
            claimed = INF if forged.bound is None else sense * (rational(forged.bound) - rational(lp.offset))
            assert optimum == INF or claimed <= optimum + AGREEMENT * abs(bound) + RESOLUTION
    assert accepted > 100
    assert rejected > 500
