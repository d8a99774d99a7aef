"""Sets the items a target, and lets them move until they meet it.

The columns that are not options stay fixed in a run. For a first solution, all bins are open. Where the options cost
the same, a better solution must do with less: so one bin or colour is closed, or the makespan is lowered. Otherwise the
moves themselves lower the cost.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, as_numbers, dot
from ...presolve.program import Part, Program
from .. import WORK_PER_TURN, Context, Turn, weights
from ..local_search import LEAST_STEP, SAME_COST, integer_row_bounds, with_lower_level
from ..parameters import PARAMETERS
from ..rounding import settled
from . import Choices
from ._moves import ItemMoves

ENDLESS = 1e15  # Stands for an infinite bound of a column that is opened as far as it goes.
WORK_TO_SET_UP = 30  # For each non-zero of the program.
MOST_FAILURES = 20  # After so many, a run gets no more patience.


def by_item_moves(choices: Choices, context: Context) -> Iterator[Turn]:
    failures = 0
    while True:
        value = context.known.value
        start = _start(context, choices, failures)
        part = None if start is None else _options_within(context, choices, start)
        if start is not None and part:
            patience = PARAMETERS.first_run_patience * PARAMETERS.run_patience_growth ** min(failures, MOST_FAILURES)
            yield from _Run(context, choices, part, start).turns(patience)
        else:
            yield Turn(WORK_TO_SET_UP * context.program.A.nonzeros, is_idle=start is None or failures > MOST_FAILURES)
        failures = 0 if context.known.value < value else failures + 1


def _start(context: Context, choices: Choices, failures: int) -> Floats | None:
    """The values of the other columns, and the options that items begin with. None if there is nothing to aim for."""
    program = context.program
    known = context.known
    if known.best is None:
        x = np.where(program.is_integer, np.round(known.guide.x), known.guide.x)
        x[choices.item_of >= 0] = choices.have_costs * (known.guide.x[choices.item_of >= 0] > 0.6)
        return np.where(choices.loosens, np.minimum(program.upper, ENDLESS), np.clip(x, program.lower, program.upper))
    if program.level is not None:
        return with_lower_level(program, known, PARAMETERS.first_aim * PARAMETERS.aim_after_failure**failures)
    x = known.best.copy()
    if choices.have_costs:
        return x
    open_bins = np.flatnonzero(choices.loosens & program.is_integer & (program.cost > 0) & (x > program.lower))
    if not open_bins.size:
        return None
    load = program.pattern.columns(open_bins).dots(np.abs(program.A.times(np.where(choices.item_of >= 0, x, 0))))
    by_load = open_bins[np.argsort(load / program.cost[open_bins], kind="stable")]
    closable = _closable(program, choices, x, by_load)
    if closable.size:
        x[closable[failures % closable.size]] -= 1
    return x if closable.size else None


def _closable(program: Program, choices: Choices, x: Floats, bins: Ints) -> Ints:
    """Those that can close within the rows that have no options, such as the ones that put the bins in order."""
    has_no_options = program.pattern.times(as_numbers(choices.item_of >= 0)) == 0
    row, place, entry = program.A.columns(bins).entries()
    after = program.A.times(x)[row] - entry
    low, high = program.widened_row_bounds
    return np.delete(bins, place[has_no_options[row] & ((after < low[row]) | (after > high[row]))])


def _options_within(context: Context, choices: Choices, start: Floats) -> Part | None:
    """The options that fit beside the other columns, item by item, without the items' rows.

    None if an item has none.
    """
    program = context.program
    is_option = choices.item_of >= 0
    lower, upper = context.known.guide.bounds_within(context.known.cutoff if choices.have_costs else np.inf)
    bounds = (np.where(is_option, bound, start) for bound in (np.minimum(lower, start), np.maximum(upper, start)))
    narrowed = replace(program, lower=next(bounds), upper=next(bounds)).tightened()
    options = np.flatnonzero(is_option & (narrowed.upper > 0))
    options = options[np.argsort(choices.item_of[options], kind="stable")]
    if np.count_nonzero(np.diff(choices.item_of[options], prepend=-1)) < np.count_nonzero(choices.is_item):
        return None
    low = np.where(choices.is_item, -np.inf, program.low)
    high = np.where(choices.is_item, np.inf, program.high)
    part = replace(narrowed, low=low, high=high).part(options, np.where(is_option, 0, start))
    return part if np.add(*part.program.A.sign_counts).all() else None


class _Run:
    def __init__(self, context: Context, choices: Choices, part: Part, start: Floats) -> None:
        self._context = context
        self._part = part
        known = context.known
        program = part.program
        heeds_costs = choices.have_costs and known.best is not None and context.program.level is None
        if not program.A.m:  # The kernel needs a row.
            program = replace(
                program,
                A=program.A.over_identity,
                low=np.zeros(program.A.n),
                high=np.ones(program.A.n),
                tolerance=np.zeros(program.A.n),
            )
        y = np.zeros(program.A.m)
        y[: part.rows.size] = known.guide.y[part.rows]
        items, first_option, item_of = np.unique(choices.item_of[part.columns], return_index=True, return_inverse=True)
        paid = known.guide.y[items] * heeds_costs  # Each solution pays this for an item, whichever option it takes.
        self._costs = costs = weights.Costs(
            replace(program, cost=heeds_costs * program.cost - paid[item_of]), y * heeds_costs
        )
        self._fixed_cost = dot(context.program.cost, part.fixed) + float(paid.sum()) + costs.of_equations
        first, rise = (weights.against_costs if costs.matter else weights.for_row_weighting)(program, costs)

        x = (start[part.columns] > 0.5).view(np.uint8)
        self._best = x.copy()
        rows = np.column_stack([program.A.times(x.astype(np.float64)), *integer_row_bounds(program), first])
        step = max(known.least_gain / costs.unit, LEAST_STEP) if costs.matter else 0.0
        seed = int(context.random.integers(2**63))
        self._kernel = ItemMoves(
            program.A, program.A.transposed, rows, rise, costs.of_columns, x, self._best, step, seed
        )
        largest_first = np.argsort(
            -np.bincount(item_of, program.A.mapped(np.abs).dots(np.ones(program.A.m))), kind="stable"
        )
        self._kernel.arrange(np.append(first_option, item_of.size), item_of, _places(program), largest_first)

    def turns(self, patience: float) -> Generator[Turn, None, None]:
        """They end when the target is met, when another heuristic has done better, or when patience runs out."""
        context = self._context
        kernel = self._kernel
        own_value = context.known.value
        set_up_work = WORK_TO_SET_UP * context.program.A.nonzeros
        idle_turns = 0
        while idle_turns < patience and context.known.value + SAME_COST * abs(context.known.value) >= own_value:
            if self._costs.matter:
                kernel.cutoff = min(
                    kernel.cutoff, (context.known.cutoff - self._fixed_cost) / self._costs.unit + SAME_COST
                )
            kernel.has_found = False
            kernel.work = 0
            kernel.work_limit = WORK_PER_TURN
            kernel()
            x = self._solution() if kernel.has_found else None
            own_value = own_value if x is None else min(own_value, dot(context.program.cost, x))
            yield Turn(set_up_work + kernel.work, x)
            if kernel.has_found and not self._costs.matter:
                return
            set_up_work = 0
            idle_turns = 0 if kernel.has_found else idle_turns + 1

    def _solution(self) -> Floats:
        """The bins that it does not use are closed."""
        program = self._context.program
        x = self._part.completed(self._best.astype(np.float64))
        return settled(program, np.where(x == ENDLESS, program.rest, x))


def _places(program: Program) -> Ints:
    """Each column's longest row, or m if it has none."""
    m = program.A.m
    code = program.pattern.column_maxima(program.A.transposed.lengths() * float(m) + np.arange(m)).astype(np.int64)
    return np.where(code > 0, code % m, m)
