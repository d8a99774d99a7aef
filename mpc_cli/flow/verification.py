"""Checks a flow answer against its network. Its shortest paths are SciPy's, so it shares nothing with the engines.

Under any lengths on the links, every routing pays at least the sum of demand times distance. One that fits the
capacities pays at most the sum of length times capacity, which is their worth. That is the whole proof.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.arguments import checked_call, expect
from ..core.arrays import Floats
from ..core.errors import InputError
from ..model.answer import Status
from ..model.options import Goal
from ..model.tolerances import ROUNDING, Tolerances
from ..verify import claims
from ..verify.claims import AGREEMENT, Evidence, Point
from ..verify.rounding import NEGLIGIBLE, relative_error, sum_at_least, sum_at_most, sum_error
from ..verify.standard import Established, Standard
from ..verify.verdict import Rejected, Verdict, require
from .answer import FlowAnswer
from .network import Network, Question
from .routes import flow_of_paths

ORIGINS_AT_ONCE = 128  # Each takes a row of distances to all nodes.
LARGEST = 1e300  # Sums below this are clear of overflow, so an infinite distance means that there is no path.


@checked_call
def verify_flow(
    network: Network, answer: FlowAnswer, *, eps: float | None = None, strict: bool = False, as_claimed: bool = False
) -> Verdict:
    """Check a flow answer against its network. The verdict is true if all its claims hold, and it solves this network.

    `eps`, `strict` and `as_claimed` are as for `verify`.
    """
    expect(network, Network, "network", "mpc_cli.read_network")
    expect(answer, FlowAnswer, "answer", "mpc_cli.solve_flow or FlowAnswer.from_json")
    standard = Standard(eps, strict, as_claimed=as_claimed)
    try:
        with np.errstate(all="ignore"):  # Each check looks for overflow itself.
            return standard.verdict(_judge(network, answer), _departures(answer))
    except Rejected as rejection:
        return Verdict(False, str(rejection))


def _departures(answer: FlowAnswer) -> Iterator[str]:
    """How the answer's network differs from the one in the files. A routing that fits a narrower one fits this too."""
    rests_on_proof = answer.status in (Status.OPTIMAL, Status.INFEASIBLE)
    if answer.capacity_factor > 1 or (answer.capacity_factor < 1 and rests_on_proof):
        yield f"it multiplies the capacities by {answer.capacity_factor:.10g}"
    if answer.budget is not None and rests_on_proof:
        yield f"its proof covers only the routings within a budget of {answer.budget:.10g}"
    if answer.undirected:
        yield "it lets both directions use each link"


def flow_tolerances(eps: float, strict: bool) -> Tolerances:
    """Demands are met in full, capacities are the inexact limits, and only an objective above the bound is a gap."""
    return replace(Tolerances.of(Goal.OBJECTIVE, eps, "covering", from_paper=False, strict=strict), one_sided=True)


def _judge(network: Network, answer: FlowAnswer) -> Established:
    claims.check_form(answer)
    require(answer.status != Status.UNBOUNDED, "a flow is never unbounded")
    require(answer.paths is not None or answer.flow is None, "the flow is given without its paths")
    question = _question(network, answer)
    if answer.lengths is not None:
        _prices(question, answer)  # They must be sound even if no claim rests on them.
    tolerances = flow_tolerances(answer.eps, strict=False)
    evidence = Evidence(None, None, 1, lambda: NEGLIGIBLE)
    if answer.status == Status.INFEASIBLE:
        _check_contradiction(question, answer)
        require(answer.paths is None, "an infeasible answer can have no paths")
        findings = "no routing meets the demands within the capacities and the budget"
    else:
        point = None if answer.paths is None else _measure(question, answer, tolerances)
        bound = None if answer.bound is None else _bound(question, answer)
        evidence = replace(evidence, point=point, bound=bound)
        findings = claims.check_claims(answer, evidence, tolerances)
    claims.check_kind(answer)
    claims.check_factor(answer, lambda: _least_congestion(question, answer))

    asked = claims.question(answer, evidence.point)
    asked.append("no budget" if answer.budget is None else f"budget {answer.budget:.10g}")
    asked.append(f"capacity factor {answer.capacity_factor:.10g}")
    asked.append("undirected" if answer.undirected else "directed")
    statement = f"{answer.status} ({', '.join(asked)}): {findings}"
    return Established(answer, evidence, tolerances, statement, has_optimum=answer.goal != Goal.FEASIBLE)


def _question(network: Network, answer: FlowAnswer) -> Question:
    require(claims.is_finite(answer.capacity_factor), "the capacity factor must be a finite number")
    require(answer.budget is None or claims.is_finite(answer.budget), "the budget must be a finite number")
    network = network.as_used(answer.goal, answer.budget)
    try:
        question = Question(network, Goal(answer.goal), answer.budget, answer.capacity_factor, answer.undirected)
    except InputError as error:
        raise Rejected(str(error)) from None
    limits = np.append(question.limits[:-1][network.capacity > 0], answer.budget or 1)
    in_range = (limits > NEGLIGIBLE / ROUNDING) & (limits < LARGEST)
    require(in_range.all(), "the budget or the capacity factor is so extreme that the capacities lose their digits")
    return question


# Certificates


def _check_contradiction(question: Question, answer: FlowAnswer) -> None:
    prices = _prices(question, answer)
    paid = _paid_at_least(question, prices, with_cost=False)
    if answer.goal == Goal.LAMBDA:
        uses_limits = ((prices > 0) & (question.limits > 0)).any()
        require(not uses_limits, "no contradiction follows: the certificate uses capacities, which lambda stretches")
    worth = _worth_at_most(question, prices)
    require(paid > worth, f"no contradiction follows: routing costs {paid:.10g}, and the capacities allow {worth:.10g}")


