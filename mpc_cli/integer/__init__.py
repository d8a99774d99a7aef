"""From the relaxation's answer to integer solutions. docs/integer.md explains the search.

A heuristic is an iterator of turns. As with an engine, nothing that it says is believed: the solve measures each
point. It reads no clock, but counts its work, so that a search can be repeated.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.arrays import Floats, dot
from ..engines.work import WORK_PER_SECOND

if TYPE_CHECKING:
    from ..presolve.program import Program
    from ..solver.proofs import TreeProof
    from .guide import Guide

WORK_PER_TURN = 0.05 * WORK_PER_SECOND  # A heuristic pauses after about so much, if it can.
SAME_COST = 1e-6  # HiGHS's tolerances let its solutions seem better by about this share.


class Tightened(NamedTuple):
    """The relaxation with cuts, and its solution."""

    program: Program
    x: Floats
    is_far_stronger: bool  # If so, what was built on the plain relaxation is probably poor.


class Turn(NamedTuple):
    """What a heuristic has done since it last paused."""

    work: float
    x: Floats | None = None  # A point of the program.
    y: Floats | None = None  # Multipliers of the model.
    relaxed: Floats | None = None  # A point of the program's relaxation, which goes with them.
    tightened: Tightened | None = None
    is_idle: bool = False  # Whether it has nothing to do until more is known.
    is_urgent: bool = False  # Whether its next turn is worth more than any other's.
    is_last: bool = False  # Whether HiGHS claims to have seen all points, so that searching on is of no use.
    proof: TreeProof | None = None
    by_highs: bool = False  # Whether its point, multipliers or proof are HiGHS's work.
    work_ahead: float = np.inf  # What it foresees that it needs to close the gap,
    gap_closed: float = 0.0  # and the share of the relaxation's gap that it has closed so far.


class Known(NamedTuple):
    """What the search has found so far."""

    guide: Guide
    best: Floats | None
    value: float  # The cost of the best solution.
    cutoff: float  # A point is an improvement if it costs no more than this.
    tightened: Tightened | None = None
    seems_infeasible: bool = False  # Whether HiGHS claims so.

    @property
    def relaxed(self) -> Floats:
        """The solution of the strongest relaxation so far."""
        return self.tightened.x if self.tightened else self.guide.x

    @property
    def least_gain(self) -> float:
        return self.value - self.cutoff


@dataclass
class Context:
    """What one heuristic is given. The search renews `known` and `seconds_left` between its turns."""

    program: Program
    known: Known
    random: np.random.Generator
    is_stopped: Callable[[], bool]
    seconds_left: float = np.inf

    def consider(self, x: Floats, least_gain: float) -> bool:
        """For a search with a best solution of its own: keep this one if it is better, and return whether it is."""
        value = dot(self.program.cost, x)
        is_better = value < self.known.value
        if is_better:
            self.known = self.known._replace(best=x, value=value, cutoff=value - least_gain)
        return is_better

    def distance(self) -> float:
        """The share of the best solution's cost that the relaxation's point saves; or 1."""
        known = self.known
        if known.best is None or not known.value:
            return 1.0
        return min(max((known.value - dot(self.program.cost, known.guide.x)) / abs(known.value), 0), 1)
