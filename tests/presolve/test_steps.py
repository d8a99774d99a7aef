"""Each step on its own: HiGHS solves the stage after it, and what comes back must solve the stage before it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from mpc_cli.core.errors import UnsupportedError
from mpc_cli.core.workers.communicator import SERIAL
from mpc_cli.model.options import Goal
from mpc_cli.presolve import Reduction
from mpc_cli.presolve.stage import Contradiction, Stage
from mpc_cli.presolve.steps import PRESOLVE, RECOGNITION, CrossedBounds, OtherGoals
from mpc_cli.verify import bounds
from mpc_cli.verify.facts import Facts
from mpc_cli.verify.rays import check_ray

from ..models import INF, Lp, awkward, covering, dense, mixed

STEPS = RECOGNITION + PRESOLVE
REVERSIBLE = [kind for kind in STEPS if kind not in (CrossedBounds, OtherGoals)]


def as_lp(stage):
    """The stage as a plain LP. Its level, if it has one, is the last column."""
    lp = Lp(dense(stage.A), stage.low, stage.high, stage.cost, stage.lower, stage.upper, stage.offset)
    if not stage.stretching:
        return lp
    stretch, _, lowest, highest = stage.stretching
    return lp.with_column(np.where(stage.high < INF, -stretch, stretch), stage.weight, lowest.value, highest.value)


def chain_for(lp):
    """Each step that applies, with the stages before and after it, up to any contradiction."""
    stage = Stage.of(lp.model(), Goal.OBJECTIVE, SERIAL)
    for kind in STEPS:
        try:
            applied = kind.apply(stage)
        except Contradiction:
            return
        if applied:
            yield applied[0], stage, applied[1]
            stage = applied[1]


def has_ordinary_numbers(lp):
    ends = np.r_[lp.low, lp.high, lp.upper]
    return (abs(ends[np.isfinite(ends)]) < 1e9).all()


@cache
def taken():
    """From the models on which HiGHS is exact."""
    return [link for lp in filter(has_ordinary_numbers, map(awkward, range(300))) for link in chain_for(lp)]


def solution(lp):
    """HiGHS's point and optimum, if there is one."""
    solver = lp.with_column(np.zeros(lp.low.size), upper=0).highs()  # HiGHS does not solve a model with no column.
    solver.run()
    if solver.modelStatusToString(solver.getModelStatus()) != "Optimal":
        return None
    return np.array(solver.getSolution().col_value)[:-1], solver.getObjectiveValue()


@pytest.mark.parametrize("kind", REVERSIBLE, ids=lambda kind: kind.__name__)
def test_an_optimal_point_comes_back_optimal_and_goes_there_again(kind):
    tried = 0
    for step, before, after in taken():
        solved = solution(as_lp(after)) if type(step) is kind and step.ray is None else None
        if solved is None or solution(as_lp(before)) is None:
            continue
        x, optimum = solved
        level = x[-1] if after.stretching else 0
        restored = step.restore_point(x[: after.A.n].copy(), level)
        assert step.reduce_point(restored) == pytest.approx(x[: after.A.n], abs=1e-9)

        lp = as_lp(before)
        point = np.r_[restored, level] if before.stretching else restored
        assert (lp.lower - 1e-7 <= point).all()
        assert (point <= lp.upper + 1e-7).all()
        assert (lp.low - 1e-7 <= lp.A @ point).all()
        assert (lp.A @ point <= lp.high + 1e-7).all()
        assert lp.cost @ point + lp.offset == pytest.approx(optimum, abs=1e-7)
        assert solution(lp)[1] == pytest.approx(optimum, abs=1e-7)
        tried += 1
    assert tried >= 5


def problem_as_lp(problem):
    lp = Lp(dense(problem.A), problem.low, problem.high, problem.cost, 0, problem.upper)
    if not problem.level:
        return lp
    column = np.zeros(problem.A.m)
    column[problem.level.rows] = -problem.level.stretch if problem.level.packs else problem.level.stretch
    return lp.with_column(column, 1, problem.level.lowest, problem.level.highest)


@pytest.mark.parametrize("kind", [kind for kind in STEPS if kind is not CrossedBounds], ids=lambda kind: kind.__name__)
def test_optimal_multipliers_prove_the_optimum_of_a_model_that_takes_the_step(kind):
    goal = Goal.LAMBDA if kind is OtherGoals else Goal.OBJECTIVE
    tried = 0
    for lp in filter(has_ordinary_numbers, map(awkward, range(300))):
        if kind is not OtherGoals and not any(type(step) is kind for step, _, _ in chain_for(lp)):
            continue
        try:
            reduction = Reduction(lp.model(), goal)
        except UnsupportedError:
            continue
        if reduction.farkas is not None or reduction.ray is not None:
            continue
        reduced = problem_as_lp(reduction.problem)
        solver = reduced.with_column(np.zeros(reduced.low.size), upper=0).highs()
        solver.run()
        if solver.modelStatusToString(solver.getModelStatus()) != "Optimal":
            continue
        y = reduction.problem.with_backed_signs(np.array(solver.getSolution().row_dual))
        restored = reduction.restore_multipliers(y, farkas=False)
        prove = bounds.lambda_bound if goal == Goal.LAMBDA else bounds.objective_bound
        sense = -1 if lp.maximize and goal == Goal.OBJECTIVE else 1
        optimum = sense * reduction.objective.at(solver.getObjectiveValue())
        assert prove(Facts(lp.model()), restored).plain == pytest.approx(optimum, abs=1e-7)
        tried += 1
    assert tried >= 5


def test_contradictions_and_rays_come_back_as_proofs():
    contradictions = rays = 0
    for lp in map(awkward, range(400)):
        reduction = Reduction(lp.model(), Goal.OBJECTIVE)
        if reduction.farkas is not None:
            with np.errstate(all="ignore"):
                bounds.check_contradiction(Facts(lp.model()), reduction.farkas, at_any_factor=False)
            contradictions += 1
        elif reduction.ray is not None:
            check_ray(Facts(lp.model()), reduction.ray)
            rays += 1
    assert contradictions >= 10
    assert rays >= 10


def test_crossed_bounds_need_no_multipliers():
    assert Reduction(Lp([[1]], 1, INF, 1, lower=3, upper=2).model(), Goal.OBJECTIVE).farkas.tolist() == [0]


@pytest.mark.parametrize("kind", [covering, mixed])
def test_steps_that_do_not_apply_copy_nothing(kind, rng):
    model = replace(kind(rng), A=rng.uniform(1, 2, (30, 60))).model()
    problem = Reduction(model, Goal.OBJECTIVE).problem
    assert problem.A is model.matrix
    assert problem.cost is model.cost
    assert problem.upper is model.upper
