"""What a reader asks of an answer whose claims are true: that it solves the model, and is as good as the reader needs.

An answer names its own question, such as its eps. So true claims alone may be worth little.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

from ..core.errors import InputError
from ..model.answer import Certified, Status
from ..model.options import Goal, Options
from ..model.tolerances import ROUNDING, Tolerances
from .claims import Evidence, check_closed
from .verdict import Rejected, Verdict, require


class Established(NamedTuple):
    """An answer whose claims have been found true."""

    answer: Certified
    evidence: Evidence
    tolerances: Tolerances  # The answer's own.
    statement: str  # What holds, in words.
    has_optimum: bool  # Whether there is anything to optimise.


@dataclass(frozen=True)
class Standard:
    eps: float | None = None  # The gap that any answer must be within. If None, one that says `optimal` is held to 1%.
    strict: bool = False
    unconditional: bool = False  # Whether a certificate with a radius is refused.
    relax: bool = False  # These two say which variables are integer, as they do for a solve.
    integer: bool = False
    as_claimed: bool = False  # Whether the answer may be to another question than the model's.

    def __post_init__(self) -> None:
        for flag in fields(self)[1:]:
            if (value := getattr(self, flag.name)) not in (True, False, None):
                raise InputError(f"{flag.name} is {value!r}, but must be True or False")
        Options(eps=self.gap, relax=bool(self.relax), integer=bool(self.integer))

    @property
    def gap(self) -> float:
        return Options.eps if self.eps is None else self.eps

    def verdict(self, established: Established, departures: Iterator[str]) -> Verdict:
        """`departures` say how the answer's question differs from the model's.

        Raises Rejected if the answer misses what the reader has asked for by name.
        """
        self._check_demands(established)
        missing = [] if self.as_claimed else [*self._shortfalls(established), *departures]
        if missing:
            return Verdict(False, f"{'; '.join(missing)}. It claims only: {established.statement}", claims_hold=True)
        return Verdict(True, established.statement, claims_hold=True)

    def _check_demands(self, established: Established) -> None:
        answer = established.answer
        point = established.evidence.point
        if answer.status == Status.INFEASIBLE or (self.eps is None and not self.strict):
            return
        if point is None:
            raise Rejected(f"the answer has status {answer.status}, but no solution")
        require(not (self.strict and point.strict_fault), f"the solution is not strict: {point.strict_fault}")
        if self.eps is None:
            return
        require(
            not point.strict_fault or point.violation <= self.eps + ROUNDING,
            f"the solution violates constraints by {point.violation:.6g}, which is over eps = {self.eps:g}",
        )
        if established.has_optimum and answer.status != Status.UNBOUNDED:
            self.check_gap(established)

    def _shortfalls(self, established: Established) -> Iterator[str]:
        answer = established.answer
        point = established.evidence.point
        if answer.status == Status.INFEASIBLE:
            return
        if point is None:
            yield "it has no solution"
        elif point.strict_fault:
            yield f"its solution is not strict: {point.strict_fault}"
        if answer.status == Status.OPTIMAL:
            try:
                self.check_gap(established)
            except Rejected as rejection:
                yield f"{rejection}; --eps sets another gap"

    def check_gap(self, established: Established) -> None:
        """The gap is the relative one, whatever absolute gap the answer has settled for."""
        answer = established.answer
        require(answer.goal != Goal.FEASIBLE, "the answer is only feasible, and has no bound to show its gap")
        check_closed(answer, established.evidence, replace(established.tolerances, gap=self.gap, absolute_gap=0.0))
