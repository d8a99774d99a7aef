"""The search over sites, big M, and the completion of continuous variables."""

from dataclasses import replace
from itertools import islice, product

import numpy as np
import pytest

import mpc_cli
from mpc_cli.engines.proposal import Proposal
from mpc_cli.integer import Context, Known, Turn
from mpc_cli.integer.big_m import with_least_big_m
from mpc_cli.integer.completion import completions
from mpc_cli.integer.guide import Guide
from mpc_cli.integer.sites.layout import layout_of
from mpc_cli.integer.sites.moves import Moves
from mpc_cli.integer.sites.search import over_sites
from mpc_cli.presolve.program import Program

from ..locations import distances, location, varied, with_capacities, with_count
from ..models import INF, Lp, dense


def marked(lp, columns):
    return replace(lp.model(), marked=np.isin(np.arange(lp.cost.size), columns))


def program_of(lp, columns):
    program = Program.relaxation_of(lp.model(), -lp.cost if lp.maximize else lp.cost)
    return replace(program, is_integer=marked(lp, columns).marked, tolerance=np.full(lp.low.size, 1e-9))


def context_of(program, best=None):
    guide = Guide(program, np.zeros(program.A.n), np.zeros(program.A.m))
    return Context(program, Known(guide, best, INF, INF), np.random.default_rng(0), lambda: False)


def least_cost(lp, sites):
    """Minimised, by HiGHS on each set of open sites."""
    values = [INF]
    for is_open in product([0, 1], repeat=sites.size):
        lower, upper = lp.lower.copy(), lp.upper.copy()
        lower[sites] = upper[sites] = is_open
        status, value = replace(lp, lower=lower, upper=upper).exact()
        values += [-value if lp.maximize else value] if status == "optimal" else []
    return min(values)


def test_each_move_is_priced_at_what_it_changes(rng):
    costs = distances(rng, 15, 6)
    fixed = rng.uniform(20, 60, 6)
    layout = layout_of(program_of(location(costs, fixed), 90 + np.arange(6)))
    assert layout.is_direct

    def value(opened):
        return fixed[opened].sum() + costs[:, opened].min(axis=1).sum()

    moves = Moves(layout)
    priced = moves.priced(np.isin(np.arange(6), [1, 4]), moves.costs)
    assert priced.value == pytest.approx(value([1, 4]))
    for (place, closed), site in product(enumerate([1, 4, None]), [0, 2, 3, 5, 6]):
        if (closed, site) != (None, 6):
            assert priced.change[place, site] == pytest.approx(value(list({1, 4, site} - {closed, 6})) - priced.value)


def test_a_capacity_calls_for_an_lp_only_if_it_can_bind(rng):
    lp = location(distances(rng, 5, 3), np.ones(3))
    for size, is_direct in ((4.0, False), (5.0, True)):
        program = program_of(with_capacities(lp, np.ones(5), np.full(3, size)), 15 + np.arange(3))
        assert layout_of(program).is_direct == is_direct


@pytest.mark.parametrize("seed", range(40))
def test_the_site_search_alone_finds_the_optimum(seed):
    lp, sites = varied(seed)
    program = program_of(lp, sites)
    points = [turn.x for turn in islice(over_sites(layout_of(program), context_of(program)), 12) if turn.x is not None]
    for x in points:
        assert (np.maximum(lp.low - lp.A @ x, lp.A @ x - lp.high) <= 1e-7).all()
    assert min((program.cost @ x for x in points), default=INF) == pytest.approx(least_cost(lp, sites), abs=1e-6)


def test_medians_with_integer_assignments(rng):
    costs = distances(rng, 80, 14)
    lp = replace(with_count(location(costs, np.zeros(14)), 14, 2, 2), upper=1)
    answer = mpc_cli.solve(lp.model(), integer=True, eps=1e-6)
    assert answer.objective == min(np.minimum(costs[:, a], costs[:, b]).sum() for a, b in product(range(14), repeat=2))


def fixed_charges(demand, M):
    A = np.vstack([[1, 1, 1, 0, 0, 0], np.c_[np.eye(3), -M * np.eye(3)]])
    return Lp(A, [demand, -INF, -INF, -INF], [INF, 0, 0, 0], [1, 2, 4, 100, 40, 5], upper=[INF] * 3 + [1] * 3)


@pytest.mark.parametrize(("demand", "M", "best"), [(1, 1e7, 9), (10, 1e15, 45), (30, 1e9, 100), (30, 20, 125)])
def test_a_big_m_does_not_hide_the_optimum(demand, M, best):
    assert mpc_cli.solve(marked(fixed_charges(demand, M), [3, 4, 5]), integer=True).objective == pytest.approx(best)


def test_a_big_m_is_cut_to_what_its_row_can_carry():
    lp = fixed_charges(10, 1e9).negated(np.array([False, False, True, False]))
    assert np.diag(dense(with_least_big_m(program_of(lp, [3, 4, 5])).A)[1:, 3:]) == pytest.approx([-10, 10, -10])


def test_continuous_variables_are_solved_for_again():
    lp = Lp([[1, 1, 1], [1, -1, 0]], [5, -1], [INF, 1], [1, 3, 10])
    program = program_of(lp, [2])
    assert next(completions(context_of(program, best=np.array([4.0, 4, 1])))).x == pytest.approx([2.5, 1.5, 1])


def test_a_rejected_optimum_of_highs_does_not_end_the_search(monkeypatch):
    monkeypatch.setattr("mpc_cli.integer.solver._first_points", lambda *_: [])
    monkeypatch.setattr("mpc_cli.integer.portfolio.layout_of", lambda _: None)
    lies = [Turn(1, np.zeros(6), is_last=True), Turn(1, np.array([0, 0, 1.0, 0, 0, 1]), is_last=True)]
    monkeypatch.setattr("mpc_cli.integer.portfolio.by_highs", lambda *_, **__: iter(lies))
    monkeypatch.setattr("mpc_cli.integer.portfolio.HEAD_START_ON_HIGHS", 0)
    monkeypatch.setattr("mpc_cli.integer.portfolio.RIVAL", 1e9)
    monkeypatch.setattr("mpc_cli.integer.portfolio.completions", lambda _: iter([]))
    assert mpc_cli.solve(marked(fixed_charges(1, 1e7), [3, 4, 5]), integer=True, threads=1).objective == 9


def test_a_relaxation_that_never_ends_leaves_time_for_the_search(rng, monkeypatch):
    monkeypatch.setattr("mpc_cli.engines.run", lambda *_: iter(Proposal, None))
    lp = location(distances(rng, 10, 4), np.full(4, 30))
    answer = mpc_cli.solve(marked(lp, 40 + np.arange(4)), integer=True, time_limit=2)
    assert answer.status in ("feasible", "optimal")
