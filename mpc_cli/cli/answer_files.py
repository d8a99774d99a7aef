"""Several stored answers: those in one file, and those in a folder."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..model.document import FORMAT, Document
from .inputs import read_text

_BLANKS = re.compile(r"\s*")


class StoredText(NamedTuple):
    text: str
    place: str  # For messages.
    fields: Document

    @property
    def input(self) -> str:
        return self.fields.get("input", str) or ""


def answers_at(path: str) -> Iterator[StoredText]:
    if not os.path.isdir(path):
        yield from _answers_in(*read_text(path))
        return
    names = sorted(name for name in os.listdir(path) if name.endswith(".json"))
    if not names:
        raise InputError(f"{path}: holds no answer, as it has no file that ends with .json")
    for name in names:
        yield from _answers_in(*read_text(os.path.join(path, name)))


def _answers_in(content: bytes, source: str) -> Iterator[StoredText]:
    """They follow each other, or stand in a list."""
    text = content.decode()
    if not text.lstrip().startswith(("{", "[")):
        fault = "does not begin with the JSON of an answer" if text.strip() else "is empty"
        raise InputError(f"{source}: {fault}; for a model and its answer, give both: MODEL ANSWER")
    for count, (written, found) in enumerate(_values(text, source), 1):
        place = f"{source}: answer {count}"
        if not isinstance(found, dict) or found.get("format") != FORMAT:
            raise InputError(f'{place}: is no answer that this release reads: it lacks "format": "{FORMAT}"')
        yield StoredText(written, place, Document(found, place))


def _values(text: str, source: str) -> Iterator[tuple[str, Any]]:
    at = 0
    while (blanks := _BLANKS.match(text, at)) and (begin := blanks.end()) < len(text):
        try:
            found, at = json.JSONDecoder().raw_decode(text, begin)
        except json.JSONDecodeError as error:
            raise InputError(f"{source}: line {error.lineno}: the answer is not JSON: {error.msg}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{source}: is not JSON: {error}") from None
        yield from (
            ((json.dumps(item), item) for item in found) if isinstance(found, list) else [(text[begin:at], found)]
        )
