"""Names of rows and columns, packed so that millions of them cost little more than their text."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import overload

import numpy as np

from . import _names
from ._buffers import NameTable
from .arrays import Bytes, Flags, Floats, Ints, support
from .cached import cached

PADDING = 8  # The name table reads this many bytes past a name.
MOST_DIGITS = 18  # Of a number that 64 bits can hold.
LONGEST_MEMBER = 32  # The bytes that a value and its punctuation can take in JSON.

NOISE_OF_SHORT_NUMBER = 2e-15


class Names(Sequence[str]):
    """Name k is the UTF-8 text[ends[k]:ends[k + 1]]."""

    def __init__(self, text: Bytes, ends: Ints) -> None:
        self._text = text
        self._ends = ends

    @property
    def text(self) -> Bytes:
        return self._text

    @property
    def ends(self) -> Ints:
        return self._ends

    @classmethod
    def of(cls, names: Iterable[str]) -> Names:
        encoded = [name.encode(errors="surrogatepass") for name in names]
        ends = np.zeros(len(encoded) + 1, np.int64)
        np.cumsum(np.fromiter(map(len, encoded), np.int64, len(encoded)), out=ends[1:])
        return cls(np.frombuffer(b"".join(encoded), np.uint8), ends)

    @staticmethod
    def numbered(prefix: str, count: int, first: int = 1) -> Names:
        """x1, x2, x3, ..."""
        return _Numbered(prefix.encode("ascii"), range(first, first + count))

    @classmethod
    def joined(cls, parts: Sequence[Names]) -> Names:
        ends = np.cumsum(np.concatenate([[0], *(np.diff(part.ends) for part in parts)]))
        return cls(np.concatenate([np.empty(0, np.uint8), *(part.used_text() for part in parts)]), ends)

    def __len__(self) -> int:
        return self.ends.size - 1

    @overload
    def __getitem__(self, k: int) -> str: ...
    @overload
    def __getitem__(self, k: slice) -> Names: ...
    def __getitem__(self, k: int | slice) -> str | Names:
        chosen = range(len(self))[k]
        if isinstance(chosen, int):
            return self._name(chosen).decode(errors="surrogatepass")
        return self._run(chosen) if chosen.step == 1 and chosen else self.take(np.array(chosen, np.int64))

    def _name(self, k: int) -> bytes:
        return self.text[self.ends[k] : self.ends[k + 1]].tobytes()

    def _run(self, run: range) -> Names:
        return Names(self.text, self.ends[run.start : run.stop + 1])

    def __iter__(self) -> Iterator[str]:
        text = self.used_text().tobytes()
        ends = (self.ends - self.ends[0]).tolist()
        return (text[a:b].decode(errors="surrogatepass") for a, b in pairwise(ends))

    def first(self, flags: Flags) -> str:
        """The first name whose flag is true."""
        return self[int(flags.argmax())]

    def used_text(self) -> Bytes:
        return self.text[self.ends[0] : self.ends[-1]]

    def take(self, which: Ints) -> Names:
        ends = np.zeros(which.size + 1, np.int64)
        np.cumsum(self.ends[which + 1] - self.ends[which], out=ends[1:])
        text = np.empty(ends[-1], np.uint8)
        _names.gather(self.text, self.ends, which, text)
        return Names(text, ends)

    def compacted(self) -> Names:
        """The same names, taking no memory if they count up after one prefix, as most programs write them."""
        first = self[:1].used_text().tobytes()
        prefix = first.rstrip(b"0123456789")
        start = int(first[len(prefix) :][:MOST_DIGITS] or 0)
        counts_up = first and _names.count_up(self.text, self.ends, len(prefix), start)
        return _Numbered(prefix, range(start, start + len(self))) if counts_up else self

    def numbering(self) -> tuple[bytes, range] | None:
        """The prefix and the numbers, if that is all that is stored."""
        return None

    def look_up(self, table: NameTable, add: bool = False) -> Ints:
        """Each name's number in the table, or -1. With `add`, new names join it."""
        out = np.empty(len(self), np.int64)
        table.look_up(np.append(self.used_text(), np.zeros(PADDING, np.uint8)), self.ends - self.ends[0], out, add)
        return out

    def positions(self, wanted: Names) -> Ints:
        """Where each wanted name stands among these, or -1."""
        table = NameTable()
        numbers = wanted.look_up(table, add=True)
        found = self.look_up(table)
        where = np.full(len(table), -1)
        where[found[found >= 0]] = np.flatnonzero(found >= 0)
        return where[numbers]


