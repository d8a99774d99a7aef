"""The tables of `mpc show`, for an answer that has been verified. All that comes from a file goes in as plain text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from rich import box
from rich.table import Table
from rich.text import Text

from ..core.arrays import Floats
from ..core.errors import printable
from ..core.names import Names, Values, tidied
from ..model.answer import Answer, Status
from ..model.model import Model
from ..model.options import Goal
from ..model.tolerances import ROUNDING
from ..solver.wording import percent
from . import comparison
from .stored import Stored, StoredFlow

CHANGES_SHOWN = 5
EXACT_GAP = 1e-6  # Up to here, the gap of a vertex is rounding.

Line = Callable[[int], Sequence[Any]]


def of(stored: Stored, top: int) -> Iterator[Table]:
    tables = _of_flow(stored, top) if isinstance(stored, StoredFlow) else _of_model(stored.subject, stored.answer, top)
    return (table for table in tables if table.row_count)


def _table(title: str, headers: Sequence[str], sizes: Floats, line: Line, top: int) -> Table:
    """A line for each of the largest sizes that are not 0. Cells of text are set left, and numbers right."""
    count = int(np.count_nonzero(sizes))
    lines = [line(k) for k in np.argsort(-sizes, kind="stable")[: min(top, count)].tolist()]
    title += f" ({top:,} of {count:,})" if count > top else ""
    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, show_edge=False)
    table.min_width = len(title)
    for header, cell in zip(headers, lines[0] if lines else headers, strict=True):
        table.add_column(header, justify="left" if isinstance(cell, str) else "right", overflow="fold")
    for cells in lines:
        table.add_row(*(Text(printable(cell) if isinstance(cell, str) else _number(cell)) for cell in cells))
    return table


def _number(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value + 0.0:,.7g}"


def _of_model(model: Model, answer: Answer, top: int) -> Iterator[Table]:
    x = answer.x_array(model)
    columns = model.column_names
    if has_reduced_costs(answer):
        yield from _variables_with_reduced_costs(model, answer, x, top)
    elif answer.goal == Goal.OBJECTIVE:
        headers = "variable", "value", "in the objective"
        yield _table("Largest values", headers, np.abs(x), lambda j: (columns[j], x[j], model.cost[j] * x[j]), top)
    else:
        yield _table("Largest values", ("variable", "value"), np.abs(x), lambda j: (columns[j], x[j]), top)
    if answer.status == Status.UNBOUNDED:
        ray, _ = Values.of(answer.ray or {}).arranged(columns)
        yield _table("Unbounded direction", ("variable", "rate"), np.abs(ray), lambda j: (columns[j], ray[j]), top)
    elif answer.status == Status.INFEASIBLE or answer.bound is not None:
        yield _rows(model, answer, x, top)
    if answer.changes:
        yield _changes(answer.changes, top)
    if answer.alternatives:
        yield _alternatives(model, answer, x, top)
    if answer.ranging:
        yield from _ranges(model, answer, x, top)


def _changes(changes: Sequence[Any], top: int) -> Table:
    """Those of a repair. The verifier has not checked even their form."""

    def line(k: int) -> list[str]:
        change = changes[k] if isinstance(changes[k], dict) else {}
        kind = "column" if "column" in change else "row"
        cells = (change.get(key, "") for key in (kind, "side", "from", "to"))
        return [
            {"row": "constraint", "column": "variable"}[kind],
            *(f"{c:,.7g}" if isinstance(c, float) else str(c) for c in cells),
        ]

    return _table("Changes, as stated", ("", "name", "", "from", "to"), np.arange(len(changes), 0, -1.0), line, top)


def _alternatives(model: Model, answer: Answer, x: Floats, top: int) -> Table:
    listed = answer.alternatives or ()

    def line(k: int) -> list[Any]:
        other, _ = Values.of(listed[k]["x"]).arranged(model.column_names)
        changed = np.argsort(-np.abs(other - x), kind="stable")[: np.count_nonzero(other != x)].tolist()
        shown = [f"{model.column_names[j]} = {_number(other[j])}" for j in changed[:CHANGES_SHOWN]]
        more = f" and {len(changed) - CHANGES_SHOWN:,} more" if len(changed) > CHANGES_SHOWN else ""
        return [k + 1, listed[k]["objective"] or 0.0, ", ".join(shown) + more]

    return _table("Alternatives", ("", "objective", "changes"), np.arange(len(listed), 0, -1.0), line, top)


def _ranges(model: Model, answer: Answer, x: Floats, top: int) -> Iterator[Table]:
    """Those with the least room come first. The verifier does not check them."""
    activity = model.matrix.times(x)
    bound = np.where(model.row_upper - activity <= activity - model.row_lower, model.row_upper, model.row_lower)
    ranging = answer.ranging or {}
    yield _range_table("variable", "cost", model.column_names, model.cost, ranging["costs"], top)
    yield _range_table("constraint", "bound", model.row_names, bound, ranging["rows"], top)


def _range_table(owner: str, what: str, names: Names, now: Floats, ranges: Mapping[str, Any], top: int) -> Table:
    ends = np.array([ranges.get(name, (None, None)) for name in names], float).reshape(-1, 2)
    ends = np.where(np.isnan(ends), (-np.inf, np.inf), ends)
    with np.errstate(all="ignore"):
        tightness = np.nan_to_num(1 / (1 + np.abs(ends - now[:, None]).min(axis=1) / (1 + np.abs(now))))
    title = f"Ranges of the {what}s, as stated"
    return _table(title, (owner, what, "from", "to"), tightness, lambda k: (names[k], now[k], *ends[k]), top)


def has_reduced_costs(answer: Answer) -> bool:
    """Whether its multipliers go with its solution, if only roughly."""
    return answer.goal == Goal.OBJECTIVE and answer.bound is not None and answer.x is not None and not answer.integer


def has_prices(answer: Answer) -> bool:
    """Whether they are true shadow prices. The verifier does not check `vertex`, but it does check the figures."""
    if not (has_reduced_costs(answer) and answer.vertex and answer.strict):
        return False
    return answer.gap is not None and answer.gap <= EXACT_GAP


def _variables_with_reduced_costs(model: Model, answer: Answer, x: Floats, top: int) -> Iterator[Table]:
    """A reduced cost is what one more unit of a variable adds to the objective, once the others have adjusted."""
    y = answer.y_array(model)
    names = model.column_names
    reduced = model.cost - model.matrix.dots(y)
    reduced[np.abs(model.matrix.scores(model.cost, y)) <= ROUNDING] = 0
    headers = "variable", "value", "in the objective", "reduced cost"
    yield _table(
        "Largest values", headers, np.abs(x), lambda j: (names[j], x[j], model.cost[j] * x[j], reduced[j]), top
    )
    title = "Variables at 0, by smallest reduced cost"
    nearness = np.where((x == 0) & (model.lower < model.upper), 1 / (np.abs(reduced) + np.finfo(float).tiny), 0)
    headers_at_zero = "variable", "cost", "reduced cost"
    yield _table(title, headers_at_zero, nearness, lambda j: (names[j], model.cost[j], reduced[j]), top)


def _rows(model: Model, answer: Answer, x: Floats, top: int) -> Table:
    """By the share of the proof that each row bears. A price is what a unit more of its limit adds to the objective."""
    y = answer.y_array(model)
    is_conflict = answer.status == Status.INFEASIBLE
    picks_lower = (y if is_conflict or answer.goal == Goal.LAMBDA else model.sense * y) > 0
    limit = np.where(picks_lower, model.row_lower, model.row_upper)
    activity, magnitude = model.matrix.times_with_magnitudes(x)
    weight = np.abs(y) * np.maximum(np.abs(np.where(y != 0, limit, 0)), np.maximum(magnitude, np.finfo(float).tiny))

    def line(i: int) -> list[Any]:
        side = "=" if model.row_lower[i] == model.row_upper[i] and not is_conflict else ">=" if picks_lower[i] else "<="
        return [model.row_names[i], *([] if is_conflict else [activity[i]]), side, limit[i], y[i]]

    if is_conflict:
        return _table("Constraints that cannot all hold", ("constraint", "", "bound", "multiplier"), weight, line, top)
    title = "Binding constraints in the relaxation" if answer.integer else "Binding constraints"
    headers = "constraint", "activity", "", "bound", "price" if has_prices(answer) else "multiplier"
    return _table(title, headers, weight, line, top)


def constraints(model: Model, answer: Answer) -> Iterator[tuple[str | float | None, ...]]:
    """Each one's name, activity, shadow price, bounds and multiplier in the proof."""
    unknown = [None] * model.matrix.m
    activity = unknown if answer.x is None else tidied(model.matrix.times(answer.x_array(model))).tolist()
    multipliers = unknown if answer.y is None else answer.y_array(model).tolist()
    prices = multipliers if has_prices(answer) else unknown
    bounds = model.row_lower.tolist(), model.row_upper.tolist()
    return zip(model.row_names, activity, prices, *bounds, multipliers, strict=True)


