"""Small models get their exact optimum by default, and any model does on request."""

import numpy as np
import pytest
import scipy.sparse

import mpc_cli
from mpc_cli.engines.highs.restricted_lp import RestrictedLP

from ..models import any_signs, awkward, covering
from ..processes import SAMPLES, shell
from .checks import solved, written


def assignment(n):
    ones = np.ones((1, n))
    identity = scipy.sparse.eye_array(n)
    rows = scipy.sparse.vstack([scipy.sparse.kron(identity, ones), scipy.sparse.kron(ones, identity)])
    return mpc_cli.Model.from_matrices(equations=rows, maximize=np.random.default_rng(0).integers(1, 100, n * n))


def test_the_lunch_is_the_one_that_a_person_would_write():
    answer = mpc_cli.solve(mpc_cli.read(SAMPLES / "lunch.lp"))
    assert (answer.objective, answer.bound, answer.gap, answer.vertex) == (8, 8, 0, True)
    assert answer.x == {"beans": 1, "rice": 2}
    assert answer.y == pytest.approx({"protein": 3 / 11, "energy": 10 / 11}, rel=1e-12)
    assert mpc_cli.Answer.from_json(answer.to_json()).vertex


def test_the_objective_has_no_stray_digits():
    assert mpc_cli.solve(written("Minimize 0.1 a", "r: a >= 3")).objective == 0.3


@pytest.mark.parametrize("kind", [awkward, any_signs])
def test_small_models_get_the_optimum_that_highs_finds(kind):
    for lp in map(kind, range(200)):
        answer = solved(lp, vertex=None)
        status, optimum = lp.exact()
        if status == "optimal" and answer.goal == "objective":
            assert answer.vertex
            assert answer.objective == pytest.approx(optimum, rel=1e-7, abs=1e-7)


def test_a_price_is_what_one_more_unit_costs(rng):
    lp = covering(rng)
    answer = mpc_cli.solve(lp.model())
    prices = answer.y_array(lp.model())
    row = int(prices.argmax())
    low = lp.low.copy()
    low[row] += 1e-4
    raised = mpc_cli.solve(type(lp)(lp.A, low, lp.high, lp.cost, lp.lower, lp.upper).model())
    assert (raised.objective - answer.objective) / 1e-4 == pytest.approx(prices[row], rel=1e-5)


def test_a_large_model_stops_at_eps_unless_a_vertex_is_asked_for():
    model = assignment(400)
    assert "simplex_rounds" not in mpc_cli.solve(model, eps=0.05).stats
    answer = mpc_cli.solve(model, eps=0.05, vertex=True)
    assert (answer.vertex, answer.gap) == (True, 0)
    assert list(answer.x.values()) == [1] * 400


@pytest.mark.parametrize("options", [{"vertex": False}, {"engine": "newton"}, {"engine": "phases", "eps": 0.1}])
def test_an_engine_that_is_named_stops_at_eps(options, rng):
    model = covering(rng).model()
    answer = mpc_cli.solve(model, **options)
    assert not answer.vertex
    assert "simplex_rounds" not in answer.stats
    assert mpc_cli.solve(model, **options | {"vertex": True}).vertex


def test_show_gives_reduced_costs_and_says_when_they_are_approximate():
    exact = shell("mpc solve diet.mps | mpc show diet.mps -").stdout
    assert "0.8058824" in next(line for line in exact.splitlines() if "spinach" in line)
    assert "approximate" not in exact
    assert "approximate" in shell("mpc solve diet.mps --no-vertex | mpc show diet.mps -").stdout


def test_a_cheap_attempt_does_not_wait_for_the_interior_point_method(rng, monkeypatch):
    for name, value in {"LARGE_RESTRICTED_LP": 0, "DENSE_FILL": -1, "LEAST_ITERATIONS": 1}.items():
        monkeypatch.setattr(f"mpc_cli.engines.highs.simplex.{name}", value)
    monkeypatch.setattr("mpc_cli.solver.contestants.Contestants._goes_to_simplex_at_once", False)
    model = covering(rng, 100, 300).model()
    assert "simplex_rounds" not in mpc_cli.solve(model, eps=0.05, vertex=False).stats
    calls = []
    interior_point = RestrictedLP.solve_by_interior_point
    monkeypatch.setattr(RestrictedLP, "solve_by_interior_point", lambda lp: calls.append(lp) or interior_point(lp))
    monkeypatch.setattr("mpc_cli.engines.highs.simplex.WORK_AT_ONCE", 1)
    assert mpc_cli.solve(model, eps=0.05).stats["simplex_iterations"] > 0
    assert not calls
    assert mpc_cli.solve(model, eps=0.05, vertex=True, engine="newton").vertex
    assert calls