def _bound(question: Question, answer: FlowAnswer) -> float:
    if answer.goal == Goal.LAMBDA:
        return _least_congestion(question, answer)
    prices = _prices(question, answer)
    paid = _paid_at_least(question, prices, with_cost=True)
    require(paid < np.inf, "a demand has no path, so there is no bound")
    return max(sum_at_least(np.array([paid, -_worth_at_most(question, prices)])), 0.0)


def _least_congestion(question: Question, answer: FlowAnswer) -> float:
    prices = _prices(question, answer)
    ratio = _paid_at_least(question, prices, with_cost=False) / _worth_at_most(question, prices)
    return min(ratio * (1 - relative_error(1)), LARGEST)


def _prices(question: Question, answer: FlowAnswer) -> Floats:
    """The links' lengths, and then the budget's weight."""
    weight = answer.budget_weight or 0
    require(claims.is_finite(weight) and weight >= 0, "budget_weight must be a number that is not negative")
    require(answer.budget is not None or not weight, "there is a budget_weight, but no budget")
    return np.append(_per_link(question.network, answer.lengths, "certificate.lengths"), weight)


def _worth_at_most(question: Question, prices: Floats) -> float:
    limits = np.append(question.limits[:-1], question.budget or 0)
    return sum_at_most(prices * limits) * (1 + relative_error(1))  # The limits are rounded products themselves.


def _paid_at_least(question: Question, prices: Floats, with_cost: bool) -> float:
    """The sum of demand times distance, which is infinite if a demand has no path."""
    network = question.network
    lengths = question.lengths(prices, with_cost)
    require(lengths.sum() < LARGEST, "the lengths are so large that a distance could overflow")
    distance = _distances(question, lengths)
    if np.isinf(distance).any():
        return np.inf

    # A distance is the least of the paths' rounded sums, so no path is shorter than it by more than such a sum's error.
    distance = np.maximum(distance * (1 - relative_error(len(network.nodes) + 2)) - NEGLIGIBLE, 0)
    return max(sum_at_least(network.demand * distance), 0.0)


def _distances(question: Question, lengths: Floats) -> Floats:
    """For each demand. A zone's links leave from a copy of it that nothing enters, so that no path passes through."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    network = question.network
    nodes = len(network.nodes)
    exit_of = np.arange(nodes) + np.where(network.through, 0, nodes)
    tail, head, link = question.arcs
    tail = exit_of[tail]
    by_length = np.argsort(lengths[link])
    _, shortest_of_parallel = np.unique(tail[by_length] * nodes + head[by_length], return_index=True)
    arcs = by_length[shortest_of_parallel]
    ends = tail[arcs].astype(np.int32), head[arcs].astype(np.int32)
    graph = csr_array((lengths[link[arcs]], ends), shape=(2 * nodes, 2 * nodes))

    origins, origin_number = np.unique(exit_of[network.origin], return_inverse=True)
    distance = np.empty(network.demand.size)
    for first in range(0, origins.size, ORIGINS_AT_ONCE):
        table = dijkstra(graph, indices=origins[first : first + ORIGINS_AT_ONCE])
        demands = np.flatnonzero((first <= origin_number) & (origin_number < first + ORIGINS_AT_ONCE))
        distance[demands] = table[origin_number[demands] - first, network.destination[demands]]
    return distance


# Routings


def _measure(question: Question, answer: FlowAnswer, tolerances: Tolerances) -> Point:
    network = question.network
    flow = flow_of_paths(question, answer.paths or ())
    stated = _per_link(network, answer.flow, "flow")
    crumb = ROUNDING * network.demand.min(initial=1)
    misstated = np.flatnonzero(~(np.abs(stated - flow) <= AGREEMENT * flow + crumb))
    if misstated.size:
        link = misstated[0]
        raise Rejected(
            f"the flow on link {link} is given as {stated[link]:.10g}, but its paths sum to {flow[link]:.10g}"
        )

    loads = question.loads(flow)
    worst = int(loads.argmax())
    congestion = float(loads[worst])
    what = "the total weight is" if worst == flow.size else f"link {worst} carries"
    require(congestion < np.inf, f"{what} infinitely more than its limit")
    error = relative_error(len(answer.paths or ()) + flow.size)  # Each load is a sum of terms that are not negative.
    if answer.goal == Goal.LAMBDA:
        return Point(congestion, error * congestion, congestion, 0.0, None, None)

    def fault(tolerances: Tolerances) -> str | None:
        fits = congestion * (1 + error) <= 1 + tolerances.packing + ROUNDING
        return None if fits else f"{what} {congestion:.10g} times its limit"

    costs = flow * network.weight
    cost = float(costs.sum())
    cost_error = sum_error(costs) + error * cost
    return Point(cost, cost_error, cost, max(congestion - 1, 0), fault(tolerances), fault(tolerances.made_strict()))


def _per_link(network: Network, numbers: object, name: str) -> Floats:
    try:
        vector = np.array([] if numbers is None else numbers, np.float64)
    except (OverflowError, TypeError, ValueError):
        raise Rejected(f"{name} must be a list of numbers") from None
    links = network.tail.size
    require(vector.shape == (links,), f"{name} has {vector.size} numbers, but the network {links} links")
    require((vector >= 0).all() and np.isfinite(vector).all(), f"{name} holds a negative or infinite number")
    return vector
