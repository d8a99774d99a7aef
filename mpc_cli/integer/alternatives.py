"""`--solutions`: solve again and again, each time with a constraint that rules out the last integer values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.names import Names, Values
from ..model.answer import Answer, Status, figure
from ..model.model import Model
from ..model.options import Goal
from ..model.tolerances import Tolerances
from ..solver.solver import Request
from ..solver.warm_start import start_at
from ..verify.facts import Facts

FIRST_TIME = 0.5  # The share of a time limit for the first solution and its proof. The others share the rest.
FARTHEST = 1000  # An integer variable with no bound stays within so much of its value in the first solution.


def with_alternatives(model: Model, request: Request, solve: Callable[[Model, Request], Answer]) -> Answer:
    wanted = request.options.solutions or 1
    columns = np.flatnonzero(Facts(model).integer_columns & request.options.integer)
    wanted = wanted if columns.size else 1
    control = request.control
    shares = np.linspace(FIRST_TIME if wanted > 1 else 1, 1, min(wanted, 10**6))
    first = solve(model, replace(request, control=control.for_part(shares[0], control.report)))
    if first.x is None or not first.strict:
        return first
    found = [first]
    x = first.x_array(model)
    near = start_at(model, x)  # It is ruled out, but a repair of it is a good first solution.
    narrowed = _bounded(model, columns, x)
    for share in shares[1:].tolist() if first.status != Status.UNBOUNDED else ():
        narrowed = _without(narrowed, columns, x[columns])
        other = solve(narrowed, Request(request.options, control.for_part(share, None), near))
        if other.x is None:
            break
        x = other.x_array(narrowed)[: model.matrix.n]
        found.append(replace(other, x=Values(model.column_names, x, has_all_names=True)))
    sense = 1 if first.goal == Goal.LAMBDA else model.sense
    found.sort(key=lambda answer: sense * (answer.objective or 0))
    listed = [{"objective": answer.objective, "x": answer.x} for answer in found]
    stats = {**first.stats, "seconds": {"solve": control.seconds()}}
    return replace(_with_solution_of(found[0], first, request, sense), alternatives=listed, stats=stats)


def _with_solution_of(best: Answer, first: Answer, request: Request, sense: int) -> Answer:
    """The first solve ends within eps, so a later one may find a better solution. The first's proof still holds."""
    if best is first:
        return first
    gap = None
    if first.bound is not None and best.objective is not None:
        gap = figure(Tolerances.for_options(request.options).gap_between(best.objective, first.bound, 0.0, sense))
    found_by = {**(first.found_by or {}), "solution": (best.found_by or {})["solution"]}
    return replace(first, x=best.x, objective=best.objective, violation=best.violation, gap=gap, found_by=found_by)


def _bounded(model: Model, columns: Ints, x: Floats) -> Model:
    """With integer bounds on the integer variables, which are marked."""
    lower, upper = np.array(model.lower), np.array(model.upper)
    lower[columns] = np.ceil(np.where(np.isinf(lower), x - FARTHEST, np.minimum(lower, x)))[columns]
    upper[columns] = np.floor(np.where(np.isinf(upper), x + FARTHEST, np.maximum(upper, x)))[columns]
    return replace(model, lower=lower, upper=upper, marked=np.isin(np.arange(x.size), columns))


def _without(model: Model, columns: Ints, values: Floats) -> Model:
    """The distances of these variables from their values must sum to 1 or more.

    At a bound, a distance is linear. Between the bounds, one new binary variable forces it up, and one down.
    """
    m, n = model.matrix.m, model.matrix.n
    lower, upper = model.lower[columns], model.upper[columns]
    is_inside = (lower < values) & (values < upper)
    sign = np.where(values == lower, 1.0, -1.0) * ~is_inside
    inside, count = np.tile(columns[is_inside], 2), 2 * int(is_inside.sum())
    ends = np.append(lower[is_inside], -upper[is_inside])  # The rows for going down are negated.
    direction = np.repeat([1.0, -1.0], count // 2)
    jumps = direction * np.tile(values[is_inside], 2) + 1 - ends
    rows, switches = m + np.arange(count), n + np.arange(count)
    new = (
        np.concatenate([rows, rows, np.full(columns.size + count, m + count)]),
        np.concatenate([inside, switches, columns, switches]),
        np.concatenate([direction, -jumps, sign, np.ones(count)]),
    )
    prefix = f"other solution {m}, "  # With a blank, as no name in a file has.
    assert model.marked is not None
    return replace(
        model,
        matrix=model.matrix.with_entries(m + count + 1, n + count, *new),
        cost=np.append(model.cost, np.zeros(count)),
        lower=np.append(model.lower, np.zeros(count)),
        upper=np.append(model.upper, np.ones(count)),
        row_lower=np.concatenate([model.row_lower, ends, [1 + sign @ values]]),
        row_upper=np.append(model.row_upper, np.full(count + 1, np.inf)),
        row_names=Names.joined([model.row_names, Names.numbered(prefix, count + 1)]),
        column_names=Names.joined([model.column_names, Names.numbered(prefix, count)]),
        marked=np.append(model.marked, np.ones(count, bool)),
    )
