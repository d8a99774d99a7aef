"""Rising runs, which speed up section 5's shrinking steps.

A run that proves its lambda too small need not start again at the next, since looser row bounds keep its proof intact.
So each run begins just above what is proved too small, and is loosened as that rises. It ends with a point within
1 + O(eps) of there, and the next run has half the eps.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol, TypeVar

from ...core.arrays import clip
from .run import LARGEST_EPS, Run

P = TypeVar("P", covariant=True)

LEAST_EPS = 1e-9  # Below this, rounding would decide which columns are eligible.


class Rising(Protocol[P]):
    """A question that rising runs can work on."""

    def is_settled(self) -> bool: ...

    def start(self, eps: float) -> Run:
        """A new run, just above what is proved too small."""

    def follow(self, run: Run) -> Iterator[P]:
        """Take the run to its end, and propose what it finds."""

    def loosen(self, run: Run) -> Run | None:
        """Go on from a run that was infeasible; or return None if no row bound may stretch."""


def rising_runs(question: Rising[P], final_eps: float) -> Iterator[P]:
    eps = clip(2 * final_eps, LEAST_EPS, LARGEST_EPS)  # A larger eps often does better than it promises.
    while eps >= LEAST_EPS and not question.is_settled():
        run: Run | None = question.start(eps)
        while run:
            yield from question.follow(run)
            run = question.loosen(run) if run.infeasible else None
        eps /= 2


def just_above(value: float, eps: float) -> float:
    return value * (1 + eps / 4)
