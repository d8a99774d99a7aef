"""Makes an infeasible model feasible by the least change to its bounds, and then solves it.

Each bound that may move gets a slack variable. The first solve minimises the sum of the slacks. The second optimises
the objective with that sum held, since several repairs may be equally small. The third gives the answer for the
repaired model.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from ..api import answer_request
from ..core.arguments import check_callbacks, expect, refuse_unknown
from ..core.arrays import Flags, Floats, Ints
from ..core.errors import InputError, quote
from ..core.matrix import Matrix
from ..core.names import Names, tidied
from ..model.answer import Answer, Status
from ..model.model import MODEL_SOURCE, Model, stacked
from ..model.options import Goal, Options
from ..model.tolerances import CANCELLED_SUM, ROUNDING
from ..model.writing.lp import name_of_upper_side
from ..solver.control import Control, Progress
from ..solver.solver import Request
from ..solver.warm_start import start_at
from ..verify.facts import Facts
from .bounds_as_rows import BoundsAsRows

OPTIONS = ("eps", "abs_gap", "integer", "relax", "vertex", "time_limit", "threads", "seed")
TIME_SHARES = 0.2, 0.65, 0.85  # By when the check of the model as it is, and each of the first two solves, must end.


class Repair(NamedTuple):
    """The repaired model, and the answer for it, which lists the `changes`."""

    model: Model
    answer: Answer


def repair(
    model: Model,
    *,
    only: str | Iterable[str] = (),
    keep: str | Iterable[str] = (),
    bounds: bool = False,
    progress: Callable[[Progress], object] | None = None,
    stop: Callable[[], bool] | None = None,
    **options: Any,
) -> Repair:
    """Move the constraints' bounds by as little as possible in all, so that the model is feasible, and solve it.

    `only` and `keep` are patterns such as "leave_*", of the constraints that may change and of those that may not.
    With `bounds`, the bounds of variables may move too, and the patterns match their names as well.
    If the search for the least change is cut short, the answer has a `stop_reason`, and is not optimal.
    If those cannot make it feasible, the model comes back as it is, with an answer that proves that.
    It takes the options eps, abs_gap, integer, relax, vertex, time_limit, threads and seed of `mpc_cli.solve`.
    """
    refuse_unknown(options, (*OPTIONS, "only", "keep", "bounds", "progress", "stop"), "repair")
    check_callbacks({"progress": progress, "stop": stop})
    expect(model, Model, "model", MODEL_SOURCE)
    chosen = Options(**options)
    request = Request(chosen, Control(chosen.time_limit, progress, stop))
    return repaired(model, movable(model, only, keep, bounds), request)


def movable(model: Model, only: str | Iterable[str], keep: str | Iterable[str], bounds: bool) -> Flags:
    """For each constraint, and then for each variable."""
    names = [*model.row_names, *(model.column_names if bounds else ())]
    kinds = "constraint or variable" if bounds else "constraint"
    allowed = _matching(names, only, "--only", kinds) if only else np.ones(len(names), bool)
    return np.append(
        allowed & ~_matching(names, keep, "--keep", kinds), np.zeros(0 if bounds else model.matrix.n, bool)
    )


def _matching(names: list[str], patterns: str | Iterable[str], flag: str, kinds: str) -> Flags:
    """Only * and ? are special, since brackets are common in names."""
    matches = np.zeros(len(names), bool)
    for pattern in [patterns] if isinstance(patterns, str) else map(str, patterns):
        escaped = pattern.replace("[", "[[]")
        found = [fnmatchcase(name, escaped) for name in names]
        if not any(found):
            raise InputError(f"{flag} {quote(pattern)} matches the name of no {kinds}")
        matches |= found
    return matches


def repaired(model: Model, is_movable: Flags, request: Request, for_lp_file: bool = False) -> Repair:
    """An LP file holds a range as two constraints. If the answer is to go with such a file, so does the model."""

    def solve(model: Model, share_of_time: float, start: Answer | None = None, **options: Any) -> Answer:
        control = request.control.for_part(share_of_time, request.control.report)
        return answer_request(model, Request(replace(request.options, **options), control, start))

    def finished(changed: Model, start: Answer) -> Repair:
        written = _with_ranges_split(changed) if for_lp_file else changed
        return Repair(written, replace(solve(written, 1, start), changes=_changes(model, changed)))

    as_it_is = solve(model, TIME_SHARES[0])
    if as_it_is.strict:
        return finished(model, as_it_is)
    as_rows = BoundsAsRows(model, is_movable)
    elastic = _Elastic(as_rows.model, as_rows.is_movable, request.options.for_model(model.declares_integers).integer)
    least = solve(elastic.model, TIME_SHARES[1], goal=Goal.OBJECTIVE, abs_gap=None)
    if least.status == Status.INFEASIBLE:
        return Repair(
            model, solve(as_rows.back(_without_rows(as_rows.model, as_rows.is_movable)), 1, goal=Goal.FEASIBLE)
        )
    if not least.strict or least.objective is None:
        return Repair(model, solve(model, 1))
    best = solve(elastic.within(least.objective), TIME_SHARES[2], least) if model.cost.any() else least
    x = (best if best.strict else least).x_array(elastic.model)
    changed = as_rows.back(elastic.with_moved_bounds(x))
    written, answer = finished(changed, start_at(changed, x[: model.matrix.n]))
    return Repair(written, _cut_short(answer, least.stop_reason or best.stop_reason))


def _cut_short(answer: Answer, stop_reason: str | None) -> Answer:
    """If a search for the changes has a stop reason, better ones may exist, however well their model is solved."""
    if not stop_reason or answer.status not in (Status.OPTIMAL, Status.FEASIBLE):
        return answer
    return replace(answer, status=Status.FEASIBLE if answer.integer else Status.LIMIT, stop_reason=stop_reason)


def _with_ranges_split(model: Model) -> Model:
    is_range = np.isfinite(model.row_lower) & np.isfinite(model.row_upper) & (model.row_lower != model.row_upper)
    rows = np.flatnonzero(is_range)
    taken = set(model.row_names)
    names = Names.of(name_of_upper_side(name, taken) for name in model.row_names.take(rows))
    return replace(
        model,
        matrix=stacked([model.matrix, model.matrix.rows(rows)]),
        row_lower=np.append(model.row_lower, np.full(rows.size, -np.inf)),
        row_upper=np.append(np.where(is_range, np.inf, model.row_upper), model.row_upper[rows]),
        row_names=Names.joined([model.row_names, names]),
    )


def _without_rows(model: Model, rows: Flags) -> Model:
    """A proof that this model is infeasible holds for the whole one too."""
    return replace(
        model, row_lower=np.where(rows, -np.inf, model.row_lower), row_upper=np.where(rows, np.inf, model.row_upper)
    )


class _Elastic:
    """`model` is the given one with the slacks as further columns, and with their sum as its objective."""

    def __init__(self, model: Model, is_movable: Flags, integer: bool) -> None:
        self._original = model
        self._lowered: Ints = np.flatnonzero(is_movable & np.isfinite(model.row_lower))
        self._raised: Ints = np.flatnonzero(is_movable & np.isfinite(model.row_upper))
        rows = np.append(self._lowered, self._raised)
        signs = np.repeat([1.0, -1.0], [self._lowered.size, self._raised.size])
        facts = Facts(model)
        prefix = "slack"
        while any(name.startswith(prefix) for name in model.column_names):
            prefix += "_"
        self.model = replace(
            model,
            matrix=model.matrix.beside(Matrix(model.matrix.m, np.arange(rows.size + 1), rows.astype(np.int32), signs)),
            cost=np.append(np.zeros(model.matrix.n), np.ones(rows.size)),
            offset=0.0,
            maximize=False,
            lower=np.append(model.lower, np.zeros(rows.size)),
            upper=np.append(model.upper, np.full(rows.size, np.inf)),
            column_names=Names.joined([model.column_names, Names.numbered(prefix, rows.size)]),
            marked=np.append(facts.integer_columns, _has_integer_slack(facts)[rows]) if integer else None,
        )

    def within(self, total: float) -> Model:
        """With the original objective, and with the slacks' sum at most this."""
        model = self.model
        original = self._original
        slacks = np.flatnonzero(model.cost)
        row = Matrix.from_entries(1, model.matrix.n, np.zeros(slacks.size, np.int64), slacks, np.ones(slacks.size))
        return replace(
            model,
            matrix=stacked([model.matrix, row]),
            cost=np.append(original.cost, np.zeros(slacks.size)),
            offset=original.offset,
            maximize=original.maximize,
            row_lower=np.append(model.row_lower, -np.inf),
            row_upper=np.append(model.row_upper, total),
            row_names=Names.joined([model.row_names, Names.of(["sum of the changes"])]),
        )

    def with_moved_bounds(self, x: Floats) -> Model:
        """Where this solution has a slack, the bound moves to the constraint's activity."""
        original = self._original
        n = original.matrix.n
        activity, magnitude = original.matrix.times_with_magnitudes(x[:n])
        activity = tidied(np.where(np.abs(activity) > CANCELLED_SUM * magnitude, activity, 0))
        lower = np.array(original.row_lower)
        upper = np.array(original.row_upper)
        down, up = np.split(x[n:], [self._lowered.size])
        for bounds, rows, slacks, outermost in (
            (lower, self._lowered, down, np.minimum),
            (upper, self._raised, up, np.maximum),
        ):
            moved = rows[slacks > ROUNDING * np.maximum(np.abs(bounds[rows]), magnitude[rows])]
            bounds[moved] = outermost(bounds[moved], activity[moved])
        return replace(original, row_lower=lower, row_upper=upper)


def _has_integer_slack(facts: Facts) -> Flags:
    """The rows of integers with integer bounds.

    Saying that their slacks are integer too helps the search and its proof.
    """
    model = facts.model
    return (
        facts.integer_rows
        & (model.row_lower == np.round(model.row_lower))
        & (model.row_upper == np.round(model.row_upper))
    )


def _changes(old: Model, new: Model) -> tuple[dict[str, Any], ...]:
    rows = _moves("row", old.row_names, (old.row_lower, old.row_upper), (new.row_lower, new.row_upper))
    return *rows, *_moves("column", old.column_names, (old.lower, old.upper), (new.lower, new.upper))


def _moves(kind: str, names: Names, old: tuple[Floats, Floats], new: tuple[Floats, Floats]) -> list[dict[str, Any]]:
    sides = "at least", "at most"
    return [
        {kind: names[k], "side": sides[side], "from": float(old[side][k]), "to": float(new[side][k]) + 0.0}
        for k, side in np.argwhere(np.transpose(old) != np.transpose(new)).tolist()
    ]
