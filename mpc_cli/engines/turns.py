"""Runs a figure of the paper, our accelerated variant of it, or both in turns.

In turns, the figure goes first, and its head start finishes a small model. It shares nothing with the variant, so it
takes the same steps as it would alone, and gets at least one pass in 1 + LEAD. So if it needs T passes alone, both
together end within FIRST_TURN + (1 + LEAD) * T passes. That is the paper's bound, to a constant factor.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..model.options import ACCELERATED, ACCELERATED_ENGINES, PAPER
from . import Task
from .accelerated import AcceleratedRun
from .paper import optimize
from .proposal import Finder, Proposal

HEAD_START = 4e7  # The figure's work before the variant joins it, in visits to non-zeros.
# A figure rarely ends a solve in fewer passes than this. If its head start allows fewer, it takes only its first step.
LEAST_USEFUL_PASSES = 400
LEAD = 30  # The variant's passes for each of the figure's, while it makes progress. Otherwise they get the same.
FIRST_TURN = 2000  # The variant's passes before the figure's first step after that.
PROGRESS = 0.8  # The variant makes progress if its error falls to this share each time that its passes double.


def propose(task: Task, name: str) -> Iterator[Proposal]:
    options = task.options
    figure = _signed(optimize.propose(task, name), Finder(name, PAPER))
    if options.is_paper_only or options.stepping_engine not in ACCELERATED_ENGINES:
        return figure
    if options.method == ACCELERATED:
        return _signed(AcceleratedRun(task, name).proposals(), Finder(name, ACCELERATED))
    return _in_turns(task, name, figure)


def _signed(proposals: Iterator[Proposal], finder: Finder) -> Iterator[Proposal]:
    return (proposal._replace(finder=finder) for proposal in proposals)


def _in_turns(task: Task, name: str, figure: Iterator[Proposal]) -> Iterator[Proposal]:
    counters = task.counters
    head_start = HEAD_START / max(task.problem.nonzeros, 1)
    joins_at = counters.passes + (head_start if head_start >= LEAST_USEFUL_PASSES else 0)
    for first in figure:
        yield first
        if counters.passes >= joins_at and (name != "optimize" or counters.subproblems):
            break
    else:
        return

    run = AcceleratedRun(task, task.options.stepping_engine)
    variant = _signed(run.proposals(), Finder(name, ACCELERATED))
    credit = float(FIRST_TURN)  # The passes that the variant may take before the figure's next step.
    passes = passes_at_progress = 0.0
    error_at_progress = math.inf
    while True:
        before = counters.passes
        is_variants_turn = credit > 0
        proposal = next(variant if is_variants_turn else figure, None)
        spent = counters.passes - before
        if proposal is None and is_variants_turn:
            yield from figure
        if proposal is None:
            return
        passes += spent * is_variants_turn
        if run.error <= PROGRESS * error_at_progress:
            error_at_progress = run.error
            passes_at_progress = passes
        credit += -spent if is_variants_turn else spent * (LEAD if passes <= 2 * passes_at_progress else 1)
        yield proposal
