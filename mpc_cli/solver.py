"""From a Model to a checked Answer: reduce, drive the engines, carry the result back, and verify it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from . import engines
from .answer import Answer, Status, figure
from .core import crew
from .core.arrays import Floats
from .core.names import Names, Values, tidied
from .core.team import ALONE, Team, run_on_threads
from .driver import Control, Driver
from .engines import Proposal, Shaping, Tally, Task
from .errors import MpcError, UnsupportedError
from .ledger import Best
from .model import Model
from .options import PAPER_ENGINES, Options
from .reduction import Reduction
from .verifier import Audit, Rejected, gap

Saver = Callable[[Answer], object]

CHECKPOINTS = 0.25, 60  # seconds between them: as many as have passed, but within these
NONZEROS_A_THREAD = 100_000  # with fewer, meeting costs more than sharing the work saves
NEWTON_NONZEROS_A_THREAD = 350_000  # by default: a smaller solve is over before a second core is up to speed
NEWTON_THREADS = 8  # by default: about a third of its work stays on one thread, so more would gain little


def solve(
    model: Model,
    options: Options,
    control: Control,
    start: Answer | None = None,
    checkpoint: Saver | None = None,
    shaping: Shaping | None = None,
) -> Answer:
    """Solve on as many threads as pay."""
    began, size = time.perf_counter(), _threads(model, options)
    shards = size if options.figure == "parallel" else 1  # it has a team, all running Python; newton has a crew
    with crew.hired(size // shards):
        parts = run_on_threads(
            shards,
            lambda team: solve_shard(
                model.shard(team.rank, shards), options, control, start, team, checkpoint, shaping
            ),
        )
    answer = parts[0]
    if shards > 1:
        x, ray = (_joined(model, vectors) for vectors in zip(*((part.x, part.ray) for part in parts), strict=True))
        answer = replace(answer, x=x, ray=ray)
    return replace(answer, stats={**answer.stats, "seconds": {"solve": time.perf_counter() - began}, "threads": size})


def _threads(model: Model, options: Options) -> int:
    if options.figure in ("generic", "phases"):  # one column after another
        return 1
    nonzeros, wanted = model.matrix.nonzeros, options.threads or crew.usable_cores()
    if not options.threads and options.figure != "parallel":
        wanted = min(wanted, nonzeros // NEWTON_NONZEROS_A_THREAD, NEWTON_THREADS)
    return max(min(wanted, nonzeros // NONZEROS_A_THREAD), 1)


def _joined(model: Model, parts: Sequence[Mapping[str, float] | None]) -> Values | None:
    vectors = [part.vector for part in parts if isinstance(part, Values)]
    return Values(model.column_names, np.concatenate(vectors)) if vectors else None


def solve_shard(
    model: Model,
    options: Options,
    control: Control,
    start: Answer | None = None,
    team: Team = ALONE,
    checkpoint: Saver | None = None,
    shaping: Shaping | None = None,
) -> Answer:
    """One member's part of a solve. The answer's x and ray hold only its own columns."""
    goal = options.goal or ("objective" if team.any(model.cost.any()) else "feasible")
    reduction, tally = Reduction(model, goal, team, keep_shape=shaping is not None), Tally()
    first = "newton" if options.engine == "auto" else options.engine
    if first in PAPER_ENGINES and goal == "objective":
        _refuse_mixed_objective(model, first, team)
    blank = Answer(
        input=model.source, goal=goal, status=Status.LIMIT, eps=options.eps, exact=options.exact, engine=first
    )
    if reduction.farkas is not None:
        return _checked(model, replace(blank, status=Status.INFEASIBLE), tally, team, y=reduction.farkas)
    best = Best(reduction, options, first)
    warm = Proposal(*reduction.carry_over(*_arranged(start, model))) if start else Proposal()
    best.consider(warm, first)

    def begin(name: str) -> Iterator[Proposal]:
        known = Proposal(np.asarray(best.point.x), best.y) if tally.passes else warm
        return engines.run(name, Task(best.problem, options, best.accepts, known, tally, shaping))

    names = [first]
    if options.engine == "auto" and not all(best.problem.cost_signs):
        names.append("phases" if team.size == 1 else "parallel")
    driver = Driver([(name, partial(begin, name)) for name in names], best, tally, control, team)
    while True:
        with np.errstate(all="ignore"):  # an engine may overflow; what it then proposes is not kept
            status = driver.run(
                control.seconds() + float(np.clip(control.seconds(), *CHECKPOINTS)) if checkpoint else math.inf
            )
        if status:
            driver.release()
        try:
            answer = _conclude(reduction, best, replace(blank, status=status or Status.LIMIT), tally, options)
        except Rejected as rejection:  # the problem's tolerances can be a little looser than the model's
            if status not in (Status.OPTIMAL, Status.FEASIBLE, Status.UNBOUNDED) or best.eps < options.eps / 1000:
                raise MpcError(f"{model.source}: internal fault: the answer fails its own check: {rejection}") from None
            best.eps /= 2
            continue
        if status or not checkpoint:
            return answer
        answer = collected(answer, team)
        if team.rank == 0:
            checkpoint(replace(answer, stats={**answer.stats, "seconds": {"solve": control.seconds()}}))


def collected(answer: Answer, team: Team) -> Answer:
    """The members' parts as one answer, which only rank 0 is sure to get."""

    def whole(values: Mapping[str, float] | None) -> Values | None:
        if values is None:
            return None
        sparse = Values.of(values).sparse()
        parts = team.collect((sparse.names, sparse.vector))
        return Values(
            Names.joined([names for names, _ in parts]), np.concatenate([[], *(vector for _, vector in parts)])
        )

    return replace(answer, x=whole(answer.x), ray=whole(answer.ray))


