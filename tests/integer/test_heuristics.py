"""Each heuristic by itself, on the kind of model that it is for."""

import itertools

import numpy as np
import pytest

from mpc_cli.integer import Turn, diving, local_search, neighbourhoods
from mpc_cli.integer.pieces import Pieces
from mpc_cli.integer.rounding import rounded
from mpc_cli.presolve.program import Program

from ..models import INF, Lp, dense
from . import programs
from .programs import alone, branched, meets_rows


@pytest.fixture
def without_highs(monkeypatch):
    monkeypatch.setattr(
        "mpc_cli.engines.highs.adapter.Highs.set_integrality", lambda *_: pytest.fail("HiGHS was asked to branch")
    )


@pytest.mark.parametrize(
    ("heuristic", "kind"),
    [
        (local_search.by_row_weighting, programs.cover),
        (local_search.by_row_weighting, programs.packing),
        (local_search.by_exchanges, programs.knapsacks),
    ],
)
def test_a_local_search_finds_the_optimum_of_a_small_model(heuristic, kind, rng, request):
    lp = kind(rng)
    optimum = branched(lp)
    request.getfixturevalue("without_highs")
    assert alone(heuristic, lp, turns=8) == pytest.approx(optimum)


def test_restarts_improve_on_a_first_solution(rng):
    lp = programs.cover(rng)

    def after_taking_all(context):
        yield Turn(0, np.ones(lp.cost.size))
        yield from local_search.by_restarts(context)

    assert alone(after_taking_all, lp, turns=12) == pytest.approx(branched(lp))


def test_the_walk_satisfies_clauses(rng, without_highs):
    variables = 150
    hidden = np.arange(variables) + variables * rng.integers(0, 2, variables)
    clauses = np.zeros((4 * variables, 2 * variables))
    for clause in clauses:
        clause[[rng.choice(hidden), *rng.choice(2 * variables, 2)]] = 1
    not_both = np.tile(np.eye(variables), 2)
    sizes = [4 * variables, variables]
    lp = Lp(np.vstack([clauses, not_both]), np.repeat([1, -INF], sizes), np.repeat([INF, 1], sizes), 1, upper=1)
    assert alone(local_search.by_random_walk, lp, turns=8) <= variables


def test_dives_find_a_partition(rng):
    assert alone(diving.dives, programs.partition(rng), turns=8) is not None


def test_dives_find_an_assignment_within_a_tenth(rng):
    lp = programs.assignment(rng)
    assert alone(diving.dives, lp, turns=8) <= 1.1 * branched(lp)


def test_neighbourhoods_reach_the_optimum_from_a_first_point(rng):
    lp = programs.cover(rng)

    def from_a_dive(context):
        return itertools.chain(itertools.islice(diving.dives(context), 1), neighbourhoods.around_the_best(context))

    assert alone(from_a_dive, lp, turns=10) == pytest.approx(branched(lp))


def program_of(lp):
    cost = -lp.cost if lp.maximize else lp.cost
    whole = np.ones(cost.size, bool)
    return Program(lp.model().matrix, cost, lp.low, lp.high, lp.lower, lp.upper, whole, np.full(lp.low.size, 1e-9))


@pytest.mark.parametrize("kind", [programs.cover, programs.packing, programs.knapsacks])
def test_rounding_any_point_of_a_pure_model_gives_a_feasible_one(kind, rng):
    lp = kind(rng)
    relaxed = rng.random(lp.cost.size) * 0.3
    x = rounded(program_of(lp), relaxed, np.zeros(lp.low.size))
    assert meets_rows(lp, x)
    assert (x == np.round(x)).all()


@pytest.mark.parametrize("seed", range(40))
def test_tightening_keeps_the_optimum(seed):
    lp = programs.tiny(seed)
    optimum = programs.enumerated(lp)
    lp.upper = program_of(lp).tightened().upper
    assert programs.enumerated(lp) == optimum


@pytest.mark.parametrize("seed", range(40))
def test_pieces_are_feasible_just_when_their_integer_point_is(seed, rng):
    lp = programs.tiny(seed)
    x = rng.integers(lp.lower, lp.upper + 1).astype(float)
    pieces = Pieces(program_of(lp), x, np.ones(x.size, bool))
    assert (pieces.integer_point(pieces.start) == x).all()
    low, high = pieces.program.widened_row_bounds
    for flags in rng.integers(0, 2, (20, pieces.start.size)):
        point = pieces.integer_point(flags)
        activity = dense(pieces.program.A) @ flags
        assert ((lp.lower <= point) & (point <= lp.upper)).all()
        assert ((low <= activity) & (activity <= high)).all() == meets_rows(lp, point)
