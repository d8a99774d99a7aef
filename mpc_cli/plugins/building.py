"""Builds a Model from what a modelling library holds, and reads an answer back by position."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from .. import api
from ..core.arrays import Floats, first_true
from ..core.errors import InputError, quote
from ..core.matrix import Matrix
from ..core.names import Names
from ..formats.limits import unbounded, unreachable
from ..formats.source import INFINITE
from ..model.answer import Answer, Status, StopReason
from ..model.model import Model
from ..model.options import Goal, Options
from ..model.rules import Rules, with_rules
from ..model.tolerances import CANCELLED, STRICT

Ends = tuple[float | None, float | None]  # A lower and an upper bound, each None if there is none.

KEYWORDS = (*(option.name for option in fields(Options)), "start", "progress", "stop", "checkpoint")  # Of `solve`.
FINEST_EPS = 1e-9  # It stands for a relative gap of 0.
INTEGER_EPS = 1e-4  # The default gap of HiGHS, Gurobi and CPLEX.


class Linear(NamedTuple):
    """A sum of coefficients times columns, and a constant."""

    columns: Sequence[int]
    coefficients: Sequence[float]
    constant: float = 0.0


class Row(NamedTuple):
    name: str
    terms: Linear
    limits: Ends


class Column(NamedTuple):
    name: str
    bounds: Ends
    is_integer: bool


def build_model(
    source: str, objective: Linear, maximize: bool, rows: Sequence[Row], columns: Sequence[Column], rules: Rules
) -> Model:
    row = np.repeat(np.arange(len(rows)), [len(row.terms.columns) for row in rows])
    column = np.array([j for row in rows for j in row.terms.columns], np.int64)
    value = np.array([a for row in rows for a in row.terms.coefficients], np.float64)
    constants = np.array([row.terms.constant for row in rows], np.float64)
    row_lower, row_upper = (_less(limits, constants) for limits in _ends([row.limits for row in rows]))
    lower, upper = _ends([column.bounds for column in columns])
    cost = np.zeros(len(columns))
    cost[list(objective.columns)] = objective.coefficients
    model = Model(
        matrix=Matrix.from_entries(len(rows), len(columns), row, column, value),
        cost=cost,
        offset=float(objective.constant),
        maximize=maximize,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        row_names=Names.of(row.name for row in rows),
        column_names=Names.of(column.name for column in columns),
        source=source,
        marked=np.array([column.is_integer for column in columns], bool),
    )
    return with_rules(checked(model), rules)


def checked(model: Model) -> Model:
    """Every plug-in's model passes through here, and gets the rulings that a file would."""
    _check_coefficients(model)
    row_lower, row_upper = _checked_ends(
        model, model.row_lower, model.row_upper, model.row_names, "constraint", "bound"
    )
    lower, upper = _checked_ends(model, model.lower, model.upper, model.column_names, "variable", "bound")
    marked = model.marked if model.marked is not None and model.marked.any() else None
    return replace(model, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper, marked=marked)


def _check_coefficients(model: Model) -> None:
    rule = "but it must be a number below 1e20 in size"
    row, column, value = model.matrix.entries()
    if (k := first_true(~(np.abs(value) < INFINITE))) is not None:
        place = f"{quote(model.column_names[int(column[k])])} in constraint {quote(model.row_names[int(row[k])])}"
        raise InputError(f"{model.source}: the coefficient of {place} is {value[k]:g}, {rule}")
    if (j := first_true(~(np.abs(model.cost) < INFINITE))) is not None:
        raise InputError(f"{model.source}: the cost of {quote(model.column_names[j])} is {model.cost[j]:g}, {rule}")
    if not abs(model.offset) < INFINITE:
        raise InputError(f"{model.source}: the objective's constant is {model.offset:g}, {rule}")


def _checked_ends(model: Model, low: Floats, high: Floats, names: Names, owner: str, end: str) -> tuple[Floats, Floats]:
    low = unbounded(low)
    high = unbounded(high)
    if (k := first_true(np.isnan(low) | np.isnan(high))) is not None:
        raise InputError(f"{model.source}: {owner} {quote(names[k])} has a {end} that is not a number (NaN)")
    if (k := first_true(unreachable(low, high))) is not None:
        raise InputError(f"{model.source}: {owner} {quote(names[k])} has an infinite {end} that no number can meet")
    return low, high


def solve_as_expected(model: Model, given: Mapping[str, Any]) -> Answer:
    """`mpc_cli.solve` with these keywords, so that "optimal" means what it does with a library's other solvers.

    Unless the user has named a gap, that is a vertex with its true duals, or an integer solution within INTEGER_EPS.
    """
    settings: dict[str, Any] = {"goal": "objective"} | {
        name: value for name, value in given.items() if value is not None
    }
    if "eps" in settings or settings.get("vertex") is False:
        return api.solve(model, **settings)
    if "abs_gap" in settings or settings.get("integer") or (model.declares_integers and not settings.get("relax")):
        return api.solve(model, eps=INTEGER_EPS, **settings)
    settings["vertex"] = True
    answer = api.solve(model, **settings)
    if answer.status != Status.OPTIMAL or answer.vertex or (answer.gap or 0) <= STRICT:
        return answer
    return replace(answer, status=Status.LIMIT, stop_reason=_why_short_of_vertex(answer, settings))


def _why_short_of_vertex(answer: Answer, settings: Mapping[str, Any]) -> StopReason:
    was_stopped = "stop" in settings and settings["stop"]()
    if answer.stats["seconds"]["solve"] >= settings.get("time_limit", np.inf):
        return StopReason.TIME
    return StopReason.SIGNAL if was_stopped else StopReason.PRECISION


def _ends(pairs: Sequence[Ends]) -> tuple[Floats, Floats]:
    low = np.array([-np.inf if end is None else end for end, _ in pairs], np.float64)
    high = np.array([np.inf if end is None else end for _, end in pairs], np.float64)
    return low, high


def _less(limits: Floats, constants: Floats) -> Floats:
    """A side with no row bound keeps none, even beside an infinite constant."""
    with np.errstate(invalid="ignore"):
        left = np.where(np.isinf(limits) & ~np.isnan(constants), limits, limits - constants)
    return np.where(np.isfinite(left) & (np.abs(left) <= CANCELLED * np.abs(constants)), 0, left)


class Solved(NamedTuple):
    x: Floats
    y: Floats
    activity: Floats
    reduced_costs: Floats

    @classmethod
    def of(cls, model: Model, answer: Answer) -> Solved:
        x = answer.x_array(model)
        y = answer.y_array(model)
        return cls(x, y, model.matrix.times(x), model.cost - model.matrix.dots(y))


def has_usable_point(answer: Answer) -> bool:
    """An answer that was stopped early has one only if that is strict."""
    return answer.status in (Status.OPTIMAL, Status.FEASIBLE) or (answer.status == Status.LIMIT and answer.strict)


def has_duals(answer: Answer) -> bool:
    """The multipliers of an integer answer, or of an unfinished one, do not go with its solution."""
    return answer.status == Status.OPTIMAL and not answer.integer


def is_unfinished(answer: Answer) -> bool:
    """Whether it was stopped early, or has an integer solution with an open gap."""
    return answer.status == Status.LIMIT or (answer.status == Status.FEASIBLE and answer.goal != Goal.FEASIBLE)
