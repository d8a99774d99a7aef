"""Models whose numbers invite a false answer. The right values come from enumeration, or are worked out by hand."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.integer.tree.node_lp import NodeLP

from ..processes import SAMPLES
from .checks import written

SEEDS = 5


def assert_optimum(model, optimum, eps=0.01):
    answer = mpc_cli.solve(model, eps=eps)
    assert answer.status == "optimal" and answer.objective == pytest.approx(
        optimum, rel=eps, abs=0 if optimum else 1e-9
    ), answer
    assert mpc_cli.verify(model, answer, eps=eps)


def test_a_conflict_names_the_bounds_that_it_rests_on():
    model = written("min ovens + grills + pans", "meals: 2 ovens + grills - pans >= 20", "ovens <= 4; grills <= 6")
    explanation = mpc_cli.solve(model).explanation
    assert "with 'ovens' at most 4, 'grills' at most 6" in explanation["summary"]
    assert [bound["name"] for bound in explanation["bounds"]] == ["ovens", "grills"]


def test_a_point_that_is_not_feasible_has_no_gap():
    answer = mpc_cli.solve(mpc_cli.read(SAMPLES / "diet.mps"), time_limit=0)
    assert (answer.status, answer.violation, answer.gap) == ("limit", 1, None)


def with_integers(model, prefix):
    return replace(model, marked=np.array([name.startswith(prefix) for name in model.column_names]))


@pytest.mark.parametrize("big", [10**power for power in range(4, 11)])
def test_jobs_under_a_big_m_get_the_best_order(big):
    for seed in range(SEEDS):
        rng = np.random.default_rng([seed, big])
        hours, weights = rng.integers(2, 40, (2, 4)) / rng.choice([1, 4, 10])
        pairs = list(itertools.combinations(range(4), 2))
        rows = [
            f"s{j} - s{i} + {big} b{i}{j} >= {hours[i]}; s{i} - s{j} - {big} b{i}{j} >= {hours[j] - big}"
            for i, j in pairs
        ]
        cost = " + ".join(f"{weights[i]} s{i}" for i in range(4))
        model = with_integers(written(f"min {cost}", ";".join(rows), ";".join(f"b{i}{j} <= 1" for i, j in pairs)), "b")
        orders = itertools.permutations(range(4))
        best = min(sum(hours[i] * weights[j] for i, j in itertools.combinations(order, 2)) for order in orders)
        assert_optimum(model, best, eps=1e-4)


@pytest.mark.parametrize("big", [10**power for power in range(4, 11)])
def test_fixed_charges_under_a_big_m_get_the_best_choice(big):
    for seed in range(SEEDS):
        rng = np.random.default_rng([seed, big])
        fixed, unit, demand = rng.integers(20, 90, 4), rng.integers(1, 20, (4, 3)), rng.integers(1, 30, 3) / 4
        cost = [f"{fixed[i]} b{i}" for i in range(4)] + [f"{unit[i, j]} x{i}{j}" for i, j in np.ndindex(4, 3)]
        rows = [" + ".join(f"x{i}{j}" for j in range(3)) + f" - {big} b{i} <= 0" for i in range(4)]
        rows += [" + ".join(f"x{i}{j}" for i in range(4)) + f" = {demand[j]}" for j in range(3)]
        model = with_integers(written("min " + " + ".join(cost), ";".join(rows)), "b")
        choices = (list(chosen) for count in range(1, 5) for chosen in itertools.combinations(range(4), count))
        assert_optimum(
            model, min(fixed[chosen].sum() + unit[chosen].min(axis=0) @ demand for chosen in choices), eps=1e-4
        )


def test_huge_integer_terms_are_exact():
    model = written("min a + b + c", "1000000000 a + 2000000000 b + 7 c = 999999998", "a <= 1; b <= 1; c <= 1")
    assert mpc_cli.solve(model, integer=True).status == "infeasible"
    assert 1e10 - 1 <= mpc_cli.solve(written("max x", "1e-10 x <= 1"), integer=True).objective <= 1e10
    rows = "5 a + 7 b + 4 c + 3 d - 1e13 s <= 14.5; a - b + c - d <= 1; 2 a + 2 b + 2 c + 2 d <= 7"
    assert_optimum(with_integers(written("max 8 a + 11 b + 6 c + 4 d - 100 s", rows), ""), 22)


def test_a_node_whose_lp_fails_is_split_and_not_dropped(monkeypatch):
    calls = itertools.count()
    solve = NodeLP.solve

    def failing_often(lp, box, cutoff):
        result = yield from solve(lp, box, cutoff)
        return (None, None) if next(calls) in (1, 2, 4) else result

    monkeypatch.setattr(NodeLP, "solve", failing_often)
    model = written(
        "max 10.1 a + 6.1 b + 4.1 c + 7.1 d", "5 a + 4 b + 3 c + 4.5 d <= 7.5", "a <= 1; b <= 1; c <= 1; d <= 1"
    )
    assert_optimum(with_integers(model, ""), 11.2)


@pytest.mark.parametrize("comparison", ["<=", "=", ">="])
def test_chains_of_growth_and_decay_get_their_optimum(comparison):
    for seed in range(3 * SEEDS):
        rng = np.random.default_rng(seed)
        rate = rng.choice([0.1, 0.5, 0.9, 1.2, 1.7, 2, 3, 10])
        periods = min(round(rng.uniform(6, 13) / abs(np.log10(rate))), 120)
        rows = [f"x{t + 1} - {rate} x{t} {comparison} 0" for t in range(periods)] + [f"x0 {comparison} 3"]
        sense = "min" if comparison == ">=" else "max"
        assert_optimum(written(f"{sense} x{periods}", ";".join(rows)), 3 * rate**periods)


@pytest.mark.parametrize("origin", [0, 20_240_101, 1_700_000_000, 10**11, 10**12])
@pytest.mark.parametrize("form", ["rows", "bounds", "lengths", "sums"])
def test_a_shift_of_all_times_changes_no_verdict(form, origin):
    """Jobs follow each other, and must be done a little sooner or a little later than they can be."""
    for seed in range(2 * SEEDS):
        rng = np.random.default_rng(seed)
        lengths = rng.integers(4, 400, 3) / 4
        spare = rng.choice([-30, -1, 0, 1])
        limits = f"t0 >= {origin}; t3 <= {origin + lengths.sum() + spare}"
        rows = ";".join(f"t{k + 1} - t{k} >= {length}" for k, length in enumerate(lengths))
        if form in ("lengths", "sums"):
            limits += "".join(f"; d{k} >= {length}" for k, length in enumerate(lengths))
            rows = ";".join(f"t{k + 1} - t{k} - d{k} = 0" for k in range(3))
        if form == "sums":
            rows = f"t0 + d0 + d1 + d2 <= {origin + lengths.sum() + spare}"
        model = written("min t3", rows, limits) if form == "bounds" else written("min t3", f"{rows}; {limits}")
        answer = mpc_cli.solve(model)
        assert answer.status == ("infeasible" if spare < 0 else "optimal"), (seed, answer)
        assert mpc_cli.verify(model, answer)


@pytest.mark.parametrize(("first", "step"), [(1_700_000_000, 86_400), (20_240_101, 1), (1_700_000_000_000, 3_600_000)])
@pytest.mark.parametrize("as_equations", [True, False])
def test_a_line_fitted_to_dates_gets_its_optimum(first, step, as_equations):
    for seed in range(SEEDS):
        sales = np.arange(12) + np.random.default_rng(seed).integers(10, 20, 12)
        fits = [f"base + {first + t * step} slope" for t in range(12)]
        rows = [f"{fits[t]} + up{t} - down{t} = {y}" for t, y in enumerate(sales)]
        if not as_equations:
            rows = [f"{fits[t]} + up{t} >= {y}; {fits[t]} - down{t} <= {y}" for t, y in enumerate(sales)]
        lines = (
            sales[i] + (sales[j] - sales[i]) / (j - i) * (np.arange(12) - i)
            for i, j in itertools.combinations(range(12), 2)
        )
        model = written(
            "min " + " + ".join(f"up{t} + down{t}" for t in range(12)), ";".join(rows), "base free; slope free"
        )
        assert_optimum(model, min(np.abs(line - sales).sum() for line in lines))


@pytest.mark.parametrize("tiny", [1e-9, 1e-11, 1e-13, 1e-16])
def test_a_tiny_coefficient_does_not_spoil_the_proof(tiny):
    rows = "0.3 x + 0.7 y - 1.1 z = 2; 0.9 x - 0.1 y + {} z >= 1; 0.7 x + 0.3 y + 0.9 z >= 3; x - 0.6 y - 0.2 z <= 7"
    without, beside = (
        written("min 1.3 x + 0.7 y + 0.4 z", rows.format(a), "x free; y free; z free") for a in (0, tiny)
    )
    assert_optimum(beside, mpc_cli.solve(without).objective, eps=1e-6)


@pytest.mark.parametrize("small", [1e-4, 1e-5, 3e-6])
def test_a_model_is_not_infeasible_for_lack_of_small_solutions(small):
    model = written("min x", f"x - y >= 1; y - x + {small} z >= 0; z - {small} x <= 0")
    assert mpc_cli.solve(model).status != "infeasible"


def test_tables_whose_cells_span_nine_orders_get_their_optimum():
    """Some cells rise by a tenth, and all totals must stay true, at the least relative change."""
    for seed in range(3 * SEEDS):
        rng = np.random.default_rng(seed)
        cells = np.round(10 ** rng.uniform(0, 9, (5, 6)))
        cells = np.c_[cells, cells.sum(axis=1)]
        cells = np.r_[cells, [cells.sum(axis=0)]].ravel()
        sums = np.r_[np.kron(np.eye(6), [1] * 6 + [-1]), np.kron([1] * 5 + [-1], np.eye(7))]
        is_raised = np.isin(np.arange(42), 7 * rng.integers(0, 5, 4) + rng.integers(0, 6, 4))
        bounds = np.r_[is_raised * cells / 10, 0 * cells], np.r_[1e12 - cells, ~is_raised * cells]
        model = mpc_cli.Model.from_matrices(
            equations=np.c_[sums, -sums], equations_rhs=0, minimize=np.tile(1 / cells, 2), bounds=bounds
        )
        answer = mpc_cli.solve(model)
        assert answer.status == "optimal" and mpc_cli.verify(model, answer), (seed, answer)


@pytest.mark.parametrize("most", [1000, 999_999])
def test_networks_that_cannot_grow_have_the_optimum_zero(most):
    """Growth needs a trace of something that no reaction makes."""
    for seed in range(5 * SEEDS):
        rng = np.random.default_rng(seed)
        balances = rng.choice([-1.0, 0, 1], (9, 14), p=[0.15, 0.7, 0.15])
        lower = rng.choice([0, -most, -10], 14, p=[0.5, 0.3, 0.2])
        balances[0] = -np.abs(balances[0]) * (lower == 0)
        balances[0] += balances[1]
        needs = np.round(10 ** rng.uniform(-4.5, 0, 9), 6) * (np.arange(9) != 1)
        model = mpc_cli.Model.from_matrices(
            equations=np.c_[balances, -needs], equations_rhs=0, maximize=[0] * 14 + [1], bounds=(np.r_[lower, 0], most)
        )
        assert_optimum(model, 0)


@pytest.mark.parametrize("from_start", [False, True])
def test_a_level_that_was_reached_can_be_asked_for_again(from_start):
    """Max-min fairness in rounds: jobs share three kinds of machine, and each that holds the level down is frozen."""
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        speed = rng.uniform(1, [10, 4, 1.5], (60, 3)) / rng.choice([1, 2, 5, 10], (60, 1))
        time = np.kron(np.eye(60), np.ones(3))
        shares = np.c_[np.r_[time, np.tile(np.eye(3), 60)], np.zeros(63)]
        limits = {"packing": shares, "packing_rhs": [1] * 60 + [12, 15, 15], "maximize": [0] * 180 + [1]}
        level, answer = np.zeros(60), None
        for _ in range(5):
            model = mpc_cli.Model.from_matrices(
                covering=np.c_[time * speed.ravel(), -1.0 * (level == 0)], covering_rhs=level, **limits
            )
            answer = mpc_cli.solve(model, start=answer if from_start else None)
            assert answer.status == "optimal" and answer.objective <= answer.bound * (1 + 1e-9), (seed, answer)
            level = np.where((level == 0) & (np.abs(answer.y_array(model)[63:]) > 1e-9), answer.objective, level)
            if level.all():
                break