class _Numbered(Names):
    """A prefix and each number of a range. The text is written out only for those who ask for it."""

    def __init__(self, prefix: bytes, numbers: range) -> None:
        self._prefix = prefix
        self._numbers = numbers

    @cached
    def _written(self) -> Names:
        return self.take(np.arange(len(self)))

    @property
    def text(self) -> Bytes:
        return self._written.text

    @property
    def ends(self) -> Ints:
        return self._written.ends

    def __len__(self) -> int:
        return len(self._numbers)

    def numbering(self) -> tuple[bytes, range]:
        return self._prefix, self._numbers

    def _name(self, k: int) -> bytes:
        return b"%s%d" % (self._prefix, self._numbers[k])

    def _run(self, run: range) -> Names:
        return _Numbered(self._prefix, self._numbers[run.start : run.stop])

    def take(self, which: Ints) -> Names:
        text = np.empty(1 + which.size * (len(self._prefix) + len(str(self._numbers.stop))), np.uint8)
        ends = np.zeros(which.size + 1, np.int64)
        _names.number(self._prefix, which + self._numbers.start, text, ends)
        return Names(text, ends)


class Values(Mapping[str, float]):
    """The non-zeros of a vector, by name. The dictionary is built only if someone looks into it."""

    def __init__(self, names: Names, vector: Floats, has_all_names: bool = False) -> None:
        self.names = names
        self.vector = vector
        self._has_all_names = has_all_names  # Whether they are a model's, and not only those of the non-zeros.

    @cached
    def _all_names(self) -> frozenset[str]:
        return frozenset(self.names)

    def lacks(self, name: str) -> bool:
        """Whether the name is known to be none of the model's."""
        return self._has_all_names and name not in self._all_names

    @classmethod
    def of(cls, values: Mapping[str, float]) -> Values:
        if isinstance(values, Values):
            return values
        return cls(Names.of(values), np.fromiter(values.values(), np.float64, len(values)))

    @cached
    def _by_name(self) -> dict[str, float]:
        sparse = self.sparse()
        return dict(zip(sparse.names, sparse.vector.tolist(), strict=True))

    def __getitem__(self, name: str) -> float:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return int(np.count_nonzero(self.vector))

    def __repr__(self) -> str:
        return repr(self._by_name)

    def __reduce__(self) -> tuple[type[Values], tuple[Names, Floats]]:
        """For pickle, which need not carry the names of the zeros."""
        sparse = self.sparse()
        return Values, (sparse.names, sparse.vector)

    def sparse(self) -> Values:
        """The same values, holding nothing of the zeros."""
        where = support(self.vector)
        return Values(self.names.take(where), self.vector[where])

    def arranged(self, names: Names) -> tuple[Floats, Ints]:
        """The vector in the order of `names`, and the positions of the values whose names are not among them."""
        if names is self.names:
            return self.vector, np.empty(0, np.int64)
        where = names.positions(self.names)
        vector = np.zeros(len(names))
        vector[where[where >= 0]] = self.vector[where >= 0]
        return vector, np.flatnonzero(where < 0)

    def to_json(self) -> str:
        sparse = self.sparse()
        out = np.empty(1 + sparse.names.text.size + LONGEST_MEMBER * sparse.vector.size, np.uint8)
        size = _names.json_members(sparse.names.text, sparse.names.ends, sparse.vector, out)
        if size < 0:  # A name needs escaping.
            return json.dumps(self._by_name)
        return "{" + str(out[:size].data, "ascii") + "}"


def unused_name(wanted: str, taken: Collection[str]) -> str:
    while wanted in taken:
        wanted += "_"
    return wanted


def tidied(vector: Floats) -> Floats:
    """Round in place to about 13 digits, far inside the verifier's rounding: 0.9999999999999998 becomes 1.0."""
    _names.tidy(vector)
    return vector


def cleaned(vector: Floats) -> Floats:
    """A copy in which only what rounding has left of a short number is rounded. All other digits stay."""
    short = tidied(vector.copy())
    return np.where(np.abs(short - vector) <= NOISE_OF_SHORT_NUMBER * np.abs(vector), short, vector)
