"""Section 5: optimisation as a search on lambda, with one of the three figures deciding each subproblem.

The search keeps an interval whose lower end is proved by multipliers and whose upper end is met by a point.
Asked only for a feasible point, `generic`, `phases` and `parallel` decide one system and need no search.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ...core.arrays import Floats
from ...reduction.problem import Problem
from .. import Proposal, Task
from ..repair import repair_multipliers, repair_point
from . import generic, parallel, phases
from .run import Run, proof, safe_eps
from .subproblems import Subproblems

FIGURES = {"generic": generic, "phases": phases, "parallel": parallel}
NARROW = 64  # the ratio of the interval's ends, below which rising runs take over from the search
LOOKING = 8  # about the passes that it takes to repair and measure a run's findings
LEAST_EPS = 1e-9  # of a rising run: below this, rounding would decide which columns are eligible
NEARLY_ZERO = 1e-30  # stands for lambda = 0, as a share of the upper end: the figures do not mind the width


def propose(task: Task, name: str) -> Iterator[Proposal]:
    problem = task.problem
    if not problem.has_objective:
        problem = problem.without_objective()
        if name == "optimize":
            return _until_feasible(task, problem)
    return Search(replace(task, problem=problem), name).proposals()


def _until_feasible(task: Task, problem: Problem) -> Iterator[Proposal]:
    """Minimise the factor on the packing limits: the driver stops once it is proved above 1, or met near 1."""
    for proposal in Search(replace(task, problem=problem.stretched(), start=Proposal()), "optimize").proposals():
        if proposal.x is not None and task.options.exact == "packing":
            x = np.minimum(proposal.x, problem.upper)
            proposal = proposal._replace(x=x / (1 + problem.measure(x).overload))
        yield proposal


class Search:
    def __init__(self, task: Task, name: str) -> None:
        self.task, self.problem, self.name = task, task.problem, name
        self.figure = FIGURES[task.options.inner if name == "optimize" else name]
        self.literal, self.exact = (
            task.options.literal,
            "covering" if task.options.goal == "lambda" else task.options.exact,
        )
        self.family = Subproblems(self.problem, self.exact, all_bounds=task.shaping is not None)
        self.lower, self.upper = 0.0, math.inf
        self.point: Floats | None = None  # the best within tolerance
        self._value = math.inf

    def proposals(self) -> Iterator[Proposal]:
        family, eps = self.family, self.task.options.eps
        if family.moves:
            self.lower = family.lambda_of(self.problem.trivial_bound)
            self._offer(self.task.start)
            yield self._offer(self.starting_interval())
        strictness = 0.99  # falls whenever a subproblem fails to do what the paper promises, as with offsets it can
        while strictness > 1e-9 and (not family.moves or self.upper > self.lower):
            if not self.literal and self.upper <= NARROW * self.lower < math.inf:
                yield from self.rising_runs()
                return
            before = self.lower, self.upper
            lam, error = self.next_subproblem()
            if family.has_fixed_packing and (self.problem.fixed_kinds[0] or family.loosest() < math.inf):
                error = min(error, eps)  # those rows do not stretch, so their error is the user's
            proposals = self.decide(lam, error * strictness)
            yield from (
                self._as_printed(proposals, lam, error)
                if self.literal and 0 < before[0] < before[1] < math.inf
                else proposals
            )
            if not self._narrowed(*before):
                strictness /= 2

    def starting_interval(self) -> Proposal:
        """Each covering row takes the column that covers it at the least total load on the packing rows.

        If those loads sum to L, their columns together meet lambda = L, and the dearest alone proves lambda >= L / m^2.
        """
        system, loosest, team = (
            self.family.system(self.family.least + 1),
            self.family.system(math.inf),
            self.problem.team,
        )
        pack = system.pack if self.family.maximizing else np.where(loosest.pack > 0, 0, system.pack)
        load = system.A.dots(pack)
        best, column = system.A.row_maxima(1 / np.maximum(load, 1e-200))
        rows = np.flatnonzero(system.cover)
        overall = team.combine(np.maximum, best[rows])
        mine = rows[(best[rows] == overall) & (overall > 0)]
        amounts = 1 / (system.cover[mine] * best[mine] * np.maximum(load, 1e-200)[column[mine]])
        x = np.bincount(column[mine], amounts, system.A.n).astype(np.float64)
        weights = -pack
        if rows.size and overall.all():
            moving = loosest.cover[rows] != system.cover[rows]
            dearest = np.argmin(np.where(moving | (not moving.any()), overall * system.cover[rows], np.inf))
            weights[rows[dearest]] += 1 / overall[dearest] if overall[dearest] < 1e100 else 0
        return Proposal(self.family.point(x, system.times(x), 1), *self.family.multipliers(weights))

    def next_subproblem(self) -> tuple[float, float]:
        """lambda', and the error eps' to which it is decided."""
        if self.upper == math.inf:
            return 4 * self.lower if self.point is not None and self.lower else self.family.loosest(), 0.5
        if self.lower == 0:
            return NEARLY_ZERO * self.upper, 0.5
        if self.upper > 2 * self.lower:  # binary search on the exponent
            return math.sqrt(self.lower * self.upper / 1.5), 0.5
        delta = self.upper / self.lower - 1  # each of these steps leaves at most 3/4 of it
        return self.lower * (1 + delta / 4), delta / 4

    def _as_printed(self, proposals: Iterator[Proposal], lam: float, error: float) -> Iterator[Proposal]:
        """Section 5 takes only a yes or a no from each subproblem, and gives its point at the end."""
        lower, upper = self.lower, self.upper
        for proposal in proposals:
            yield proposal._replace(x=None)
        if self.lower >= lam:
            self.lower, self.upper = lam, upper
        else:
            self.lower, self.upper = lower, max(self.upper, min(lam * (1 + error), upper))
        if self.upper <= self.lower * (1 + self.task.options.eps):
            yield Proposal(self.point)

    def _narrowed(self, lower: float, upper: float) -> bool:
        if upper == math.inf or lower == 0:
            return self.upper < upper / 2 or self.lower > 2 * lower
        return math.log(max(self.upper / self.lower, 1)) <= 0.9 * math.log(upper / lower)

    def decide(self, lam: float, error: float) -> Iterator[Proposal]:
        """Find x with Cx >= 1 and Px <= 1 + error at this lambda, or weights that prove Px <= 1 out of reach."""
        system = self.family.system(lam)
        self.task.tally.subproblems += 1
        if not system.cover.any() or not self.problem.team.any(system.pack.any()):
            yield self._offer(Proposal(np.zeros(system.A.n)))
            return
        safe = safe_eps(error, system.constraints)
        eps = safe if self.literal else min(4 * error, 0.5)  # a larger eps often does better than it promises
        eps = shaping.eps if (shaping := self.task.shaping) else eps
        while True:
            run = (
                parallel.even_start(system, eps, shaping.steer)
                if shaping
                else self.figure.start(system, eps, self.literal)
            )

            def settled(run: Run = run) -> bool:
                by_interval = self.family.moves and (self.lower >= lam or self.upper <= lam * (1 + error) < math.inf)
                return by_interval or 0 < run.heaviest_load() <= (1 + error) * run.least_cover()

            yield from self._follow(run, lam, settled)
            if run.infeasible or settled() or eps <= safe:
                return
            eps = max(eps / 2, safe)

    def rising_runs(self) -> Iterator[Proposal]:
        """The shrinking steps, sped up. A run that proves its lambda too small need not start again at the next.

        So each run begins just above the lower end, and is loosened as that rises. It ends with a point within
        1 + O(eps) of the lower end, and the next has half the eps.
        """
        eps = min(max(2 * self.task.options.eps, LEAST_EPS), 0.5)
        while self.upper > self.lower and eps >= LEAST_EPS:
            self.task.tally.subproblems += 1
            lam = self.lower * (1 + eps / 4)
            run = self.figure.start(self.family.system(lam), eps, False)
            while True:
                yield from self._follow(run, lam, lambda: False)
                if not run.infeasible:
                    break
                lam = self.lower * (1 + eps / 4)
                run = run.loosened(self.family.system(lam))
            eps /= 2

    def _follow(self, run: Run, lam: float, settled: Callable[[], bool]) -> Iterator[Proposal]:
        """Take a run to its end, keeping the tally. Unless literal, look at it now and then, and stop once settled."""
        tally, team = self.task.tally, self.problem.team
        stint = int(min(max(6 * team.total(run.system.A.nonzeros), 1e5), 2e7))
        base, first = replace(tally), (team.total(run.work), run.increments, run.phases)
        look_at, looking = 1.2 * first[0], 2 if self.literal or self.task.shaping else LOOKING
        for finished in chain((False for _ in self.figure.steps(run, stint)), [True]):
            work = team.total(run.work)
            if run.uncovered and not self.literal and not self.task.shaping:
                run.sample_prices()
            tally.passes = base.passes + (work - first[0]) / max(self.problem.nonzeros, 1)
            tally.increments, tally.phases = (
                base.increments + run.increments - first[1],
                base.phases + run.phases - first[2],
            )
            if finished or (
                run.uncovered and not run.infeasible and not self.literal and (work >= look_at or settled())
            ):
                look_at = 1.25 * work + 4 * stint
                yield from self._findings(run, lam)
                base.passes, tally.passes = base.passes + looking, tally.passes + looking
                if run.infeasible and lam < math.inf:  # the multipliers say so too, unless rounding hides a tiny lambda
                    self.lower = max(self.lower, lam)
                if settled():
                    return
            else:
                yield Proposal()

    def _findings(self, run: Run, lam: float) -> Iterator[Proposal]:
        """What a run's x and weights are worth, as they stand and then repaired."""
        family, problem, cover = self.family, self.problem, run.least_cover()
        x = family.point(run.x, run.activity, cover) if cover > 0 else None
        if x is not None and not family.maximizing and lam <= NEARLY_ZERO * self.upper < math.inf:
            x = family.at_floor(x)
        if x is not None:
            yield self._offer(Proposal(x))
        if run.uncovered:
            if run.infeasible or self.literal:
                yield self._offer(Proposal(None, *family.multipliers(proof(run.system, run.prices()))))
            if not self.literal and not self.task.shaping:
                packing, covering = run.mean_prices
                yield self._offer(Proposal(None, *family.multipliers(proof(run.system, run.mean_prices))))
                y, farkas = family.multipliers((1 + run.eps) * covering - packing)  # the columns in use have that ratio
                rows = problem.without_objective() if farkas else problem
                y, _ = repair_multipliers(rows, y, family.value_of(lam))
                yield self._offer(Proposal(None, y, farkas))
                usual = float(np.sum(run.prices()[1] * run.activity))  # the cover of the rows that carry the weight
                x = family.point(run.x, run.activity, usual) if usual > 0 and lam > NEARLY_ZERO * self.upper else x
        if (
            x is not None
            and not self.task.shaping
            and (not self.literal or not self.task.accepts(problem.measure(x), self.name))
        ):
            yield self._offer(Proposal(self._repaired(x, run, lam)))

    def _repaired(self, x: Floats, run: Run, lam: float) -> Floats:
        problem = self.problem
        charges = run.system.A.dots(run.prices()[0] + run.system.pack / run.system.constraints) + 1e-200
        level = self.family.value_of(lam)
        return repair_point(problem, np.minimum(x, problem.upper), level, self.exact, charges.copy)[0]

    def _offer(self, proposal: Proposal) -> Proposal:
        """Move the ends of the interval by what a proposal is worth."""
        if self.family.moves and proposal.x is not None:
            measure = self.problem.measure(proposal.x)
            if self.task.accepts(measure, self.name):
                if measure.value < self._value:
                    self.point, self._value = np.asarray(proposal.x), measure.value
                self.upper = min(self.upper, self.family.lambda_of(self._value))
        if self.family.moves and proposal.y is not None and not proposal.farkas:
            self.lower = max(self.lower, self.family.lambda_of(self.problem.bound(proposal.y)))
        return proposal