def of_batch(lines: Sequence[comparison.Line]) -> Table:
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, caption="as stated: none is verified here", caption_justify="left"
    )
    for header in comparison.HEADERS:
        table.add_column(
            header,
            justify="left" if header in ("input", "status") else "right",
            overflow="fold",
            no_wrap=header != "input",
        )
    for name, status, objective, bound, gap, seconds in lines:
        figures = ("" if value is None else _number(value) for value in (objective, bound))
        cells = (
            printable(name),
            printable(status),
            *figures,
            "" if gap is None else percent(gap),
            "" if seconds is None else f"{seconds:.2f}",
        )
        table.add_row(*map(Text, cells))
    return table


def _of_flow(stored: StoredFlow, top: int) -> Iterator[Table]:
    network, answer, _ = stored
    capacity = network.capacity * answer.capacity_factor
    lengths = np.array(answer.lengths or np.zeros(capacity.size))
    flow = np.array(answer.flow or np.zeros(capacity.size))
    load = np.divide(flow, capacity, out=np.zeros(flow.size), where=capacity > 0)

    def link(k: int) -> tuple[Any, ...]:
        return k, str(network.nodes[network.tail[k]]), str(network.nodes[network.head[k]]), capacity[k]

    headers: tuple[str, ...] = "link", "from", "to", "capacity"
    if answer.status == Status.INFEASIBLE:
        weight = lengths * np.where(np.isfinite(capacity), capacity, 0)
        yield _table(
            "Links that are too narrow", (*headers, "multiplier"), weight, lambda k: (*link(k), lengths[k]), top
        )
        return
    headers += "flow", "load", "multiplier"
    yield _table("Fullest links", headers, load, lambda k: (*link(k), flow[k], round(load[k], 4), lengths[k]), top)
    paths = answer.paths or ()

    def path(k: int) -> tuple[Any, ...]:
        return str(paths[k]["origin"]), str(paths[k]["destination"]), paths[k]["flow"], len(paths[k]["links"])

    yield _table("Largest paths", ("from", "to", "flow", "links"), np.array([p["flow"] for p in paths]), path, top)
