"""A model that changes. Each change is checked in full before any of it is made, and no earlier Model is touched."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..core.arguments import WrongCall
from ..core.arrays import Floats
from ..core.cached import cached
from ..core.errors import InputError, quote
from ..core.matrix import Matrix
from ..core.names import Names
from ..model.model import Model, as_matrix, stacked
from ..model.rules import Rules, as_written, with_rules
from .parts import Column, Row, bounds, coefficient
from .places import Places

T = TypeVar("T", Column, Row)

SENSES = {"min": False, "minimize": False, "minimise": False, "max": True, "maximize": True, "maximise": True}


class CheckedColumn(NamedTuple):
    name: str
    cost: float
    lower: float
    upper: float
    is_integer: bool
    entries: tuple[tuple[int, float], ...]  # By row number, in order.


class CheckedRow(NamedTuple):
    name: str
    lower: float
    upper: float
    entries: tuple[tuple[int, float], ...]  # By column number, in order.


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
    def rows(self) -> Places:
        return Places(self._model.row_names, "constraint")

    @cached
    def columns(self) -> Places:
        return Places(self.model.column_names, "variable", self._model.labels)

    def set_costs(self, costs: Any) -> None:
        cost = np.array(self.model.cost)
        for j, name, value in self.columns.placed(costs):
            cost[j] = coefficient(value, "the cost of", name)
        self._model = replace(self.model, cost=cost)

    def set_sense(self, sense: str) -> None:
        if not (isinstance(sense, str) and sense.lower() in SENSES):
            raise InputError(f"the sense is {sense!r}, but must be 'min' or 'max'")
        self._model = replace(self.model, maximize=SENSES[sense.lower()])

    def set_bounds(self, pairs: Any) -> None:
        written = as_written(self.model)
        lower, upper = _changed_bounds(written.lower, written.upper, pairs, self.columns)
        self._model = with_rules(replace(written, lower=lower, upper=upper), written.rules or Rules())

    def set_row_bounds(self, pairs: Any) -> None:
        written = as_written(self.model)
        lower, upper = _changed_bounds(written.row_lower, written.row_upper, pairs, self.rows)
        self._model = with_rules(replace(written, row_lower=lower, row_upper=upper), written.rules or Rules())

    def set_coefficients(self, given: Any) -> None:
        if hasattr(given, "columns") and hasattr(given, "iloc"):
            given = dict(zip(product(given.index, given.columns), given.to_numpy().flat, strict=True))
        is_by_name = hasattr(given, "items") and not hasattr(given, "tocoo")
        matrix = self._with_entries(given) if is_by_name else self._whole_matrix(given)
        self._model = replace(self.model, matrix=matrix)

    def _with_entries(self, given: Any) -> Matrix:
        changes = {}
        for key, entry in given.items():
            if not (isinstance(key, tuple) and len(key) == 2):
                raise WrongCall(f"each key must be a pair (constraint, variable), not {key!r}")
            place = self.rows.of(key[0]), self.columns.of(key[1])
            changes[place] = coefficient(entry, f"the entry of {quote(str(key[0]))} for", str(key[1]))
        A = self.model.matrix
        new_row, new_column = np.array(list(changes), np.int64).reshape(-1, 2).T
        row, column, value = A.entries()
        stays = ~np.isin(column * A.m + row, new_column * A.m + new_row)
        others = Matrix.from_entries(A.m, A.n, row[stays], column[stays], value[stays])
        return others.with_entries(A.m, A.n, new_row, new_column, np.array(list(changes.values())))

    def _whole_matrix(self, given: Any) -> Matrix:
        new, old = as_matrix(given, "the matrix"), self.model.matrix
        if (new.m, new.n) != (old.m, old.n):
            raise InputError(f"the matrix is {new.m:,} x {new.n:,}, but the model's is {old.m:,} x {old.n:,}")
        return new

    def remove(self, rows: Any = (), columns: Any = ()) -> None:
        model = self.model
        kept_rows, kept = self.rows.all_but(rows), self.columns.all_but(columns)
        new_row, new_column = np.full(model.matrix.m, -1), np.full(model.matrix.n, -1)
        new_row[kept_rows], new_column[kept] = np.arange(kept_rows.size), np.arange(kept.size)
        rules = (model.rules or Rules()).renumbered(new_row, new_column)
        if orphan := next((each for each in rules.indicators if each.column < 0), None):
            name = quote(model.row_names[int(kept_rows[orphan.row])])
            raise InputError(f"the constraint {name} is switched by a variable that is to go; remove it first")
        marked = None if model.marked is None else model.marked[kept]
        self._model = replace(
            model,
            matrix=model.matrix.columns(kept).rows(kept_rows),
            cost=model.cost[kept],
            lower=model.lower[kept],
            upper=model.upper[kept],
            row_lower=model.row_lower[kept_rows],
            row_upper=model.row_upper[kept_rows],
            row_names=model.row_names.take(kept_rows),
            column_names=model.column_names.take(kept),
            marked=marked if marked is not None and marked.any() else None,
            rules=rules if any(rules) else None,
        )
        del self.rows, self.columns

    def checked_columns(self, columns: Iterable[Column]) -> list[CheckedColumn]:
        """Their names may still be taken."""
        return [
            CheckedColumn(
                column.name,
                coefficient(column.cost, "the cost of", column.name),
                *bounds((column.lower, column.upper), "variable", column.name),
                bool(column.integer),
                _entries(column.entries, self.rows, column.name),
            )
            for column in _listed(columns, Column)
        ]

    def add_columns(self, columns: list[CheckedColumn]) -> None:
        _check_new([column.name for column in columns], self.columns, "variable")
        for column in columns:
            self.columns[column.name] = len(self.columns)
        self._pending += columns

    def checked_rows(self, rows: Iterable[Row]) -> list[CheckedRow]:
        """Their names may still be taken."""
        return [
            CheckedRow(
                row.name,
                *bounds((row.lower, row.upper), "constraint", row.name),
                _entries(row.entries, self.columns, row.name),
            )
            for row in _listed(rows, Row)
        ]

    def add_rows(self, rows: list[CheckedRow]) -> None:
        _check_new([row.name for row in rows], self.rows, "constraint")
        lower, upper = [row.lower for row in rows], [row.upper for row in rows]
        entries = [row.entries for row in rows]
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


def _entries(values: Any, places: Places, owner: str) -> tuple[tuple[int, float], ...]:
    what = f"the entry of {quote(owner)} for"
    entries = ((place, coefficient(value, what, name)) for place, name, value in places.placed(values))
    return tuple(sorted({place: entry for place, entry in entries if entry}.items()))


def _changed_bounds(lower: Floats, upper: Floats, pairs: Any, places: Places) -> tuple[Floats, Floats]:
    lower = np.array(lower)
    upper = np.array(upper)
    for k, name, pair in places.placed(pairs):
        lower[k], upper[k] = bounds(pair, places.kind, name)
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
