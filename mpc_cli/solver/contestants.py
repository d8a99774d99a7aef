"""Who takes part in the contest for a model, from when on, and with what share of the time.

Under one of the paper's engines, the figure goes first, and its head start finishes a small model. Our variant then
joins it. The figure takes the same steps as it would alone, and gets at least one pass in 1 + LEAD. So if it needs T
passes alone, both end within FIRST_TURN + (1 + LEAD) * T passes. That is the paper's bound, to a constant factor.

Under `auto`, newton goes first, and HiGHS's two methods join it on the whole model. docs/contest.md has the reasons.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import chain

from .. import engines
from ..core.arrays import clip
from ..core.cached import cached
from ..core.workers import pool
from ..core.workers.cores import usable_cores
from ..engines import Task
from ..engines.finisher import Finisher
from ..engines.highs import schedule
from ..engines.proposal import Finder, Proposal, signed
from ..model.options import ACCELERATED, ACCELERATED_ENGINES, HIGHS, PAPER
from .contest import Clock, Contestant, contest

FIGURES_HEAD_START = 4e7  # The figure's work before the variant joins it, in visits to non-zeros.
# A figure rarely ends a solve in fewer passes than this. If its head start allows fewer, it takes only its first step.
LEAST_USEFUL_PASSES = 400
LEAD = 30  # The variant's passes for each of the figure's, while it makes progress. Otherwise they get the same.
FIRST_TURN = 2000  # The variant's passes before the figure's first step after that.

LONG_HEAD_START = 1000  # The passes that newton has to itself on a positive model.
SHORT_HEAD_START = 2e7  # Its work on any other, in visits to non-zeros. HiGHS's process takes about as long to start.
SHORT_HEAD_START_PASSES = 10, 500  # The least and the most passes that this may be.
MOST_NONZEROS = 20_000_000  # HiGHS does not get the whole of a larger model, since each method needs a copy of it.
SHARES = {"simplex": 2.0, "ipx": 3.0}  # Of HiGHS's methods. The interior point method ends with a crossover.
# Where newton wins, it mostly does so within so many passes, or within so much work if that is more.
PROMISING_PASSES = 400
PROMISING_WORK = 2.5e8
NEWTONS_SHARES = 5.0, 1.0  # Until then, and after.
TURN_SECONDS = 0.04


class Contestants:
    """The contestants of one solve. Close them at its end, since HiGHS's processes outlast a pause of the contest."""

    def __init__(self, task: Task, finisher: Finisher) -> None:
        self._task = task
        self._finisher = finisher
        self._counters = task.counters
        self._first_pass = task.counters.passes
        self._is_contested = is_contested(task) and finisher.finishes
        self._finishers = [finisher]  # The engine's, and those of the rivals.
        self._rivals: list[Contestant] = []

    def within_eps(self, task: Task, first: Iterator[Proposal]) -> Iterator[Proposal]:
        """The proposals of all contestants. The engine begins at the start of this task, after the `first` ones."""
        options = task.options
        finisher = self._finisher
        if finisher.finishes and options.engine in ("auto", HIGHS) and self._goes_to_simplex_at_once:
            first = chain(first, self._whole_simplex())
        if options.engine == HIGHS:
            return self._with_highs(first, methods=["simplex"])
        if (obvious := engines.obvious_solution(task.problem)) is not None:
            return chain(first, finisher.finished([Proposal(obvious)]))
        if options.first_engine == "newton":
            newton = chain(first, finisher.finished(engines.run("newton", task), is_contested=self._is_contested))
            return self._with_highs(newton) if self._is_contested else newton
        return chain(first, contest(self._of_paper(task), 1, Clock(lambda: self._counters.passes)))

    def to_vertex(self, only_if_cheap: bool) -> Iterator[Proposal]:
        """The same for the exact optimum. Simplex on a restricted LP takes the engine's place."""
        if any(finisher.has_vertex for finisher in self._finishers):
            return iter(())
        restricted = self._finisher.to_vertex(only_if_cheap)
        if only_if_cheap or not self._is_contested:
            return restricted
        return self._with_highs(restricted)

    def leaving_cores_to_highs(self) -> AbstractContextManager[None]:
        """Where HiGHS joins after a few passes, newton's threads get only the cores that its processes leave."""
        if pool.size() == 1 or not self._is_contested or self._task.problem.is_positive:
            return nullcontext()
        return pool.started(int(clip(self._cores - len(SHARES), 1, pool.size())))

    @property
    def _cores(self) -> int:
        return self._task.options.threads or usable_cores()

    def close(self) -> None:
        for finisher in self._finishers:
            finisher.close()
        for rival in self._rivals:
            assert rival.process
            rival.process.close()
        self._rivals.clear()

    @property
    def _goes_to_simplex_at_once(self) -> bool:
        options = self._task.options
        matrix = self._finisher.record.reduction.model.matrix
        is_small = self._task.problem.comm.size == 1 and schedule.is_small(matrix.m, matrix.nonzeros)
        return is_small and (options.engine == HIGHS or options.is_exact_if_cheap)

    def _whole_simplex(self) -> Iterator[Proposal]:
        """Where doubles are too coarse for simplex, the engine may still succeed. So the contest does not end here."""
        return (each for each in self._finisher.twin().whole_simplex() if not each.ends_contest)

    @property
    def _is_too_small_for_processes(self) -> bool:
        """Whether simplex has yet to run, and should end before a process could even start."""
        matrix = self._finisher.record.reduction.model.matrix
        return not self._goes_to_simplex_at_once and schedule.is_small(matrix.m, matrix.nonzeros, SHORT_HEAD_START)

    def _of_paper(self, task: Task) -> list[Contestant]:
        from ..engines.accelerated import Accelerated

        options = task.options
        name = options.engine
        counters = self._counters
        figure = self._finisher.finished(signed(engines.run(name, task), Finder(name, PAPER)))
        if options.is_paper_only or options.stepping_engine not in ACCELERATED_ENGINES:
            return [Contestant(figure)]
        accelerated = Accelerated(task, options.stepping_engine)
        variant = self._finisher.finished(signed(accelerated.proposals(), Finder(name, ACCELERATED)))
        if options.method == ACCELERATED:
            return [Contestant(variant)]
        head_start = FIGURES_HEAD_START / max(task.problem.nonzeros, 1)
        joins_at = counters.passes + (head_start if head_start >= LEAST_USEFUL_PASSES else 0)

        def is_due() -> bool:
            return counters.passes >= joins_at and (name != "optimize" or counters.subproblems > 0)

        figure = chain(figure, [Proposal(ends_contest=True)])
        return [
            Contestant(figure, share=lambda: 1 / LEAD if accelerated.is_progressing else 1),
            Contestant(variant, is_due=is_due, credit=FIRST_TURN),
        ]

    def _with_highs(self, own: Iterator[Proposal], methods: list[str] | None = None) -> Iterator[Proposal]:
        """Our `own` proposals have a head start. If they have not ended the solve by then, HiGHS competes."""
        head_start = self._head_start if self._task.options.engine != HIGHS else float("inf")
        for proposal in own:
            yield proposal
            if proposal.ends_contest:
                return
            if self._work_done > head_start:
                break
        if not methods and self._is_too_small_for_processes:
            yield from self._whole_simplex()
        self._rivals = self._rivals or [self._rival(method) for method in methods or SHARES]
        promising = max(PROMISING_PASSES, PROMISING_WORK / schedule.work_of_pass(self._task.problem))
        ours = Contestant(own, share=lambda: NEWTONS_SHARES[self._work_done > promising], cores=pool.size())
        yield from contest([ours, *self._rivals], self._cores, Clock(time.perf_counter, TURN_SECONDS))

    @property
    def _work_done(self) -> float:
        """By newton and by simplex on its restricted LP, in passes."""
        simplex = self._finisher.simplex_work / schedule.work_of_pass(self._task.problem)
        return self._counters.passes - self._first_pass + simplex

    @cached
    def _head_start(self) -> float:
        """In passes."""
        if self._task.problem.is_positive:
            return LONG_HEAD_START
        return clip(SHORT_HEAD_START / schedule.work_of_pass(self._task.problem), *SHORT_HEAD_START_PASSES)

    def _rival(self, method: str) -> Contestant:
        from ..engines.highs.whole_lp import WholeLp

        finisher = self._finisher.twin()
        self._finishers.append(finisher)
        process = WholeLp(self._finisher.formulation, method)
        return Contestant(finisher.after_process(process), share=lambda: SHARES[method], process=process)


def is_contested(task: Task) -> bool:
    """Whether HiGHS may get the whole model, to compete with newton."""
    problem = task.problem
    return task.options.engine == "auto" and problem.comm.size == 1 and problem.nonzeros <= MOST_NONZEROS
