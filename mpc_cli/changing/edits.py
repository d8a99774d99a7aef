"""A model that changes. Each change is checked in full before any of it is made, and no earlier Model is touched."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..core.arguments import WrongCall
from ..core.arrays import Floats
from ..core.cached import cached
from ..core.errors import InputError, quote
from ..core.matrix import Matrix
from ..core.names import Names
from ..model.model import Model, stacked
from .parts import Column, Row, bounds, coefficient

T = TypeVar("T", Column, Row)


class CheckedColumn(NamedTuple):
    name: str
    cost: float
    lower: float
    upper: float
    is_integer: bool
    entries: tuple[tuple[int, float], ...]  # By row number, in order.


class Editor:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._pending: list[CheckedColumn] = []  # They join the matrix only when the model is next asked for.

    @property
    def model(self) -> Model:
        if self._pending:
            self._model = _with_columns(self._model, self._pending)
            self._pending = []
        return self._model

    @cached
    def rows(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self._model.row_names)}

    @cached
    def columns(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self.model.column_names)}

    def set_costs(self, costs: Mapping[str, float]) -> None:
        cost = np.array(self.model.cost)
        for j, name, value in _placed(costs, self.columns, "variable"):
            cost[j] = coefficient(value, "the cost of", name)
        self._model = replace(self.model, cost=cost)

    def set_bounds(self, pairs: Mapping[str, Any]) -> None:
        lower, upper = _changed_bounds(self.model.lower, self.model.upper, pairs, self.columns, "variable")
        self._model = replace(self.model, lower=lower, upper=upper)

    def set_row_bounds(self, pairs: Mapping[str, Any]) -> None:
        lower, upper = _changed_bounds(self.model.row_lower, self.model.row_upper, pairs, self.rows, "constraint")
        self._model = replace(self.model, row_lower=lower, row_upper=upper)

    def checked_columns(self, columns: Iterable[Column]) -> list[CheckedColumn]:
        """Their names may still be taken."""
        return [
            CheckedColumn(
                column.name,
                coefficient(column.cost, "the cost of", column.name),
                *bounds((column.lower, column.upper), "variable", column.name),
                bool(column.integer),
                _entries(column.entries, self.rows, "constraint", column.name),
            )
            for column in _listed(columns, Column)
        ]

    def add_columns(self, columns: list[CheckedColumn]) -> None:
        _check_new([column.name for column in columns], self.columns, "variable")
        for column in columns:
            self.columns[column.name] = len(self.columns)
        self._pending += columns

    def add_rows(self, given: Iterable[Row]) -> None:
        rows = _listed(given, Row)
        _check_new([row.name for row in rows], self.rows, "constraint")
        lower, upper = (
            np.array([bounds((row.lower, row.upper), "constraint", row.name) for row in rows]).reshape(-1, 2).T
        )
        entries = [_entries(row.entries, self.columns, "variable", row.name) for row in rows]
        model = self.model
        self._model = replace(
            model,
            matrix=stacked([model.matrix, matrix_of(entries, model.matrix.n).transposed]),
            row_lower=np.append(model.row_lower, lower),
            row_upper=np.append(model.row_upper, upper),
            row_names=Names.joined([model.row_names, Names.of(row.name for row in rows)]),
        )
        for row in rows:
            self.rows[row.name] = len(self.rows)


def matrix_of(columns: list[tuple[tuple[int, float], ...]], rows: int) -> Matrix:
    start = np.cumsum([0, *map(len, columns)])
    row, value = np.array([entry for column in columns for entry in column], np.float64).reshape(-1, 2).T
    return Matrix(rows, start, row.astype(np.int32), np.array(value))


def _with_columns(model: Model, columns: list[CheckedColumn]) -> Model:
    names, cost, lower, upper, is_integer, entries = zip(*columns, strict=True)
    marked = np.append(np.zeros(model.matrix.n, bool) if model.marked is None else model.marked, is_integer)
    return replace(
        model,
        matrix=model.matrix.beside(matrix_of(list(entries), model.matrix.m)),
        cost=np.append(model.cost, cost),
        lower=np.append(model.lower, lower),
        upper=np.append(model.upper, upper),
        column_names=Names.joined([model.column_names, Names.of(names)]),
        marked=marked if marked.any() else None,
    )


def _placed(values: Mapping[str, Any], places: dict[str, int], kind: str) -> Iterator[tuple[int, str, Any]]:
    """Each value with its position and its name. A pandas Series serves as well as a dictionary."""
    if not hasattr(values, "items"):
        raise WrongCall(f"give a dictionary by the {kind}s' names, not a {type(values).__name__}")
    for name, value in values.items():
        if name not in places:
            raise InputError(f"the model has no {kind} {quote(str(name))}")
        yield places[name], name, value


def _entries(
    values: Mapping[str, float], places: dict[str, int], kind: str, owner: str
) -> tuple[tuple[int, float], ...]:
    what = f"the entry of {quote(owner)} for"
    entries = ((place, coefficient(value, what, name)) for place, name, value in _placed(values, places, kind))
    return tuple(sorted({place: entry for place, entry in entries if entry}.items()))


def _changed_bounds(
    lower: Floats, upper: Floats, pairs: Mapping[str, Any], places: dict[str, int], kind: str
) -> tuple[Floats, Floats]:
    lower = np.array(lower)
    upper = np.array(upper)
    for k, name, pair in _placed(pairs, places, kind):
        lower[k], upper[k] = bounds(pair, kind, name)
    return lower, upper


def _listed(given: Iterable[T], kind: type[T]) -> list[T]:
    """A single one may be given without a list."""
    listed = list(given) if isinstance(given, Iterable) else [given]
    for part in listed:
        if not isinstance(part, kind):
            raise WrongCall(f"give a list of mpc_cli.{kind.__name__}, not of {type(part).__name__}")
        if not (isinstance(part.name, str) and part.name):
            raise InputError(f"the name of a {kind.__name__} must be text, not {part.name!r}")
    return listed


def _check_new(names: list[str], taken: dict[str, int], kind: str) -> None:
    seen = set()
    for name in names:
        if name in taken or name in seen:
            raise InputError(f"there is a {kind} {quote(name)} already; give each its own name")
        seen.add(name)
