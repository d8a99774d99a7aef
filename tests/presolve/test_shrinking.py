"""The steps that shrink a model of any sign, and their way back for solutions, multipliers and Farkas proofs."""

from dataclasses import replace

import numpy as np
import pytest

from mpc_cli.model.options import Goal
from mpc_cli.presolve import Reduction
from mpc_cli.presolve.steps import ForcingRows, OneWayColumns, RedundantRows

from ..models import INF, Lp, any_signs, dense
from ..solver.checks import assert_agrees_with_highs, solved, written


def boxed(seed):
    """A model with finite bounds, and one more row that only just holds at some of them."""
    rng = np.random.default_rng(seed)
    lp = any_signs(seed)
    lp = replace(lp, lower=np.maximum(lp.lower, -4), upper=np.minimum(lp.upper, 6))
    row = rng.integers(-2, 3, lp.cost.size) * (rng.random(lp.cost.size) < 0.3)
    least = row @ np.where(row > 0, lp.lower, lp.upper)
    return lp.with_row(row, -INF, least) if seed % 3 else lp.with_row(-row, -least, INF)


def dual_bound(lp, cost, y):
    d = cost - lp.A.T @ y
    rows = np.flatnonzero(y)
    return y[rows] @ np.where(y > 0, lp.low, lp.high)[rows] + d @ np.where(d > 0, lp.lower, lp.upper)


@pytest.mark.parametrize("kind", [ForcingRows, RedundantRows, OneWayColumns], ids=lambda kind: kind.__name__)
def test_optima_and_contradictions_come_back_with_their_proofs(kind):
    optima = contradictions = 0
    for lp in map(boxed, range(400)):
        reduction = Reduction(lp.model(), Goal.OBJECTIVE)
        problem = reduction.problem
        if not any(isinstance(step, kind) for step in reduction._steps) or problem.links:
            continue
        if reduction.farkas is not None:
            assert dual_bound(lp, 0 * lp.cost, reduction.farkas) > 0
            contradictions += 1
            continue
        status, optimum = lp.exact()
        reduced = Lp(dense(problem.A), problem.low, problem.high, problem.cost, problem.lower, problem.upper)
        solver = reduced.with_column(np.zeros(problem.A.m), upper=0).highs()
        solver.run()
        assert solver.modelStatusToString(solver.getModelStatus()).lower() == status
        if status == "infeasible":
            y = reduction.restore_multipliers(np.array(solver.getDualRay()[2]), farkas=True)
            assert dual_bound(lp, 0 * lp.cost, y) > 0
            contradictions += 1
            continue
        solution = solver.getSolution()
        x = reduction.restore_point(np.array(solution.col_value)[:-1], 0.0)
        assert ((lp.low - 1e-7 <= lp.A @ x) & (lp.A @ x <= lp.high + 1e-7)).all()
        assert lp.cost @ x + lp.offset == pytest.approx(optimum, abs=1e-6)
        sense = -1 if lp.maximize else 1
        y = reduction.restore_multipliers(problem.with_backed_signs(np.array(solution.row_dual)), farkas=False)
        assert sense * dual_bound(lp, sense * lp.cost, sense * y) + lp.offset == pytest.approx(optimum, abs=1e-6)
        optima += 1
    assert optima >= 20
    assert contradictions >= 3


@pytest.mark.parametrize("seed", range(60))
def test_newton_solves_such_models(seed):
    assert_agrees_with_highs(boxed(seed), solved(boxed(seed), engine="newton"))


def test_a_plant_that_is_shut_takes_all_that_follows_from_it_out_of_the_problem():
    model = written(
        "Minimize 2 a + 3 b + c + stock + 5 d",
        "shut: a + b <= 0; feed: c - a - b <= 0; keep: stock - c = 0; need: d - e + stock >= 4; back: e - d >= -9",
        "d <= 20; e <= 20",
    )
    assert Reduction(model, Goal.OBJECTIVE).problem.A.n <= 2
