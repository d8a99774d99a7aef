"""What a contestant offers to the solve, which measures it before it believes it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from ..core.arrays import Floats, Sparse
    from ..presolve.formulation import Solution
    from ..presolve.objective import Point


class Finder(NamedTuple):
    """Whose work a proposal is."""

    name: str  # An engine's, or "highs".
    method: str | None = None  # For the paper's engines: "paper" or "accelerated".


class Measured(NamedTuple):
    """What the presolved problem makes of a proposal's x and y."""

    point: Point | None  # It is None if there is no x, or if its value is not finite.
    bound: float  # It is inf if y proves that there is no feasible point, and -inf if y proves nothing.


class Proposal(NamedTuple):
    """A point of the presolved problem, multipliers, both or neither. Their arrays must not change afterwards."""

    x: Floats | Sparse | None = None
    y: Floats | None = None
    farkas: bool = False  # Whether y is meant to prove that there is no feasible point.
    error: float | None = None  # The gap that the engine expects once x is made feasible, if it can tell.
    finder: Finder | None = None
    run: PausedRun | None = None  # The run of a figure that it comes from. It is valid until the next proposal.
    vertex: Solution | None = None  # Simplex's exact result, in the terms of the user's model.
    ends_contest: bool = False  # Whether no contestant could improve on what has been proposed.
    measured: Measured | None = None  # Measuring takes passes, so `Record` keeps the result here for the next record.

    @property
    def point(self) -> Point | None:
        return self.measured and self.measured.point


class PausedRun(Protocol):
    """What a figure of the paper can say between two steps. It costs passes, so it is asked only if needed."""

    def potentials(self) -> tuple[float, float]:
        """lmax(Px) and lmin(Cx)."""

    def findings(self) -> Iterator[Proposal]:
        """The best that it has reached, for a solve that stops here."""


NO_PROPOSAL = Proposal()  # For a step that only lets the solve look at the clock.


def signed(proposals: Iterable[Proposal], finder: Finder | None) -> Iterator[Proposal]:
    """The same proposals, with this finder on those that have none."""
    return (proposal if proposal.finder else proposal._replace(finder=finder) for proposal in proposals)
