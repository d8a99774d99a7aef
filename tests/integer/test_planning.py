"""Mixed models: the heuristics for plans, and HiGHS's branch and bound as a contestant."""

from functools import partial
from itertools import islice

import numpy as np
import pytest

import mpc_cli
from mpc_cli.core.workers.communicator import SERIAL
from mpc_cli.engines.work import Counters
from mpc_cli.integer import Context, Turn
from mpc_cli.integer.completion import completions
from mpc_cli.integer.incumbent import Incumbent
from mpc_cli.integer.parameters import PARAMETERS
from mpc_cli.integer.planning.fix_and_optimise import by_regions
from mpc_cli.integer.planning.graph import Graph
from mpc_cli.integer.planning.relax_and_fix import by_relax_and_fix
from mpc_cli.integer.rival import by_highs
from mpc_cli.integer.tree.proofs import Proofs
from mpc_cli.model.options import Goal, Options
from mpc_cli.presolve.formulation import Formulation
from mpc_cli.solver import wording
from mpc_cli.solver.conclusion import Conclusion
from mpc_cli.verify.facts import Facts

from . import programs

KINDS = [programs.lot_sizing, programs.fixed_charge_network]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("heuristic", [completions, by_relax_and_fix])
def test_a_first_plan_is_built(kind, heuristic, rng):
    lp, is_integer = kind(rng)
    assert 1 - 1e-9 <= programs.alone(heuristic, lp, 10, is_integer) / programs.branched(lp, is_integer) < 2.5


@pytest.mark.parametrize("kind", KINDS)
def test_regions_improve_a_plan_to_the_optimum(kind, rng):
    def built_and_improved(context):
        building = completions(context)
        while context.known.best is None:
            yield next(building)
        yield from by_regions(context)

    lp, is_integer = kind(rng)
    assert programs.alone(built_and_improved, lp, 40, is_integer) == pytest.approx(programs.branched(lp, is_integer))


def test_a_region_that_avoids_long_constraints_keeps_to_one_product(rng):
    products, weeks = 30, 6
    lp, is_integer = programs.lot_sizing(rng, products, weeks)
    program = programs.program_of(lp)
    program.is_integer[:] = is_integer
    graph = Graph(program)

    def products_near_the_first(reluctance):
        regions = (graph.around(0, reluctance, rng).integers[:weeks] for _ in range(20))
        return np.mean([np.unique(region // weeks).size for region in regions])

    assert products_near_the_first(3) < 2 < 3 < products_near_the_first(0)


def test_highs_alone_reaches_the_optimum(rng):
    lp, is_integer = programs.lot_sizing(rng)
    best = programs.alone(partial(by_highs, only_first=False), lp, 2000, is_integer)
    assert best == pytest.approx(programs.branched(lp, is_integer))


def test_a_claim_of_highs_ends_the_search_and_is_no_proof(rng, no_tree, monkeypatch):
    monkeypatch.setattr(PARAMETERS, "switched_off", ("regions", "descents", "neighbourhoods", "dives", "weighting"))
    lp, is_integer = programs.lot_sizing(rng)
    model = programs.marked(lp, is_integer)
    answer = mpc_cli.solve(model, time_limit=600)
    assert answer.objective == pytest.approx(programs.branched(lp, is_integer))
    assert (answer.status, answer.stop_reason, answer.highs_claims) == ("feasible", "stalled", "optimal")
    assert "what is proved is only the bound" in wording.unproved_claim(answer)[0]
    assert answer.found_by["solution"] == "highs"
    assert answer.bound <= mpc_cli.solve(model, relax=True).objective * (1 + 1e-9)


def test_a_named_engine_runs_without_the_contestant(rng, no_tree):
    model = programs.marked(*programs.lot_sizing(rng))
    assert mpc_cli.solve(model, engine="newton").highs_claims is None


def test_a_conflict_in_one_corner_is_proved_whatever_the_objective_does_elsewhere(rng):
    """Three more binary variables, of which each two sum to 1, beside a plan with a wide gap."""
    lp, is_integer = programs.lot_sizing(rng, products=8, weeks=12)
    for _ in range(3):
        lp = lp.with_column(np.zeros(lp.low.size), upper=1)
    for pair in ([1, 1, 0], [0, 1, 1], [1, 0, 1]):
        lp = lp.with_row(np.r_[np.zeros(is_integer.size), pair], 1, 1)
    model = programs.marked(lp, np.r_[is_integer, True, True, True])
    formulation = Formulation(Facts(model), Goal.OBJECTIVE, optimises=True)
    conclusion = Conclusion(model, Options(integer=True, goal=Goal.OBJECTIVE), Counters(), SERIAL)

    @programs.on_own_thread
    def status():
        incumbent = Incumbent(conclusion, formulation, mpc_cli.solve(model, relax=True))
        incumbent.consider(Turn(0, is_last=True))
        context = Context(incumbent.program, incumbent.known, rng, lambda: False)
        proofs = Proofs(formulation, conclusion.prover, conclusion.tolerances, np.inf, context)
        with np.errstate(all="ignore"):
            for turn in islice(proofs.refutations(), 50):
                incumbent.consider(turn)
        return incumbent.status()

    assert status() == "infeasible"
