"""What an engine or a finishing step offers to the solve, which measures it before it believes it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from ..core.arrays import Floats, Sparse


class Finder(NamedTuple):
    """Whose work a proposal is."""

    name: str  # An engine's, or "highs".
    method: str | None = None  # For the paper's engines: "paper" or "accelerated".


class Proposal(NamedTuple):
    """A point, multipliers, both or neither. Whoever proposes an array must not change it afterwards."""

    x: Floats | Sparse | None = None
    y: Floats | None = None
    farkas: bool = False  # Whether y is meant to prove that there is no feasible point.
    finder: Finder | None = None  # If it is None, the proposal is derived from the last one that had a finder.
    run: PausedRun | None = None  # The run of a figure that it comes from. It is valid until the next proposal.


class PausedRun(Protocol):
    """What a figure of the paper can say between two steps. It costs passes, so it is asked only if needed."""

    def potentials(self) -> tuple[float, float]:
        """lmax(Px) and lmin(Cx)."""

    def findings(self) -> Iterator[Proposal]:
        """The best that it has reached, for a solve that stops here."""


NO_PROPOSAL = Proposal()
