"""A slip of the hand must make no new variable. These formats declare none, so a model would silently be another."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from string import ascii_lowercase

import numpy as np

from ..core.arrays import Ints, Rows
from ..core.errors import quote
from ..core.names import Names
from .source import LineError, Source

OPERATORS = "×÷∗⋅＋－＜＞＝≦≧≠"
EDGES = ";,·²³"  # These are typed or pasted beside a name, and may be no part of it.
SHORTEST_WORD = 4  # A name with fewer letters is no misspelling of another: it is merely like it.
MOST_COMPARED = 200  # Of the empty variables. A file with more has them on purpose.
LONGEST_COMPARED = 40


def check_marks(source: Source, columns: Names, has_operators: bool) -> None:
    """Refuse a name that is another one but for a mark; or, in a format that `has_operators`, holds a pasted one."""
    suspects = [columns[j] for j in _with_marks(columns).tolist()]
    if not suspects:
        return
    known = {name: name for name in columns}
    for name in suspects:
        if has_operators and (mark := next(filter(_is_operator_or_blank, name), None)):
            what = f"{quote(name)} holds a typographic character, the {unicodedata.name(mark).lower()}"
            raise _error(source, name, f"{what}; type plain blanks, signs and comparisons, and no sign to multiply")
        bare = _bare(name)
        if has_operators and not bare:
            raise _error(source, name, f"{quote(name)} stands alone, and would be a variable; remove it")
        if (other := known.setdefault(bare, name)) != name:
            raise _error(source, name, f"{quote(name)} and {quote(other)} differ only by a mark; write them alike")


def check_empty_columns(source: Source, columns: Names, declared: int, mentioned: Rows) -> None:
    """The columns after the `declared` ones are `mentioned` only in bounds or lists, as writers do with unused ones.

    Refuse one that is a declared name in another case, or a misspelling of one that has no such mention of its own.
    """
    if len(columns) == declared:
        return
    is_mentioned = np.isin(np.arange(declared), mentioned)
    places = {name.casefold(): j for j, name in enumerate(columns[:declared])}
    for k, name in enumerate(columns[declared:]):
        near = map(places.get, _misspellings(name.casefold())) if k < MOST_COMPARED else ()
        j = places.get(name.casefold(), next((j for j in near if j is not None and not is_mentioned[j]), None))
        if j is not None:
            what = f"{quote(name)} is in no constraint, but {quote(columns[j])} is"
            raise _error(source, name, f"{what}; correct the name, or remove it if it is meant to be unused")


def _with_marks(names: Names) -> Ints:
    """The names that are not ASCII, or begin or end with a comma or a semicolon."""
    if (numbering := names.numbering()) and numbering[0].isalpha():
        return np.empty(0, np.int64)
    text = names.used_text()
    ends = names.ends - names.ends[0]
    if (written := text.tobytes()).isascii() and b";" not in written and b"," not in written:
        return np.empty(0, np.int64)
    at_edges = np.isin(text[np.array([ends[:-1], ends[1:] - 1])], list(b";,")).any(axis=0)
    return np.union1d(np.flatnonzero(at_edges), np.searchsorted(ends, np.flatnonzero(text > 127), "right") - 1)


def _is_operator_or_blank(character: str) -> bool:
    return not character.isascii() and (character in OPERATORS or unicodedata.category(character) in ("Pd", "Zs"))


def _bare(name: str) -> str:
    visible = "".join(character for character in name if character.isprintable())
    return unicodedata.normalize("NFC", visible).strip(EDGES)


def _misspellings(name: str) -> Iterator[str]:
    """With one letter dropped, added or changed, or two swapped. Digits tell variables apart, so they stay."""
    if len(name) > LONGEST_COMPARED or not re.search(rf"[^\W\d_]{{{SHORTEST_WORD}}}", name):
        return
    for k in range(len(name) + 1):
        head, tail = name[:k], name[k:]
        yield from (head + letter + tail for letter in ascii_lowercase + "_")
        if tail[:1].isalpha() or tail[:1] == "_":
            yield from (head + letter + tail[1:] for letter in ("", *ascii_lowercase))
        if tail[:2].isalpha():
            yield head + tail[:2][::-1] + tail[2:]


def _error(source: Source, name: str, message: str) -> LineError:
    """At the first line that holds the name."""
    word = re.compile(rb"(?<![A-Za-z_])%s(?!\w)" % re.escape(name.encode()))
    return source.error(next((line for line, text in source.lines() if word.search(text)), 1), message)
