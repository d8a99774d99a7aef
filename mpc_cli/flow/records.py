"""The links and trips that the readers of both formats collect."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..core.errors import quote
from ..formats._table import number
from ..formats.limits import is_digits
from ..formats.source import INFINITE, Source
from .network import Node

Trip = tuple[int, int, int, float]  # Its line, the numbers of its origin and its destination, and its amount.


@dataclass
class Links:
    number_of: dict[Node, int] = field(default_factory=dict)  # The nodes are numbered from 0, as they are met.
    rows: list[tuple[int, int, float, float]] = field(default_factory=list)  # Tail, head, capacity and weight.
    names_are_numbers: bool = False
    first_through: int = 0  # No path may pass through a node whose name is a number below this.
    declared_nodes: int = 0
    unused_numbers: tuple[str, ...] = ()  # The columns of numbers in a table that has no weights.

    def add(self, tail: Node, head: Node, capacity: float, weight: float) -> None:
        self.rows.append((self._number(tail), self._number(head), capacity, weight))

    def _number(self, node: Node) -> int:
        return self.number_of.setdefault(node, len(self.number_of))

    def find(self, source: Source, line: int, name: str) -> int:
        """A node that a demand names. One that is declared but has no link is merely unreachable."""
        node = int(name) if self.names_are_numbers and is_digits(name) else name
        if node not in self.number_of and not (isinstance(node, int) and 1 <= node <= self.declared_nodes):
            raise source.error(line, f"unknown node {quote(name)}; no link of the network touches it")
        return self._number(node)


def text_lines(source: Source) -> Iterator[tuple[int, str]]:
    return ((line, text.decode()) for line, text in source.lines())


def weight(source: Source, line: int, text: str, what: str) -> float:
    """Unlike other amounts, a weight may be infinite."""
    if not number(text.encode()) >= INFINITE:
        return amount(source, line, text, what)
    ruling = f"a link whose {what} is infinite is closed under --goal objective or --budget, and else weighs nothing"
    source.notice(ruling, line)
    return math.inf


def amount(source: Source, line: int, text: str, what: str) -> float:
    value = number(text.encode())
    if math.isnan(value):
        raise source.error(line, f"the {what} {quote(text)} is not a number; write it like 1500 or 2.5")
    if not 0 <= value < INFINITE:
        fault = "negative" if value < 0 else "infinite"
        raise source.error(line, f"the {what} {text} is {fault}; keep it from 0 to below 1e20")
    return value
