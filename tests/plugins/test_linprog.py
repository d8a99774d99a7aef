import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose

import mpc_cli

from .comparison import EPS, Report, bounds, compare

COVER = {"c": [2, 3], "A_ub": [[-1, -2]], "b_ub": [-4]}


def test_linprog_matches_scipy():
    problem = {"A_ub": [[-1, -2, 0], [3, 1, 1]], "b_ub": [-4, 20], "A_eq": [[0, 1, 1]], "b_eq": [1.5]}
    problem["bounds"] = [(0, None), (0, 1), (0.2, 9)]
    ours = mpc_cli.linprog([2, 1, 3], **problem, eps=1e-6)
    theirs = scipy.optimize.linprog([2, 1, 3], **problem)
    assert ours.success
    assert ours.status == 0
    for name in ("x", "fun", "slack", "con"):
        assert_allclose(ours[name], theirs[name], atol=1e-3)
    for name in ("ineqlin", "eqlin", "lower", "upper"):
        assert_allclose(ours[name].marginals, theirs[name].marginals, atol=1e-3)
    assert mpc_cli.linprog([1, 1], [[1, 1], [-1, -1]], [1, -2]).status == 2
    assert mpc_cli.linprog([-1]).status == 3


@pytest.mark.parametrize(
    "given", [[[1], [3]], (1, 3), [(1, 3)], [(1, None), (0, np.inf)], np.array([[0, 1], [1, 3]]), None, []], ids=str
)
def test_bounds_are_read_as_scipy_reads_them(given):
    expected = scipy.optimize.linprog(**COVER, bounds=given).fun
    assert mpc_cli.linprog(**COVER, bounds=given, eps=1e-6).fun == pytest.approx(expected)


def test_wrong_and_huge_bounds():
    with pytest.raises(mpc_cli.InputError, match="bounds"):
        mpc_cli.linprog([2, 3, 4], bounds=[[1], [2], [3]])
    assert mpc_cli.linprog([-1, 0], bounds=(0, 1e20)).status == 3


def test_integrality():
    result = mpc_cli.linprog([2, 3], A_ub=[[-1, -2]], b_ub=[-3], integrality=1)
    assert (result.status, result.fun, result.x.tolist()) == (0, 5, [1, 1])


def test_answers_are_strict_unless_asked_otherwise():
    shortage = {"c": [2, 3, 10_000], "A_ub": [[-1, -1, -1], [1, 1, 0]], "b_ub": [-1005, 1000]}
    assert mpc_cli.linprog(**shortage).fun == pytest.approx(52_000, rel=0.01)
    assert not mpc_cli.linprog(**shortage, options={"strict": False, "vertex": False}).answer.strict


def test_awkward_models_against_highs():
    def solve(lp, with_mpc):
        is_equation = lp.low == lp.high
        lp = lp.negated(np.isinf(lp.high))
        arguments = -lp.cost if lp.maximize else lp.cost, lp.A[~is_equation], lp.high[~is_equation]
        arguments += lp.A[is_equation], lp.high[is_equation], bounds(lp)
        result = mpc_cli.linprog(*arguments, eps=EPS) if with_mpc else scipy.optimize.linprog(*arguments)
        if not result.success:
            return Report(result.status)
        return Report(result.status, result.fun, [*result.ineqlin.marginals, *result.eqlin.marginals])

    compare(solve, {"optimal": 0, "infeasible": 2, "unbounded": 3})


def test_the_message_gives_the_true_reason_for_a_stop(rng):
    A = rng.random((20, 40))
    problem = {"c": 1e12 * rng.random(40), "A_ub": -A, "b_ub": -np.ones(20)}
    timed_out = mpc_cli.linprog(**problem, options={"time_limit": 0})
    results = (mpc_cli.linprog(1e12 * rng.random(40), -A, -np.ones(20), eps=1e-17) for _ in range(8))
    too_fine = next(result for result in results if result.gap)
    assert (timed_out.status, too_fine.status) == (1, 4)
    assert "time limit" in timed_out.message
    assert "precision" in too_fine.message


@pytest.mark.parametrize("integrality", [0, 1, 2, 3])
def test_the_result_has_all_of_scipys_fields_for_each_kind_of_variable(integrality):
    arguments = {"A_ub": [[-1, -2]], "b_ub": [-4.5], "bounds": [(2.5, 9), (3.5, 9)], "integrality": integrality}
    ours, theirs = mpc_cli.linprog([2, 3], **arguments), scipy.optimize.linprog([2, 3], **arguments)
    assert set(theirs) <= set(ours) and ours.fun == pytest.approx(theirs.fun)
