"""Section 5: optimisation as a search on lambda, with one of the three figures deciding each subproblem.

The search keeps an interval whose lower end is proved by multipliers and whose upper end is met by a point.
Asked only for a feasible point, `generic`, `phases` and `parallel` decide one system and need no search.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...presolve.problem import Problem
from .. import Task
from ..proposal import Proposal
from . import generic, parallel, phases
from .interval import ZERO_LAMBDA, Interval
from .rising import just_above, rising_runs
from .run import Run, safe_eps
from .subproblems import Subproblems
from .watching import watched

FIGURES = {"generic": generic, "phases": phases, "parallel": parallel}
NARROW = 64  # The ratio of the interval's ends below which rising runs take over from the search.
COARSE_ERROR = 0.5  # To which a subproblem is decided while the ends are over a factor of 2 apart.
FIRST_STRICTNESS = 0.99  # A factor on each error. It is halved when a subproblem fails to narrow, as offsets can cause.
LEAST_STRICTNESS = 1e-9
PASSES_PER_LOOK = 8  # About what it takes to repair and measure a run's findings.
PASSES_PER_LITERAL_LOOK = 2


def propose(task: Task, name: str) -> Iterator[Proposal]:
    if task.problem.has_objective:
        yield from Search(task, task.problem, name).proposals()
    elif name == "optimize":
        yield from _until_feasible(task, task.problem.without_objective())
    else:
        yield from Search(task, task.problem.without_objective(), name).proposals()


def _until_feasible(task: Task, problem: Problem) -> Iterator[Proposal]:
    """Minimise the factor on the packing bounds. The solve stops once that is proved above 1, or met near 1."""
    task = replace(task, start=Proposal())
    for proposal in Search(task, problem.stretched(), "optimize").proposals():
        if proposal.x is not None and task.options.exact == "packing":
            x = np.minimum(proposal.x, problem.upper)
            proposal = proposal._replace(x=x / (1 + problem.measure(x).overload))
        yield proposal


class Search:
    """`problem` is the task's, or what stands for it if that has nothing to optimise."""

    def __init__(self, task: Task, problem: Problem, name: str) -> None:
        self._task = task
        self._problem = problem
        self._figure = FIGURES[task.options.inner if name == "optimize" else name]
        self._literal = task.options.literal
        tolerances = task.tolerances(name)
        self._family = Subproblems(problem, tolerances.packing_is_exact)
        self._interval = Interval(self._family, lambda measure: task.problem.accepts(measure, tolerances))
        self._lambda = 0.0  # Of the run in hand.
        self._run: Run | None = None

    def proposals(self) -> Iterator[Proposal]:
        return (proposal._replace(run=self if self._run else None) for proposal in self._search())

    def potentials(self) -> tuple[float, float]:
        assert self._run
        return self._run.potentials()

    def findings(self) -> Iterator[Proposal]:
        """The interval's point, and the repaired x and weights of the run in hand."""
        assert self._run
        yield Proposal(self._interval.point)
        if self._run.uncovered:
            self._run.sample_prices()
        yield from self._interval.findings(self._run, self._lambda, literal=False)

    def _search(self) -> Iterator[Proposal]:
        interval = self._interval
        if self._family.has_objective:
            interval.take(self._task.start)
            yield interval.take(self._family.first_guess())
        strictness = FIRST_STRICTNESS
        while strictness > LEAST_STRICTNESS and not self.is_settled():
            if not self._literal and interval.upper <= NARROW * interval.lower < math.inf:
                yield from rising_runs(self, self._task.options.eps)
                return
            lower = interval.lower
            upper = interval.upper
            yield from self._narrow(strictness)
            if not interval.is_narrower_than(lower, upper):
                strictness /= 2

    def is_settled(self) -> bool:
        return self._family.has_objective and self._interval.upper <= self._interval.lower

    def _narrow(self, strictness: float) -> Iterator[Proposal]:
        """One step of the search."""
        self._lambda, error = self._next_subproblem()
        if self._family.has_rows_that_need_eps:
            error = min(error, self._task.options.eps)
        proposals = self._decide(error * strictness)
        if self._literal and 0 < self._interval.lower < self._interval.upper < math.inf:
            return self._as_printed(proposals, error)
        return proposals

    def _next_subproblem(self) -> tuple[float, float]:
        """lambda', and the error eps' to which it is decided."""
        lower = self._interval.lower
        upper = self._interval.upper
        if upper == math.inf:
            can_double = self._interval.point is not None and lower
            return 4 * lower if can_double else self._family.loosest(), COARSE_ERROR
        if lower == 0:
            return ZERO_LAMBDA * upper, COARSE_ERROR
        if upper > 2 * lower:  # This is a binary search on the exponent.
            return math.sqrt(lower * upper / (1 + COARSE_ERROR)), COARSE_ERROR
        delta = upper / lower - 1  # Each of these steps leaves at most 3/4 of it.
        return lower * (1 + delta / 4), delta / 4

    def _as_printed(self, proposals: Iterator[Proposal], error: float) -> Iterator[Proposal]:
        """Section 5 takes only a yes or a no from each subproblem, and gives its point at the end."""
        interval = self._interval
        lower = interval.lower
        upper = interval.upper
        for proposal in proposals:
            yield proposal._replace(x=None)
        if interval.lower >= self._lambda:
            interval.lower = self._lambda
            interval.upper = upper
        else:
            interval.lower = lower
            interval.upper = max(interval.upper, min(self._lambda * (1 + error), upper))
        if interval.upper <= interval.lower * (1 + self._task.options.eps):
            yield Proposal(interval.point)

    def _decide(self, error: float) -> Iterator[Proposal]:
        """Find x with Cx >= 1 and Px <= 1 + error at this lambda, or weights that prove Px <= 1 out of reach."""
        system = self._family.system(self._lambda)
        self._task.counters.subproblems += 1
        if not system.cover.any() or not self._problem.comm.any(system.pack.any()):
            yield self._interval.take(Proposal(np.zeros(system.A.n)))
            return

        def is_decided(run: Run) -> bool:
            return self._interval.decides(self._lambda, error) or run.is_balanced(error)

        run = self._figure.start(system, safe_eps(error, system.constraints), self._literal)
        yield from self.follow(run, is_decided)

    def start(self, eps: float) -> Run:
        self._task.counters.subproblems += 1
        self._lambda = just_above(self._interval.lower, eps)
        return self._figure.start(self._family.system(self._lambda), eps, False)

    def loosen(self, run: Run) -> Run:
        self._lambda = just_above(self._interval.lower, run.eps)
        return run.loosened(self._family.system(self._lambda))

    def follow(self, run: Run, is_decided: Callable[[Run], bool] = lambda _: False) -> Iterator[Proposal]:
        """Take a run to its end. Unless literal, look at it now and then, and stop as soon as it has decided."""
        counters = self._task.counters
        self._run = run
        run.is_traced = self._task.is_traced
        for look_is_due in watched(run, self._figure.steps, counters, self._problem.nonzeros, self._literal):
            if run.uncovered and not self._literal:
                run.sample_prices()
            ends_early = not self._literal and run.uncovered and not run.infeasible and is_decided(run)
            if not look_is_due and not ends_early:
                yield Proposal()
                continue
            yield from self._interval.findings(run, self._lambda, self._literal)
            counters.passes += PASSES_PER_LITERAL_LOOK if self._literal else PASSES_PER_LOOK
            if run.infeasible and self._lambda < math.inf:  # Rounding can hide a tiny lambda from the multipliers.
                self._interval.lower = max(self._interval.lower, self._lambda)
            if is_decided(run):
                return
