"""Local search on a candidate set of the columns, by three methods. Each one's kernel explains it."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, constant, dot
from ..presolve.program import Program
from . import WORK_PER_TURN, Context, Known, Turn, weights
from ._exchanges import Exchanges
from ._flips import Flipper
from ._propagation import mark_first_in_rows
from ._walk import RandomWalk
from ._weighting import RowWeighting
from .parameters import PARAMETERS
from .pieces import Pieces
from .recombination import recombined
from .rounding import rounded, settled
from .weights import Costs, Weights

MOST_ATTEMPTS = 30  # After so many runs it grows no more.
LEAST_STEP = 1e-6  # Of the typical cost. A search takes no smaller gain for one.
SAME_COST = 1e-9  # Costs that differ by this share are equal.
WORK_TO_SET_UP = 10  # For each non-zero of the program.
WEIGHT = 3  # The place of a row's weight in its state, after its activity and row bounds.


class Method(NamedTuple):
    kernel: type[Flipper]
    weights: Callable[[Program, Costs], Weights]
    keeps_weights: bool  # Whether what it has learned of the rows is still of use near another solution.
    heeds_costs: bool = True
    takes_short_columns: bool = False  # In place of those with the smallest reduced costs.


def by_row_weighting(context: Context) -> Iterator[Turn]:
    """With a large head start the weights change slowly, so the search is greedier. Each suits some models."""
    return _runs(context, *map(_row_weighting, context.random.permutation(PARAMETERS.head_starts)))


def by_restarts(context: Context) -> Iterator[Turn]:
    """Row weighting from the relaxation again, with a best solution of its own, for a cover or a packing.

    A search keeps much of the pattern that it first fell into, and on a symmetric model another can be far better.
    """
    method = _row_weighting(max(PARAMETERS.head_starts))
    while context.known.best is None:
        yield Turn(0, is_idle=True)
    while True:
        own = replace(context, known=Known(context.known.guide, None, np.inf, np.inf))
        for turn in _attempt(own, method, 0):
            if turn.x is None:
                yield turn
                continue
            own.consider(turn.x, context.known.least_gain)
            x, work = recombined(context.program, context.known.best, turn.x)
            yield Turn(turn.work + work, x)


def _row_weighting(head_start: float) -> Method:
    return Method(RowWeighting, partial(weights.for_row_weighting, head_start=head_start), keeps_weights=True)


def by_exchanges(context: Context) -> Iterator[Turn]:
    return _runs(context, Method(Exchanges, weights.against_costs, keeps_weights=False))


def by_random_walk(context: Context) -> Iterator[Turn]:
    """The random walk only looks for a first solution, so it ends once there is one."""
    turns = _runs(context, Method(RandomWalk, weights.for_row_weighting, keeps_weights=False, heeds_costs=False))
    while context.known.best is None:
        yield next(turns)


def from_short_columns(context: Context) -> Iterator[Turn]:
    """A first solution of a partition is easiest to piece together from its shortest columns, whatever they cost."""
    method = Method(RowWeighting, weights.for_row_weighting, False, heeds_costs=False, takes_short_columns=True)
    turns = _runs(context, method)
    while context.known.best is None:
        yield next(turns)


def _runs(context: Context, *methods: Method) -> Iterator[Turn]:
    """An attempt ends when it stalls, and the next has another candidate set and the next of the methods."""
    for attempt, method in enumerate(cycle(methods)):
        yield from _attempt(context, method, attempt)


def _attempt(context: Context, method: Method, attempt: int) -> Iterator[Turn]:
    """Its run is renewed from the best solution, whenever that is not the run's own."""
    learnt = np.zeros(context.program.A.m)
    while (yield from _run(context, method, attempt, learnt)):
        pass


def _run(context: Context, method: Method, attempt: int, learnt: Floats) -> Generator[Turn, None, bool]:
    """Returns whether the run is to be renewed."""
    start = _start(context.program, context.known, aim=PARAMETERS.first_aim * PARAMETERS.aim_after_failure**attempt)
    per_row = PARAMETERS.columns_per_row[attempt % len(PARAMETERS.columns_per_row)]
    pieces = (
        _short_pieces(context, 4 * per_row) if method.takes_short_columns else _pieces_near(start, context, per_row)
    )
    if not pieces.program.A.nonzeros:
        yield Turn(WORK_TO_SET_UP * context.program.A.nonzeros, is_idle=True)
        return False
    patience = PARAMETERS.first_run_patience * PARAMETERS.run_patience_growth ** min(attempt, MOST_ATTEMPTS)
    return (yield from _Run(context, method, pieces, learnt).turns(patience))


def _start(program: Program, known: Known, aim: float) -> Floats:
    return (
        rounded(program, known.guide.x, known.guide.y) if known.best is None else with_lower_level(program, known, aim)
    )


