"""The either-or rules of an MPS or LP file, by name, until the model is there."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..core.errors import InputError, quote
from ..model.model import Model
from ..model.rules import Indicator, OrderedSet, Rules, Semi, with_rules
from ._table import number
from .source import Source

SET_TYPES = {b"S1": 1, b"S2": 2}


class _Set(NamedTuple):
    line: int
    name: str
    size: int
    members: list[tuple[int, bytes, float]]  # Each one's line, name and weight.


class RuleRecords:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._sets: list[_Set] = []
        self._named_indicators: list[tuple[int, bytes, bytes, int]] = []

    def open_set(self, line: int, name: bytes, size: int) -> None:
        self._sets.append(_Set(line, name.decode() or f"sos{len(self._sets) + 1}", size, []))

    def add_member(self, line: int, name: bytes, weight: float) -> None:
        if not self._sets:
            raise self._source.error(line, f"{quote(name)} is in no set; open one with S1 or S2 first")
        if not math.isfinite(weight):
            raise self._source.error(line, f"the weight of {quote(name)} in its set is not a finite number")
        self._sets[-1].members.append((line, name, weight))

    def take_sos_line(self, line: int, text: bytes) -> None:
        """In MPS, `S1 [SOS] [name [priority]]` opens a set, and `[set] name weight` or `name:weight` joins it."""
        first, *rest = fields = text.split()
        if first.upper() in SET_TYPES and not (len(rest) == 1 and self._sets and not math.isnan(number(rest[0]))):
            rest = rest[1:] if rest[:1] == [b"SOS"] else rest
            self.open_set(line, rest[0] if rest else b"", SET_TYPES[first.upper()])
            return
        fields = text.rsplit(b":", 1) if len(fields) == 1 else fields
        if len(fields) not in (2, 3):
            raise self._source.error(line, f"{quote(text)} is neither the head of a set nor a variable with its weight")
        self.add_member(line, fields[-2], number(fields[-1]))

    def take_indicator_line(self, line: int, text: bytes) -> None:
        fields = text.split()
        if len(fields) != 4 or fields[0].upper() != b"IF" or number(fields[3]) not in (0, 1):
            raise self._source.error(line, f"{quote(text)} is no indicator; write IF, a row, a column, and 0 or 1")
        self._named_indicators.append((line, fields[1], fields[2], int(number(fields[3]))))

    def applied_to(self, model: Model, semis: list[int], indicators: list[Indicator]) -> Model:
        """`semis` and `indicators` are those whose positions the reader knows."""
        if not (self._sets or self._named_indicators or semis or indicators):
            return model
        columns = {name.encode(): j for j, name in enumerate(model.column_names)}
        rows = {name.encode(): i for i, name in enumerate(model.row_names)}
        by_row = {indicator.row: indicator for indicator in indicators}
        for line, row, column, value in self._named_indicators:
            i, j = self._place(line, row, rows, "constraint"), self._place(line, column, columns, "variable")
            if by_row.setdefault(i, Indicator(i, j, value)) != Indicator(i, j, value):
                raise self._source.error(line, f"constraint {quote(row)} has another indicator already; keep one")
        sets = [self._ordered(each, columns) for each in self._sets]
        return with_rules(model, Rules(list(map(Semi, semis)), sets, list(by_row.values())))

    def _ordered(self, record: _Set, columns: dict[bytes, int]) -> OrderedSet:
        members = [self._place(line, name, columns, "variable") for line, name, _ in record.members]
        try:
            return OrderedSet.by_weights(record.name, record.size, members, [weight for *_, weight in record.members])
        except InputError as error:
            raise self._source.error(record.line, str(error)) from None

    def _place(self, line: int, name: bytes, places: dict[bytes, int], kind: str) -> int:
        if name not in places:
            raise self._source.error(line, f"the model has no {kind} {quote(name)} for this rule; correct the name")
        return places[name]
