"""An answer's figures in words, for the command line and for the plug-ins' logs."""

from __future__ import annotations

from typing import NamedTuple

from ..model.answer import Answer, Certified, Outcome, Status, StopReason
from ..model.options import HIGHS, Goal
from .control import Progress


class Wording(NamedTuple):
    eps: float
    objective: str | None = "objective"  # What that figure is called, or None if it means nothing.

    @classmethod
    def of(cls, goal: str | None, eps: float, factor: str = "objective") -> Wording:
        """`factor` is what the objective is called under goal lambda."""
        return cls(eps, None if goal == Goal.FEASIBLE else factor if goal == Goal.LAMBDA else "objective")

    def figures(self, of: Outcome | Progress) -> list[str]:
        """A point that is far from its bounds has an objective and a gap, but they would only mislead."""
        is_far = (of.violation or 0) > self.eps
        parts = []
        if of.objective is not None and self.objective and not is_far:
            parts.append(f"{self.objective} {of.objective:.7g}")
        if of.bound is not None:
            parts.append(f"bound {of.bound:.7g}")
        if of.gap is not None and not is_far:
            parts.append(f"gap {percent(of.gap)}")
        if is_far:
            parts.append("no feasible solution yet")
        elif of.violation and not (isinstance(of, Certified) and of.strict):
            parts.append(f"violation {percent(of.violation)}")
        return parts

    def progress(self, progress: Progress) -> str:
        work = "HiGHS" if progress.engine == HIGHS else f"{progress.passes:,.0f} passes of {progress.engine}"
        return f"{progress.seconds:.2f} s, {work}: {', '.join(self.figures(progress))}"

    def verdict(self, answer: Outcome, status: str | None = None) -> str:
        """`status` stands for the answer's own, as when it has been coloured."""
        seconds = sum(answer.stats.get("seconds", {}).values())
        return f"{', '.join([status or answer.status, *self.figures(answer)])} ({what_ran(answer)}, {seconds:.2f} s)"


def what_ran(answer: Outcome) -> str:
    """The engine, its method, and what HiGHS has found. A reconstruction has only a method."""
    if not isinstance(answer, Answer):
        return getattr(answer, "method", answer.engine)
    parts = [answer.engine, answer.method]
    by_highs = [part for part, finder in (answer.found_by or {}).items() if finder == HIGHS]
    if by_highs and answer.engine != HIGHS:
        parts.append(f"{' and '.join(by_highs)} by HiGHS")
    return ", ".join(filter(None, parts))


def cause_of_stop(answer: Outcome) -> list[str]:
    """The line that says why an answer is not final, if it is not."""
    is_search = isinstance(answer, Answer) and answer.integer
    advice = "with a time limit, the search goes on for that long" if is_search else "a larger eps may do"
    causes: dict[str | None, str] = {
        StopReason.TIME: "stopped by the time limit",
        StopReason.SIGNAL: "stopped on request",
        StopReason.STALLED: f"stopped for lack of progress; {advice}",
        StopReason.PRECISION: "stopped because double precision cannot prove more; rescale the model, or raise eps",
    }
    if isinstance(answer, Answer) and answer.highs_claims and answer.stop_reason == StopReason.STALLED:
        return ["stopped since searching on is of no use, and no proof is in reach"]
    return [causes[answer.stop_reason]] if answer.stop_reason in causes else []


def unproved_claim(answer: Outcome) -> list[str]:
    """The line that tells what HiGHS's branch and bound says from what is proved."""
    claims: dict[str | None, str] = {
        Status.OPTIMAL: "HiGHS claims that no better solution exists; what is proved is only the bound",
        Status.INFEASIBLE: "HiGHS claims that no integer solution exists, but that is not proved",
    }
    return [claims[answer.highs_claims]] if isinstance(answer, Answer) and answer.highs_claims in claims else []


def strictness(answer: Outcome) -> list[str]:
    """The line that warns of a solution which is not strict."""
    if not isinstance(answer, Certified) or answer.strict or not answer.violation:
        return []
    missed = f"not strict: the solution violates constraints by up to {percent(answer.violation)}"
    has_objective = answer.goal != Goal.FEASIBLE and (answer.status != Status.LIMIT or answer.violation <= answer.eps)
    return [f"{missed}, so its objective may beat the true optimum" if has_objective else missed]


def condition_of_proof(answer: Outcome) -> list[str]:
    """The line that warns of a certificate with a radius."""
    if not isinstance(answer, Answer) or answer.radius is None:
        return []
    return [
        f"some variables are unbounded, so the proof covers the solutions with all values within ±{answer.radius:g}"
    ]


def percent(share: float) -> str:
    if share < 0.1:
        return f"{100 * share:.2g}%"
    return f"{100 * share:,.0f}%" if share < 1e4 else f"{share:.0e}"