def with_lower_level(program: Program, known: Known, aim: float) -> Floats:
    """The best solution. A level is held lower by this share of its gap, so that any feasible solution is better."""
    assert known.best is not None
    x = known.best.copy()
    if (t := program.level) is not None:
        lower_cost = max(aim * (known.value - known.guide.bound), known.least_gain)
        fall = lower_cost / abs(program.cost[t])
        x[t] -= np.sign(program.cost[t]) * (np.ceil(fall) if program.is_integer[t] else fall)
        x[t] = np.clip(x[t], program.lower[t], program.upper[t])
    return x


def _short_pieces(context: Context, per_row: int) -> Pieces:
    program = context.program
    order = np.argsort(program.A.lengths() + context.random.random(program.A.n))
    movable = np.zeros(program.A.n, bool)
    mark_first_in_rows(program.A, order, np.full(program.A.m, per_row, np.int32), movable.view(np.uint8))
    return Pieces(program, program.rest, movable)


def _pieces_near(start: Floats, context: Context, per_row: int) -> Pieces:
    program = context.program
    known = context.known
    movable = known.guide.candidates(start, per_row) | (start < program.lower) | (start > program.upper)
    lower, upper = known.guide.bounds_within(known.cutoff)
    near = replace(program, lower=np.minimum(lower, start), upper=np.maximum(upper, start))
    if program.level is not None:
        movable[program.level] = False
        near = replace(near, cost=constant(0, program.A.n))
    return Pieces(near, start, movable)


class _Run:
    """One kernel on one candidate set.

    `learned` carries the rows' weights between runs, and is 0 where there are none yet.
    """

    def __init__(self, context: Context, method: Method, pieces: Pieces, learnt: Floats) -> None:
        known = context.known
        binary = pieces.program if method.heeds_costs else replace(pieces.program, cost=np.zeros(pieces.start.size))
        costs = Costs(binary, known.guide.y[pieces.rows])
        self._context = context
        self._pieces = pieces
        self._costs = costs
        self._learnt = learnt
        self._keeps_weights = method.keeps_weights or not costs.matter
        self._guide = known.guide
        self._own_value = known.value
        self._fixed_cost = dot(context.program.cost, pieces.base) + costs.of_equations

        first, rise = method.weights(binary, costs)
        if learnt.any():
            first = np.where(learnt[pieces.rows] > 0, learnt[pieces.rows], rise)
        self._latest = x = pieces.start.copy()
        self._best = x.copy()
        self._rows = np.column_stack([binary.A.times(x.astype(np.float64)), *integer_row_bounds(binary), first])
        least_gain = 0.0 if known.best is None else known.least_gain / costs.unit
        step = max(least_gain, LEAST_STEP) if costs.matter else 0.0
        seed = int(context.random.integers(2**63))
        self._kernel = method.kernel(
            binary.A, binary.A.transposed, self._rows, rise, costs.of_columns, x, self._best, step, seed
        )

    def turns(self, patience: float) -> Generator[Turn, None, bool]:
        """Returns whether the run is to be renewed, rather than given up."""
        set_up_work = WORK_TO_SET_UP * self._context.program.A.nonzeros
        idle_turns = 0
        while idle_turns < patience:
            x = self._search()
            yield Turn(set_up_work + self._kernel.work, x)
            set_up_work = 0
            idle_turns = idle_turns + 1 if x is None else 0
            is_out_of_date = self._is_out_of_date()
            if is_out_of_date or (x is not None and not self._costs.matter):
                if self._keeps_weights:
                    self._learnt[self._pieces.rows] = self._rows[:, WEIGHT]
                return is_out_of_date or self._context.known.value <= self._own_value
        return False

    def _search(self) -> Floats | None:
        """One turn's work. Returns the best solution that it has found, or that its latest point helps to make."""
        context = self._context
        kernel = self._kernel
        if self._costs.matter:
            cutoff = (context.known.cutoff - self._fixed_cost) / self._costs.unit + SAME_COST
            kernel.cutoff = min(kernel.cutoff, cutoff)
        kernel.has_found = False
        kernel.work = 0
        kernel.work_limit = WORK_PER_TURN
        kernel()
        x = None
        if kernel.has_found:
            x = settled(context.program, self._pieces.integer_point(self._best))
            self._own_value = min(dot(context.program.cost, x), self._own_value)
        best = context.known.best if x is None else x
        if best is None or not self._costs.matter:
            return x
        better, work = recombined(context.program, best, self._pieces.integer_point(self._latest))
        kernel.work += work
        return x if better is None else better

    def _is_out_of_date(self) -> bool:
        """Whether another heuristic has found a better solution, or the relaxation better reduced costs."""
        known = self._context.known
        is_overtaken = known.value + SAME_COST * abs(known.value) < self._own_value
        return is_overtaken or known.guide is not self._guide


def integer_row_bounds(program: Program) -> tuple[Floats, Floats]:
    """The row bounds with their tolerance. Rows with integer entries get integer bounds, so that equal scores tie."""
    low, high = program.widened_row_bounds
    fractions = program.A.mapped(lambda entries: np.abs(entries - np.round(entries))).times(np.ones(program.A.n))
    return np.where(fractions == 0, np.ceil(low), low), np.where(fractions == 0, np.floor(high), high)
