"""Cuts hold for every integer solution, raise the bound, and are checked by both verifiers."""

import copy
import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.integer.cuts.rounds import Rounds
from mpc_cli.integer.tree.node_lp import NodeLP
from mpc_cli.verify.facts import Facts

from ..conftest import SCHEMA, claims_hold
from ..models import INF, Lp, dense
from ..verify.test_reference import verdict
from . import programs


@programs.on_own_thread
def rounds_of(lp, is_integer=True):
    """The program after each round of cuts, with its bound."""
    program = programs.program_of(lp)
    program = replace(program, is_integer=np.broadcast_to(is_integer, lp.cost.size).copy())
    node_lp = NodeLP(program, np.ones(program.A.n), np.zeros(program.A.m), lambda: np.inf)
    rounds = Rounds(node_lp, Facts(programs.marked(lp, is_integer)), lambda: np.inf, np.random.default_rng(0))
    with np.errstate(all="ignore"):
        return [(node_lp.program, rounds.dual.bound) for is_solved in rounds.steps() if is_solved]


def test_no_cut_removes_an_integer_solution():
    cuts = 0
    for seed in range(150):
        lp = replace(programs.tiny(seed), maximize=False)
        ranges = [range(int(low), int(high) + 1) for low, high in zip(lp.lower, lp.upper, strict=True)]
        points = np.array(list(itertools.product(*ranges)), float)
        points = points[programs.meets_rows(lp, points)]
        for program, _ in rounds_of(lp):
            assert (points @ dense(program.A).T >= program.low - 1e-7).all()
            cuts += program.A.m - lp.low.size
    assert cuts > 200


@pytest.mark.parametrize("kind", [programs.lot_sizing, programs.fixed_charge_network])
def test_cuts_close_most_of_a_planning_models_gap_and_never_pass_its_optimum(kind, rng):
    lp, is_integer = kind(rng)
    bounds = [bound for _, bound in rounds_of(lp, is_integer)]
    optimum = programs.branched(lp, is_integer)
    assert bounds[0] < 0.95 * optimum
    assert bounds[0] + 0.7 * (optimum - bounds[0]) < bounds[-1] <= optimum * (1 + 1e-9)


def test_an_answer_with_cuts_is_stored_and_passes_both_checkers(rng):
    lp, is_integer = programs.lot_sizing(rng, products=6, weeks=12)
    model = programs.marked(lp, is_integer)
    answer = mpc_cli.Answer.from_json(mpc_cli.solve(model, engine="newton", eps=0.02).to_json())
    SCHEMA.validate(json.loads(answer.to_json()))
    assert answer.status == "optimal" and answer.tree["cuts"]
    assert answer.bound <= programs.branched(lp, is_integer) * (1 + 1e-9)
    assert mpc_cli.verify(model, answer, eps=0.02)
    assert verdict(model, answer) == "accepted"


TRIANGLE = Lp([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, INF, 1.25 * np.ones(3))
ALL = {"c0": 1, "c1": 1, "c2": 1}
BELOW, ABOVE = {"y": {"r0": 1, "r1": 1, "r2": 1}, "split": -1}, {"y": {}, "split": 1}
CUT = {"entries": ALL, "lower": 2, "split": ALL, "at": 1, "proofs": [BELOW, ABOVE]}


def verdicts(is_integer=True, **changes):
    """Those of the verifier and the reference checker, on the claim that covering a triangle costs 2.5."""
    model = programs.marked(TRIANGLE, is_integer)
    tree = {"cuts": [copy.deepcopy(CUT) | changes], "nodes": [0], "multipliers": [{"y": {}, "cuts": {"0": 1.25}}]}
    answer = replace(mpc_cli.solve(programs.marked(TRIANGLE)), tree=tree, bound=2.5, gap=0.0)
    return bool(claims_hold(model, answer)), verdict(model, answer) == "accepted"


def test_a_true_cut_is_accepted():
    assert verdicts() == (True, True)


@pytest.mark.parametrize(
    "changes",
    [
        {"is_integer": [True, True, False]},
        {"at": 1.5},
        {"at": 0},
        {"split": dict.fromkeys(ALL, 0.75)},
        {"entries": ALL | {"c2": 0.5}},
        {"proofs": [ABOVE, ABOVE]},
        {"proofs": [ABOVE, BELOW]},
        {"proofs": [{"y": {}, "cuts": {"0": 1}, "split": 0}] * 2},
    ],
)
def test_a_false_cut_is_rejected(changes):
    assert verdicts(**changes) == (False, False)


@pytest.mark.parametrize("changes", [{"lower": 2.001}, {"proofs": [BELOW]}, {"lower": "2"}, {"entries": [1, 1, 1]}])
def test_an_overstated_or_malformed_cut_is_rejected(changes):
    model = programs.marked(TRIANGLE)
    tree = {"cuts": [CUT | changes], "nodes": [0], "multipliers": [{"y": {}, "cuts": {"0": 1.25}}]}
    assert not claims_hold(model, replace(mpc_cli.solve(model), tree=tree))
