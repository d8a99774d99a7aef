"""What an engine or a finishing step offers to the solve, which measures it before it believes it."""

from __future__ import annotations

from typing import NamedTuple

from .core.arrays import Floats, Sparse


class Proposal(NamedTuple):
    """A point, multipliers, both or neither. Whoever proposes an array must not change it afterwards."""

    x: Floats | Sparse | None = None
    y: Floats | None = None
    farkas: bool = False  # Whether y is meant to prove that there is no feasible point.


NO_PROPOSAL = Proposal()
