"""A default answer holds the true optimum between its bound and its objective, and it always comes."""

import sys
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli

from ..conftest import answers
from ..models import INF, KINDS, Lp, awkward, covering, packing, shortage
from ..processes import SAMPLES, shell
from .checks import assert_agrees_with_highs, assert_between, solved, written

SHORTAGE = "Minimize 2 a + 3 b + 10000 short", "orders: a + b + short >= 1005; plants: a + b <= 1000", "a <= 500"
TWO_ROWS = "r1: x + 2 y >= 4; r2: 2 x + y >= 4"
KNOWN_OPTIMA = {
    "a small shortage": (SHORTAGE, 52_500),
    "a shortage in equations": (
        (
            "Minimize 2 a1 + 4 a2 + 5 b1 + 3 b2 + 100000 m1 + 100000 m2",
            "s1: a1 + b1 + m1 = 600; s2: a2 + b2 + m2 = 404; A: a1 + a2 <= 500; B: b1 + b2 <= 500",
        ),
        402_692,
    ),
    "totals that agree to single precision": (
        ("Minimize a + 2 b + 3 c", "s: a + b + c = 1; t1: a = 0.33333334; t2: b = 0.33333334; t3: c = 0.33333334"),
        2,
    ),
    "constants that cancel": (("Minimize x + 2 y", "cap: x + 0.1 + 0.2 <= 0.3; need: x + y >= 1"), 2),
    "fixed columns that fill a row": (
        ("Minimize x + 2 y", "cap: x + u + v <= 0.3; need: x + y >= 1", "u = 0.1; v = 0.2"),
        2,
    ),
    "bounds that rounding has crossed": (("Minimize x + y", "x + y >= 1", "0.30000000000000004 <= x <= 0.3"), 1),
    "far lower bounds": (("Minimize 2 x + 3 y", TWO_ROWS, "x >= -1e9; y >= -1e9"), 20 / 3),
    "far lower bounds along the optimal face": (("Minimize x + y", "x + y >= 4", "x >= -1e9; y >= -1e9"), 4),
    "a far lower bound that binds": (("Minimize x + 3 y", "x + y >= 4", "y >= -1e9"), 4 - 2e9),
    "a vanishing limit": (("Minimize a + 2 b + 3 c", "big: a + b >= 1; tail: b + c >= 1e-160"), 1),
}


@pytest.mark.parametrize("exact", ["covering", "packing"])
@pytest.mark.parametrize("name", KNOWN_OPTIMA)
def test_known_optima(name, exact):
    parts, optimum = KNOWN_OPTIMA[name]
    model = written(*parts)
    answer = mpc_cli.solve(model, exact=exact, time_limit=60)
    assert_between(answer, optimum)
    assert answer.objective == pytest.approx(optimum, rel=0.01)
    assert answer.strict
    assert answer.stats["passes"] < 4000
    assert mpc_cli.verify(model, answer, strict=True)


@pytest.mark.parametrize("first_seed", range(0, 120, 40))
def test_expensive_shortages_are_paid_for(first_seed):
    for seed in range(first_seed, first_seed + 40):
        lp = shortage(seed)
        assert_between(solved(lp, exact=("covering", "packing")[seed % 2]), lp.exact()[1])


def test_a_loose_answer_owns_up(tmp_path):
    objective, rows, bounds = SHORTAGE
    (tmp_path / "m.lp").write_text(f"{objective}\nst\n{rows}\nbounds\n{bounds}\nend".replace(";", "\n"))
    loose = shell("mpc solve m.lp --no-strict --no-vertex", tmp_path)
    (answer,) = answers(loose.stdout)
    assert answer["status"] == "optimal"
    assert answer["strict"] is False
    assert "may beat the true optimum" in loose.stderr
    assert "not strict" not in shell("mpc solve m.lp", tmp_path).stderr


def test_a_model_that_is_only_just_infeasible_says_by_how_little():
    answer = mpc_cli.solve(written("Minimize 2 a + 3 b", "orders: a + b >= 1001; plants: a + b <= 1000"))
    assert answer.status == "infeasible"
    assert "only 0.1%" in answer.explanation["summary"]
    assert "--no-strict" in answer.explanation["summary"]


def transport(supply, demand, cost):
    A = np.vstack([np.kron(np.eye(supply.size), np.ones(demand.size)), np.tile(np.eye(demand.size), supply.size)])
    return Lp(A, np.r_[supply, demand], np.r_[supply, demand], cost.ravel())


@pytest.mark.parametrize("exact", ["covering", "packing"])
@pytest.mark.parametrize(
    ("mismatch", "status"), [(1e-9, "optimal"), (4e-8, "optimal"), (2e-7, "infeasible"), (1e-4, "infeasible")]
)
def test_the_verdict_turns_at_the_strict_tolerance(mismatch, status, exact, rng):
    supply = rng.dirichlet(np.ones(6))
    demand = rng.dirichlet(np.ones(7)) * (1 + mismatch)
    assert solved(transport(supply, demand, rng.random((6, 7))), exact=exact).status == status


@pytest.mark.parametrize("width", [1.2, 0.8])
def test_transport_between_bells_with_vanishing_tails(width):
    """The narrower bells reach down through the subnormal numbers to 0."""
    grid = np.arange(50)
    first, second = (np.exp(-(((grid - middle) / width) ** 2) / 2) for middle in (15, 30))
    lp = transport(first / first.sum(), second / second.sum(), abs(grid[:, None] - grid))
    assert_between(mpc_cli.solve(lp.model(), time_limit=60), 15)


@pytest.mark.parametrize("never", [1e15, 1e30, sys.float_info.max])
def test_a_forbidding_cost(never):
    cost = np.array([[1, never, 3], [2, 5, never], [never, 1, 4]])
    assert_between(mpc_cli.solve(transport(np.ones(3), np.ones(3), cost).model(), time_limit=60), 6)


def test_far_lower_bounds_in_awkward_models():
    for seed in range(60):
        lp = awkward(seed)
        is_far = (np.random.default_rng(seed).random(lp.lower.size) < 0.4) & np.isfinite(lp.lower)
        lp = replace(lp, lower=np.where(is_far, -1e9, lp.lower))
        assert_agrees_with_highs(lp, solved(lp))


@pytest.mark.parametrize("goal", ["objective", "lambda"])
@pytest.mark.parametrize("kind", KINDS[:3])
def test_a_tiny_eps_is_reached(kind, goal, rng):
    answer = solved(kind(rng), eps=1e-10, goal=goal)
    assert answer.status == "optimal"
    assert answer.gap <= 1e-10


def test_an_eps_that_doubles_cannot_hold_ends_with_the_best_answer():
    answer = mpc_cli.solve(mpc_cli.read(SAMPLES / "diet.mps"), eps=1e-17)
    assert answer.strict
    assert answer.gap < 1e-12


@pytest.mark.parametrize("kind", [covering, packing])
def test_one_kind_of_limit_needs_no_finishing(kind, rng):
    lp = kind(rng)
    strict, loose = (solved(lp, strict=wanted) for wanted in (True, False))
    assert strict.x == loose.x
    assert strict.stats["passes"] == loose.stats["passes"]


def test_a_stopped_answer_says_whether_it_is_strict():
    assert not mpc_cli.solve(Lp([[1, 1]], 1, INF, [1, 2]).model(), time_limit=0).strict
    assert mpc_cli.solve(Lp([[1, 1]], -INF, 1, [-1, -2]).model(), time_limit=0).strict