def _refuse_mixed_objective(model: Model, engine: str, team: Team) -> None:
    cost = model.cost[model.lower != model.upper]
    if team.any(cost.max(initial=0) > 0) and team.any(cost.min(initial=0) < 0):
        raise UnsupportedError(
            f"{model.source}: the objective has costs of both signs, so it is neither a packing nor a covering row, "
            f"which --engine {engine} needs; use --engine newton"
        )


def _arranged(start: Answer, model: Model) -> tuple[Floats | None, Floats | None]:
    """An earlier answer's x and y under this model's names. Names that it no longer has are passed over."""

    def arrange(values: Mapping[str, float] | None, names: Names) -> Floats | None:
        return None if values is None else Values.of(values).arranged(names)[0]

    return arrange(start.x, model.column_names), arrange(start.y, model.row_names)


def _conclude(reduction: Reduction, best: Best, answer: Answer, tally: Tally, options: Options) -> Answer:
    """Carry the best point and proof back to the model."""
    model, team, status, answer = reduction.model, reduction.team, answer.status, replace(answer, engine=best.engine)
    if status == Status.INFEASIBLE:
        from .conflict import narrowed

        with np.errstate(all="ignore"), suppress(Rejected):
            y = narrowed(Task(best.problem.without_objective(), options, best.accepts), best.y, best.engine == "newton")
            return _checked(model, answer, tally, team, y=reduction.multipliers(y, farkas=True))
        return _checked(model, answer, tally, team, y=reduction.multipliers(best.y, farkas=True))
    value = best.point.measure.value
    x = tidied(reduction.point(best.point.x, value))
    np.maximum(x, model.lower, out=x)
    if answer.goal == "lambda":
        answer = replace(answer, objective=float(tidied(np.array([value]))[0]))
    proves = answer.goal != "feasible" and reduction.ray is None and best.bound > -math.inf
    proof = reduction.multipliers(best.y, farkas=False) if proves else None
    return _checked(model, answer, tally, team, x, proof, reduction.ray if status == Status.UNBOUNDED else None)


def _checked(
    model: Model,
    answer: Answer,
    tally: Tally,
    team: Team,
    x: Floats | None = None,
    y: Floats | None = None,
    ray: Floats | None = None,
) -> Answer:
    """Fill in the figures as the verifier measures them, and have it judge the whole. Raises Rejected."""
    audit, y = Audit(model, answer, team), None if y is None else tidied(y)
    point = None if x is None else audit.point(x, answer.objective)
    if point:
        answer = replace(answer, objective=figure(point.objective), violation=figure(point.violation))
    if point and y is not None:
        y = y if point.terms or answer.goal != "objective" else _cancelling_exactly(audit, y)
        bound, sense = audit.bound(y), 1 if answer.goal == "lambda" else model.sense
        answer = replace(
            answer,
            bound=figure(bound),
            gap=figure(gap(point.objective, bound, point.terms, sense, answer.engine in PAPER_ENGINES)),
        )
    audit.judge(answer, point, y, ray)
    if answer.status == Status.INFEASIBLE and y is not None:
        from .explanation import explain

        answer = replace(answer, explanation=explain(audit, y))
    counts = {name: count for name, count in asdict(tally).items() if answer.engine in PAPER_ENGINES or count}
    return replace(
        answer,
        x=None if x is None else Values(model.column_names, x),
        y=None if y is None else Values(model.row_names, y),
        ray=None if ray is None else Values(model.column_names, ray),
        stats={"seconds": {}, **counts, "passes": round(tally.passes, 2)},
    )


def _cancelling_exactly(audit: Audit, y: Floats) -> Floats:
    """An objective with no terms at all allows no rounding in its bound. Move y by its last digits until that is 0."""
    model = audit.model
    limits = np.where(model.sense * y > 0, model.row_lower, model.row_upper)
    terms = np.abs(y * np.where(y != 0, limits, 0))
    for i in np.repeat(np.argsort(-terms)[:3], 2):
        if not 0 < abs(bound := audit.bound(y)) < 1e-7 * terms[i]:
            break
        y = y.copy()
        y[i] -= bound / limits[i]
    return y
