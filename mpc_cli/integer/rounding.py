"""A first integer solution at once: round down, repair the rows greedily, and then save what can be saved."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from ..presolve.program import Program
from ._rounding import Mover

NEARLY_INTEGER = 1e-6


def rounded(program: Program, relaxed: Floats, y: Floats) -> Floats:
    """The columns that rounding down has cost most come first. On a pure cover or packing, the point is feasible."""
    x = np.where(program.is_integer, np.floor(relaxed + NEARLY_INTEGER), relaxed)
    np.clip(x, program.lower, program.upper, out=x)
    used = np.flatnonzero(relaxed != 0)
    used = used[np.argsort((x - relaxed)[used].astype(np.float32), kind="stable")]
    greedy = _Greedy(program, x)
    greedy.mover.repair(used)
    if greedy.broken().any():
        greedy.repair_at_any_cost(used, _by_reduced_cost(program, y))
    greedy.mover.save(used[program.cost[used] > 0][::-1].copy())
    gaining = program.cost < 0
    if gaining.any():
        greedy.mover.save(used[gaining[used]])
        greedy.mover.save(np.flatnonzero(gaining))
    return settled(program, x, greedy) if not program.is_integer.all() else x


def settled(program: Program, x: Floats, greedy: _Greedy | None = None) -> Floats:
    """Let the continuous columns and the level follow the others, and drop what is not needed. This changes x."""
    greedy = greedy or _Greedy(program, x)
    follows = ~program.is_integer
    if program.level is not None:
        follows[program.level] = True
    greedy.mover.repair(np.flatnonzero(follows))
    greedy.mover.save(np.flatnonzero(np.where(program.cost > 0, x > program.lower, program.cost < 0)))
    return x


class _Greedy:
    def __init__(self, program: Program, x: Floats) -> None:
        self._program = program
        self._activity = program.A.times(x)
        self.mover = Mover(program, x, self._activity)

    def broken(self) -> Flags:
        low, high = self._program.widened_row_bounds
        return (self._activity < low) | (self._activity > high)

    def repair_at_any_cost(self, used: Ints, all_columns: Ints) -> None:
        """Rows that no harmless move repairs are repaired anyway. A level, or overtime, may then make room for that."""
        if self._program.level is None:
            self.mover.repair(all_columns)
        self.mover.repair(used, self.broken().view(np.uint8))
        self.mover.repair(all_columns)


def _by_reduced_cost(program: Program, y: Floats) -> Ints:
    return np.argsort(program.A.scores(program.cost, y), kind="stable")
