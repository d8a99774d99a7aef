"""A run that learns nothing changes no file. So a start that is also the output survives an early stop."""

from __future__ import annotations

from ..model.answer import Outcome, Status
from .output import Output
from .report import Reporter


def has_learnt(answer: Outcome) -> bool:
    """False if the job was stopped before its solve had done any work."""
    return answer.status != Status.LIMIT or bool(answer.stats.get("passes"))


def keeps_old(output: Output, answer: Outcome, reporter: Reporter) -> bool:
    """Whether an old file is to stay in place of this answer's. The user is then told."""
    keeps = output.has_old_content and not has_learnt(answer)
    if keeps:
        reporter.notices([nothing_learnt(output)])
    return keeps


def nothing_learnt(output: Output) -> str:
    return f"{output.path}: is left as it was, since this run has learnt nothing"
