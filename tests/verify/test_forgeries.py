"""No false claim is accepted: known kinds of forgery, and made-up ones."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.model.model import as_matrix
from mpc_cli.verify import _loops
from mpc_cli.verify.rounding import exact_products

from ..conftest import claims_hold
from ..flow.networks import chain
from ..models import awkward, sparse
from ..solver.checks import written
from . import forgery
from .exact import minimum, rational

ASSIGNMENT = "Minimize a1 + 100 a2 + 100 b1 + b2", "A: a1 + a2 = 1; B: b1 + b2 = 1; J1: a1 + b1 = 1; J2: a2 + b2 = 1"
ONE_ROW = "Minimize x", "need: 0.4 x >= 1"
TRUE = {"objective": 2.5, "bound": 2.5, "gap": 0, "violation": 0, "x": {"x": 2.5}, "y": {"need": 2.5}}
FEASIBLE = {"goal": "feasible", "status": "feasible"}
FORGERIES = {  # The model, the claims, and the reason for which they must be rejected.
    "multipliers that cancel": (
        ASSIGNMENT,
        {"objective": 200, "bound": 200, "x": {"a2": 1, "b1": 1}}
        | {"y": {"A": 1e11 + 100, "B": 1e11 + 100, "J1": -1e11, "J2": -1e11}},
        "proves only -196",
    ),
    "multipliers that cancel, to pass a cost off as rounding": (
        ("Minimize - 0.000001 x + w", "a: x - z = 0; b: x - z = 0; c: w >= 1", "x free; z free"),
        {"objective": 1, "bound": 0.999, "x": {"w": 1}, "y": {"a": 1e6, "b": -1e6, "c": 1}, "radius": 100},
        "variable 'x' a reduced cost",
    ),
    "the same beside a large objective, with the cost passed on": (
        ("Minimize - 0.000001 x + w", "a: x - z = 0; b: x - z = 0; c: w >= 1e6", "x free; z free"),
        {"objective": 1e6, "bound": 999e3, "x": {"w": 1e6}, "y": {"a": 1e6 - 1e-6, "b": -1e6, "c": 1}, "radius": 1e7},
        "a reduced cost",
    ),
    "multipliers that cancel, to put the solutions beyond the radius": (
        ("Minimize x", "a: x - y >= 1; b: 1.000001 y - x >= 0; c: y - z = 0; d: y - z = 0", "x free; y free; z free"),
        {"status": "infeasible", "y": {"a": 1, "b": 1, "c": 1e8, "d": -1e8}, "radius": 100},
        "a reduced cost",
    ),
    "a date to excuse a contradiction": (
        ("Minimize 0 finish", "long: finish - start >= 60; brief: finish - start <= 30; ready: start >= 1700000000"),
        FEASIBLE | {"x": {"start": 1700000000, "finish": 1700000045}},
        "constraint 'long' has activity 45",
    ),
    "a date to excuse a late finish": (
        ("Minimize 0 finish", "long: finish - start >= 60", "start >= 1e12; finish <= 1000000000030"),
        FEASIBLE | {"x": {"start": 1e12, "finish": 1e12 + 60}, "strict": True},
        "variable 'finish' is 1000000000060",
    ),
    "a fixed big M to excuse an overlap": (
        ("Minimize 0 s", "apart: s - t + 1e8 first <= 99999992", "first = 1"),
        FEASIBLE | {"x": {"first": 1, "t": 3}},
        "constraint 'apart'",
    ),
    "an integer big M to excuse an overlap": (
        ("Minimize 0 s", "apart: s - t + 1e10 first <= 9999999992", "first <= 1; General; first"),
        FEASIBLE | {"x": {"first": 1, "t": 7.99}, "integer": True},
        "constraint 'apart'",
    ),
    "a far bound to excuse a false objective": (
        ONE_ROW,
        TRUE | {"status": "limit", "objective": 0.01, "bound": -1e9, "gap": None},
        "objective is given as 0.01",
    ),
    "a huge point to excuse a false bound": (
        ("Minimize x - y", "x + y <= 4"),
        {
            "status": "limit",
            "x": {"x": 1e20, "y": 1e20},
            "objective": 0,
            "violation": 1e21,
            "bound": 1,
            "y": {"R1": -1},
        },
        "proves only -4",
    ),
    "a huge point that is feasible, to excuse a false bound": (
        ONE_ROW,
        TRUE | {"status": "limit", "x": {"x": 1e20}, "objective": 1e20, "bound": 1e6, "gap": None},
        "proves only 2.5",
    ),
    "a point at far bounds, to shrink the gap": (
        ("Minimize buy - sell + z", "a: sell - buy <= 0; b: z >= 1", "buy <= 1e9; sell <= 1e9"),
        {"objective": 1e4, "bound": 1, "x": {"buy": 1e9, "sell": 1e9, "z": 1e4}, "y": {"a": -1, "b": 1}},
        "over eps",
    ),
    "the same with the bounds as rows": (
        ("Minimize buy - sell + z", "a: sell - buy <= 0; b: z >= 1; buy + sell <= 2e9"),
        {"objective": 1.5, "bound": 1, "x": {"buy": 1e9, "sell": 1e9, "z": 1.5}, "y": {"a": -1, "b": 1}},
        "over eps",
    ),
    "the same for the gap of a stopped solve": (
        ("Minimize buy - sell + z", "a: sell - buy <= 0; b: z >= 1", "buy <= 1e9; sell <= 1e9"),
        {"objective": 1e4, "bound": 1, "x": {"buy": 1e9, "sell": 1e9, "z": 1e4}, "y": {"a": -1, "b": 1}}
        | {"status": "limit", "gap": 0.02, "violation": 0},
        "not 0.02",
    ),
    "a point at far bounds, to hide a broken row": (
        ("Minimize x", "x - y >= 1; x - y <= 0", "x <= 1e15; y <= 1e15"),
        FEASIBLE | {"x": {"x": 1e15, "y": 1e15}},
        "'R1' has activity 0",
    ),
    "a far lower bound, to excuse the upper one": (
        ("Maximize x", "x + y <= 100", "-1e15 <= x <= 1; y <= 1"),
        FEASIBLE | {"x": {"x": 50}, "paper_tolerances": True},
        "'x' is 50, past its bound",
    ),
    "a far lower bound, to excuse a row": (
        ("Maximize x", "x + y <= 100; y >= 1", "x >= -1e15"),
        FEASIBLE | {"x": {"x": 5000, "y": 1}},
        "'R1' has activity 5001",
    ),
    "last digits that a huge entry makes count": (
        ("Maximize y", "y + 1e13 x <= 1"),
        FEASIBLE | {"x": {"x": -1e-10, "y": 1000}},
        "'x' is -1e-10, past its bound",
    ),
    "a budget that is overspent by a cent": (
        ("Maximize a + b", "5000000000 a + 5000000001 b <= 10000000000"),
        FEASIBLE | {"integer": True, "x": {"a": 1, "b": 1}},
        "activity 10000000001",
    ),
    "an integer past its bound": (
        ("Maximize x", "x + y >= 1", "x <= 20000000000"),
        FEASIBLE | {"integer": True, "x": {"x": 20000000004}},
        "outside its bounds",
    ),
    "a point that overflows": (
        ("Minimize x", "x >= 10; 5 x <= 1"),
        FEASIBLE | {"x": {"x": 9e307}},
        "activity overflows",
    ),
    "values that cancel": (
        ("Minimize x", "x - y >= 1; x - y <= 0"),
        FEASIBLE | {"x": {"x": 1e12, "y": 1e12}},
        "'R1' has activity 0",
    ),
    "values that cancel at far bounds": (
        ("Minimize x", "x + y >= 1; x + y <= 0", "x >= -1e9"),
        FEASIBLE | {"x": {"x": -1e9, "y": 1e9}},
        "'R1' has activity 0",
    ),
    "multipliers that overflow": (
        ("Minimize x", "need: 100 x >= 1"),
        {"status": "infeasible", "y": {"need": 1e307}},
        "reduced cost overflows",
    ),
    "multipliers that underflow": (
        ONE_ROW,
        {"status": "infeasible", "y": {"need": 5e-324}},
        "no contradiction follows",
    ),
    "a reduced cost that is small but unbounded": (
        ("Minimize x", "a: x - y >= 1; b: x - 1.000000000001 y <= 0"),
        {"status": "infeasible", "y": {"a": 1, "b": -1}},
        "variable 'y' a reduced cost",
    ),
    "a ray that drifts": (
        ("Maximize x", "x - y <= 0; y - 0.999999999999 x <= 1"),
        {"status": "unbounded", "x": {}, "ray": {"x": 1, "y": 1}},
        "ray violates constraint 'R1'",
    ),
    "a ray that underflows": (
        ("Maximize 1e10 x", "0.4 x <= 1"),
        {"status": "unbounded", "x": {}, "ray": {"x": 5e-324}},
        "ray violates constraint 'R1'",
    ),
    "an infinite bound": (ONE_ROW, TRUE | {"bound": math.inf, "gap": None, "paper_tolerances": True}, "bound is inf"),
    "a gap that is not a number": (ONE_ROW, TRUE | {"gap": math.nan}, "gap is nan"),
    "a value that is text": (ONE_ROW, TRUE | {"x": {"x": "much"}}, "names to numbers"),
    "figures on an infeasible answer": (
        ("Minimize x", "a: x >= 2; b: x <= 1"),
        {"status": "infeasible", "y": {"a": 1, "b": -1}, "objective": 7},
        "can have no objective",
    ),
    "too large a factor": (
        ("Minimize x", "a: x >= 2; b: x <= 1"),
        {"status": "infeasible", "y": {"a": 1, "b": -1}, "explanation": {"factor": 2.001}},
        "factor is 2.001",
    ),
}


def claiming(**claims):
    usual = {"input": "m", "goal": "objective", "status": "optimal", "eps": 0.01, "engine": "newton"}
    return mpc_cli.Answer(**usual | claims)


def test_the_true_answer_is_accepted():
    assert claims_hold(written(*ONE_ROW), claiming(**TRUE))


def test_another_solvers_last_digits_are_forgiven():
    claims = {"objective": 2, "bound": 2, "x": {"x": 2.0000000000000084, "y": -4e-15}, "y": {"need": 1}}
    assert claims_hold(written("Minimize x + 2 y", "need: x + y >= 2"), claiming(**claims), strict=True)


def test_exact_products_sum_to_the_exact_result(rng):
    a, b = rng.normal(size=(2, 50)) * 10.0 ** rng.integers(-40, 40, (2, 50))
    assert sum(rational(exact_products(a, b))) == rational(a) @ rational(b)


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_is_rejected_for_its_reason(name):
    parts, claims, reason = FORGERIES[name]
    verdict = claims_hold(written(*parts), claiming(**claims))
    assert not verdict
    assert reason in verdict.message


@pytest.mark.parametrize(("length", "reason"), [(9e307, "could overflow"), (5e-324, "no contradiction")])
def test_link_lengths_that_overflow_or_underflow(length, reason):
    usual = {"input": "n", "goal": "feasible", "status": "infeasible", "eps": 0.01, "engine": "newton"}
    verdict = claims_hold(chain(capacity=0.4, demand=0.3), mpc_cli.FlowAnswer(**usual, lengths=[length] * 3))
    assert not verdict
    assert reason in verdict.message


def test_a_flow_without_its_paths():
    network = chain(capacity=10, demand=1)
    stopped = replace(
        mpc_cli.solve_flow(network), status="limit", objective=None, gap=None, violation=None, strict=False
    )
    assert claims_hold(network, replace(stopped, paths=None, flow=None))
    assert "without its paths" in claims_hold(network, replace(stopped, paths=None)).message


def test_the_exact_judge_agrees_with_highs():
    for lp in map(awkward, range(40)):
        status, optimum = lp.exact()
        sense = -1 if lp.maximize else 1
        least = minimum(lp.A, lp.low, lp.high, sense * lp.cost, lp.lower, lp.upper)
        expected = {"infeasible": math.inf, "unbounded": -math.inf}.get(status) or sense * (optimum - lp.offset)
        assert float(least) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("case", "seeds"), [(forgery.ModelCase, 100), (forgery.IntegerCase, 30), (forgery.FlowCase, 20)]
)
def test_whatever_is_accepted_is_true_in_exact_arithmetic(case, seeds):
    counts = sum((forgery.try_forgeries(case(seed)) for seed in range(seeds)), Counter())
    assert all(counts[outcome] for outcome in ("rejected", "optimal", "feasible", "infeasible", "limit"))


def test_the_kernels_match_numpy(rng):
    A = sparse(rng, 6, 9, 0.4) * rng.choice([-1, 1], (6, 9))
    columns = np.array([7, 0, 3])
    cost = rng.normal(size=9)
    y, ahead, behind, rest = rng.random((4, 6))
    reduced, magnitude, nearest, farthest = np.empty((4, 3))
    _loops.reduced_costs(as_matrix(A, "A"), columns, cost, y, reduced, magnitude)
    assert reduced == pytest.approx((cost - A.T @ y)[columns])
    assert magnitude == pytest.approx((abs(cost) + abs(A).T @ y)[columns])

    _loops.distances(as_matrix(A, "A"), columns, ahead, behind, rest, nearest, farthest)
    entries = np.where(A, A, np.nan).T[columns]
    assert nearest == pytest.approx(np.nanmin((np.where(entries > 0, ahead, behind) + rest) / abs(entries), axis=1))
    assert farthest == pytest.approx(np.nanmax((np.where(entries > 0, behind, ahead) + rest) / abs(entries), axis=1))

    flags = np.empty(6, np.uint8)
    _loops.flag_doubtful_rows(y, rest, ahead, -1, 0.3, 0.1, flags)
    assert flags.tolist() == (ahead - y + 0.3 * rest > 0.1 * ahead).tolist()
