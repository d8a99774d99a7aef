"""From a routing that is nearly within the capacities to a strict one: column generation with strict master solves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields

from ..core.arrays import constant
from ..core.names import Names
from ..engines.work import Counters
from ..model.answer import Status
from ..model.model import Model
from ..model.options import Goal, Options
from ..presolve.problem import Problem
from ..solver.control import Control
from ..solver.solver import Request, solve_lp
from ..solver.warm_start import start_at
from .incumbent import FlowIncumbent
from .master import TIE_BREAK, Master
from .paths import FlowCounters, FlowProposal

SHARE_OF_EPS = 1 / 2  # To which the master is solved at first.
REFINEMENT = 1 / 4  # When a round finds no new path, that and the tie-break are cut to this share.
MOST_REFINEMENTS = 20


def steps(
    incumbent: FlowIncumbent, options: Options, counters: FlowCounters, stop: Callable[[], bool]
) -> Iterator[bool]:
    """A master that is infeasible gives prices too, under which a shorter path relieves its bottleneck."""
    master = Master(incumbent)
    goal = incumbent.question.goal
    proof = incumbent.of_cost if goal == Goal.OBJECTIVE else incumbent.of_congestion
    yield incumbent.consider(master.pricing(proof.prices, with_cost=goal == Goal.OBJECTIVE))
    master.add_shortest_paths()
    y = None
    fineness = 1.0
    while fineness > REFINEMENT**MOST_REFINEMENTS:
        model = _as_model(master.problem())
        master_options = Options(eps=SHARE_OF_EPS * fineness * options.eps, goal=goal, threads=1, seed=options.seed)
        answer = solve_lp(model, Request(master_options, Control(stop=stop), start_at(model, master.flows, y)))
        for count in fields(Counters):
            setattr(counters, count.name, getattr(counters, count.name) + answer.stats.get(count.name, 0))
        has_point = answer.status != Status.INFEASIBLE
        if has_point:
            master.flows = answer.x_array(model)
            y = answer.y_array(model)
            yield incumbent.consider(FlowProposal(master.paths, master.flows))
        yield incumbent.consider(master.pricing(master.prices(answer.y_array(model)), has_point, TIE_BREAK * fineness))
        if not master.add_shortest_paths():
            fineness *= REFINEMENT


def _as_model(problem: Problem) -> Model:
    A = problem.A
    return Model(
        matrix=A,
        cost=problem.cost,
        offset=0.0,
        maximize=False,
        row_lower=problem.low,
        row_upper=problem.high,
        lower=constant(0, A.n),
        upper=problem.upper,
        row_names=Names.numbered("row", A.m),
        column_names=Names.numbered("path", A.n),
    )
