"""Matches pandas tables, Series and dictionaries by their labels. It never imports pandas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from ..core.errors import InputError, quote
from ..core.names import unused_name


class Axis:
    """The variables, or the constraints of one table. The first input that has labels names them, and sets their order.

    An input without labels is taken in that order. pandas's default of 0, 1, 2, ... counts as no labels.
    """

    def __init__(self) -> None:
        self.labels: list[Any] | None = None
        self.index: Iterable[Any] | None = None  # What they came from.
        self._source = ""
        self._is_numbered = False

    def order_of(self, index: Iterable[Any], source: str) -> list[int] | slice:
        """Where each of this axis's labels stands in the index of another input."""
        labels = list(index)
        is_numbered = labels == list(range(len(labels)))
        if (repeated := _repeated(labels)) is not None:
            raise InputError(f"{source} has the label {quote(repeated)} twice")
        if self.labels is None or (self._is_numbered and set(labels) != set(self.labels)):
            self.labels, self.index, self._source, self._is_numbered = labels, index, source, is_numbered
            return slice(None)
        place = {label: k for k, label in enumerate(labels)}
        if place.keys() == set(self.labels):
            return [place[label] for label in self.labels]
        if is_numbered:
            return slice(None)
        if missing := [label for label in self.labels if label not in place]:
            raise InputError(f"{source} has no label {quote(_name(missing[0]))}, which {self._source} has")
        extra = next(iter(place.keys() - set(self.labels)))
        raise InputError(f"{source} has the label {quote(_name(extra))}, which {self._source} lacks")

    def arranged(self, values: Any, source: str) -> Any:
        """A vector in this axis's order."""
        if getattr(values, "ndim", 0) == 2 and hasattr(values, "columns") and 1 in values.shape:
            values = values.squeeze(axis=1 if values.shape[1] == 1 else 0)
        if getattr(values, "ndim", 0) == 1 and hasattr(values, "iloc"):
            return values.to_numpy()[self.order_of(values.index, source)]
        if isinstance(values, Mapping) and not hasattr(values, "toarray"):
            order = self.order_of(values, source)
            listed = list(values.values())
            return listed if isinstance(order, slice) else [listed[k] for k in order]
        return values

    @property
    def names(self) -> list[str] | None:
        return None if self.labels is None or self._is_numbered else _names(self.labels)


class Labels(NamedTuple):
    """The labels of a model's variables, where those are not just their names."""

    names: dict[Any, str]
    levels: list[Any]  # What a pandas index calls each of its levels.

    @classmethod
    def of(cls, index: Iterable[Any] | None, names: Iterable[str]) -> Labels | None:
        if index is None:
            return None
        pairs = zip(index, names, strict=False)
        own = {label: name for label, name in pairs if not isinstance(label, str)}
        levels = list(getattr(index, "names", ()))
        return cls(own, levels) if own or any(levels) else None


def name_for(label: Any, labels: Labels | None) -> str:
    return labels.names[label] if labels and isinstance(label, Hashable) and label in labels.names else _name(label)


def arranged_table(table: Any, rows: Axis, columns: Axis, source: str) -> Any:
    """A matrix with its columns in the order of their axis."""
    if not (hasattr(table, "columns") and hasattr(table, "iloc")):
        return table
    rows.order_of(table.index, f"the index of {source}")
    return table.to_numpy()[:, columns.order_of(table.columns, source)]


def checked_names(names: Any, count: int, source: str, labels: list[str] | None) -> list[str]:
    """The names replace the data's `labels` by position. So none may be the label of another position."""
    listed = [] if isinstance(names, str) or not isinstance(names, Iterable) else _names(list(names))
    if len(listed) != count:
        raise InputError(f"{source} must be a list of {count:,} names")
    if (repeated := _repeated(listed)) is not None:
        raise InputError(f"{source} has the name {quote(repeated)} twice")
    known = set(labels or ())
    for name, label in zip(listed, labels or (), strict=False):
        if name != label and name in known:
            raise InputError(
                f"{source} has {quote(name)} where the data is labelled {quote(label)}; "
                f"leave out {source}, or list them in the order of the labels"
            )
    return listed


def _names(labels: list[Any]) -> list[str]:
    """Different labels that would have one name, as ("a_b", "c") and ("a", "b_c") do, get a further _."""
    names: dict[Any, str] = {}
    taken: set[str] = set()
    for label in labels:
        key = label if isinstance(label, Hashable) else str(label)
        if key not in names:
            names[key] = unused_name(_name(label), taken)
            taken.add(names[key])
    return [names[label if isinstance(label, Hashable) else str(label)] for label in labels]


def _name(label: Any) -> str:
    return "_".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _repeated(labels: list[Any]) -> str | None:
    return next((_name(label) for label, count in Counter(labels).items() if count > 1), None)
