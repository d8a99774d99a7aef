"""The integer program that the heuristics search."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..model.tolerances import CANCELLED_SUM, LARGEST_SEARCH_VIOLATION, SEARCH_ROUNDING
from ..presolve.formulation import Formulation
from ..presolve.program import Program
from ..verify.facts import Facts, largest_finite
from ..verify.integers import least_allowances, rounded_inwards
from ..verify.rounding import relative_error
from .big_m import with_least_big_m
from .parameters import PARAMETERS
from .sets.reductions import reduced

LEVEL_SHARE = 0.99  # A continuous column with this share of the cost acts as a level. The rest only breaks ties.


def integer_program(formulation: Formulation, relaxed: Floats, stops_reducing: Callable[[], bool]) -> Program:
    """The formulation's program with its integer columns. `relaxed` is a solution of the model's relaxation."""
    facts = formulation.facts
    linear = formulation.program
    is_integer = facts.integer_columns
    level = _level(linear, facts, relaxed) if linear.cost.any() and not formulation.has_factor else None
    if formulation.has_factor:
        level = is_integer.size
        is_integer = np.append(is_integer, False)
    is_exact = np.append(facts.integer_rows, np.zeros(linear.A.m - facts.integer_rows.size, bool))
    lower, upper = rounded_inwards(linear.lower, linear.upper, is_integer)
    low, high = rounded_inwards(linear.low, linear.high, is_exact)
    allowed = np.append(least_allowances(facts) / 2, np.full(linear.A.m - facts.integer_rows.size, np.inf))
    tolerance = np.where(is_exact, 0, _tolerance(linear, allowed))
    program = Program(linear.A, linear.cost, low, high, lower, upper, is_integer, tolerance, level).tightened()
    program = reduced(program, stops_reducing) if "reductions" not in PARAMETERS.switched_off else program
    cut = with_least_big_m(program)
    return program if cut is program else replace(cut, tolerance=np.where(is_exact, 0, _tolerance(cut, allowed)))


def _level(program: Program, facts: Facts, relaxed: Floats) -> int | None:
    if facts.level_column is not None:
        return facts.level_column
    costs = np.abs(program.cost * relaxed)
    costliest = int(costs.argmax())
    is_level = costs[costliest] > LEVEL_SHARE * costs.sum() and not facts.integer_columns[costliest]
    rows, _, entries = program.A.columns(np.array([costliest])).entries()
    opposing_bounds = np.where(entries * program.cost[costliest] > 0, program.high[rows], program.low[rows])
    return costliest if is_level and rows.size > 1 and np.isinf(opposing_bounds).all() else None


def _tolerance(program: Program, allowed: Floats) -> Floats:
    """A row with two row bounds goes by the nearer one. The verifier has `allowed` no more, but for rounding."""
    nearer = np.minimum(np.abs(program.low), np.abs(program.high))
    size = np.where(nearer < np.inf, nearer, largest_finite(program.low, program.high))
    largest = np.minimum(allowed, LARGEST_SEARCH_VIOLATION)
    tolerance = np.minimum(SEARCH_ROUNDING * size, np.maximum(largest, relative_error(2) * size))
    if tolerance.all():
        return tolerance
    largest_entry, _ = program.A.mapped(np.abs).row_maxima(np.ones(program.A.n))
    return np.where(tolerance > 0, tolerance, np.minimum(CANCELLED_SUM * largest_entry, allowed))
