"""Relax and fix: solve the relaxation by simplex, round the few fractions that are nearest to an integer, and so on.

Each LP starts from the last one's basis, so a step costs little, and all of the model can make room for it.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...presolve.program import Program
from .. import WORK_PER_TURN, Context, Turn
from ..completion import completed
from ..diving import propagator_of
from ..parameters import PARAMETERS
from ..tree.node_lp import NodeLP
from ..tree.search import NEARLY_INTEGER

MOST_TRIES = 5
MOST_STEPS = 1000  # Integers without bounds could go on for ever.


def by_relax_and_fix(context: Context) -> Iterator[Turn]:
    """Once on the plain relaxation, and once more when it has its cuts. Without a solution, it tries again."""
    tries = 0
    while True:
        tightened = context.known.tightened
        program = tightened.program if tightened else context.program
        descent = _Descent(program, PARAMETERS.dive_noise if tries and not tightened else 0.0, context)
        x = yield from descent.to_the_bottom()
        yield descent.turn()
        if x is not None:
            yield from completed(x, context)
        tries += 1
        while context.known.tightened is tightened and (context.known.best is not None or tries >= MOST_TRIES):
            yield Turn(0, is_idle=True)


class _Rounding(NamedTuple):
    column: int
    value: float
    is_up: bool

    @property
    def bounds(self) -> tuple[float, float]:
        return (np.ceil(self.value), np.inf) if self.is_up else (-np.inf, np.floor(self.value))


class _Descent:
    def __init__(self, program: Program, noise: float, context: Context) -> None:
        own = context.program
        self._lp = NodeLP(
            replace(program, lower=own.lower, upper=own.upper),
            context.known.relaxed,
            np.zeros(program.A.m),
            lambda: context.seconds_left,
        )
        self._box = self._lp.root_box.copy()
        self._propagator = propagator_of(replace(own, lower=self._box[0], upper=self._box[1]))
        self._noise = noise
        self._is_urgent = bool(context.known.tightened and context.known.tightened.is_far_stronger)
        self._bias = PARAMETERS.bias_with_cuts if program is not own else np.inf
        self._context = context
        self._reported = 0.0

    def to_the_bottom(self) -> Generator[Turn, None, Floats | None]:
        is_integer = self._context.program.is_integer
        x = yield from self._solved()
        for _ in range(MOST_STEPS):
            if x is None:
                break
            fractions = np.flatnonzero(is_integer & (np.abs(x - np.round(x)) > NEARLY_INTEGER))
            if not fractions.size:
                return np.where(is_integer, np.round(x), x)
            x = yield from self._step(self._roundings(x, fractions))
        return None

    def turn(self) -> Turn:
        """It reports the work since the last one."""
        work = self._lp.work - self._reported
        self._reported += work
        return Turn(work, is_urgent=self._is_urgent)

    def _roundings(self, x: Floats, fractions: Ints) -> list[_Rounding]:
        """The smallest ones, as long as they add up to little.

        Without cuts, a big M lets a tiny setup carry a whole batch. So nothing is then rounded down.
        """
        fraction = x[fractions] % 1
        is_up = 1 - fraction <= self._bias * fraction
        change = np.where(is_up, 1 - fraction, self._bias * fraction)
        order = np.argsort(change + self._noise * self._context.random.random(change.size), kind="stable")
        count = np.count_nonzero(np.cumsum(change[order]) <= PARAMETERS.rounded_share * fraction.sum())
        chosen = order[: max(count, round(PARAMETERS.least_rounded_share * fraction.size), 1)]
        return [_Rounding(j, x[j], is_up[k]) for k, j in zip(chosen, fractions[chosen], strict=True)]

    def _step(self, roundings: list[_Rounding]) -> Generator[Turn, None, Floats | None]:
        """All of them; or else the first alone; or else its opposite."""
        first = roundings[0]
        depth = self._propagator.depth
        for tried in [roundings] * (len(roundings) > 1) + [[first], [first._replace(is_up=not first.is_up)]]:
            for rounding in tried:
                self._propagator.restrict(rounding.column, *rounding.bounds)
            if self._propagator.depth > depth and (x := (yield from self._solved())) is not None:
                return x
            self._propagator.undo(depth)
        return None

    def _solved(self) -> Generator[Turn, None, Floats | None]:
        """None if the box holds no better solution."""
        solving = self._lp.solve(self._box, self._context.known.cutoff)
        while True:
            if self._lp.work - self._reported > WORK_PER_TURN:
                yield self.turn()
            try:
                next(solving)
            except StopIteration as end:
                dual, x = end.value
                return x if dual and dual.bound < self._context.known.cutoff else None
