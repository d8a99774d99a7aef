"""From the names, labels or positions that a change gives, to the model's numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..core.arguments import WrongCall
from ..core.arrays import Ints
from ..core.errors import InputError, quote
from ..model.labels import Labels, name_for


class Places(dict[str, int]):
    """The number of each variable, or of each constraint."""

    def __init__(self, names: Iterable[str], kind: str, labels: Labels | None = None) -> None:
        super().__init__((name, k) for k, name in enumerate(names))
        self.kind = kind
        self._labels = labels

    def of(self, label: Any) -> int:
        name = label if isinstance(label, str) else name_for(label, self._labels)
        if name not in self:
            raise InputError(f"the model has no {self.kind} {quote(name)}")
        return self[name]

    def placed(self, values: Any) -> Iterator[tuple[int, str, Any]]:
        """Each value with its number and its name. Dictionaries and pandas go by label, and arrays by position.

        pandas's default index of 0, 1, 2, ... is no label.
        """
        if hasattr(values, "iloc"):
            is_numbered = list(values.index) == list(range(len(self))) and name_for(0, self._labels) not in self
            pairs = zip(self if is_numbered else values.index, values.to_numpy(), strict=True)
        elif hasattr(values, "items"):
            pairs = values.items()
        elif isinstance(values, list | tuple) or (hasattr(values, "ndim") and values.ndim):
            if len(values) != len(self):
                raise InputError(f"{len(values):,} values are given, but the model has {len(self):,} {self.kind}s")
            pairs = zip(self, values, strict=True)
        else:
            raise WrongCall(f"give a dictionary by the {self.kind}s' names, or an array, not a {type(values).__name__}")
        return ((self.of(label), str(label), value) for label, value in pairs)

    def all_but(self, labels: Any) -> Ints:
        """A single one may be given without a list."""
        is_single = isinstance(labels, str) or not isinstance(labels, Iterable)
        return np.delete(np.arange(len(self)), [self.of(label) for label in ([labels] if is_single else labels)])
