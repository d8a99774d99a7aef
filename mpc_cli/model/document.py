"""Reads the JSON of an answer, checking the type of each field as it is taken."""

from __future__ import annotations

import json
import re
import sys
from collections import Counter
from typing import Any

from ..core.arguments import WrongCall
from ..core.errors import InputError, quote
from ..core.names import Values

FORMAT = "mpc-answer/1"
_CONTROL_CODE = re.compile(rb"\\u00[89]|\xc2[\x80-\x9f]")
_TYPE_NAMES = {dict: "an object", list: "a list", str: "text", bool: "true or false"}


class Document:
    """One JSON object of an answer. `source` names its file in messages."""

    def __init__(self, content: dict[str, Any], source: str) -> None:
        self._content = content
        self._source = source

    @classmethod
    def parse(cls, text: str | bytes, source: str) -> Document:
        if not isinstance(text, str | bytes | bytearray):
            raise WrongCall(f"text must be the JSON itself, as str or bytes, not a {type(text).__name__}")
        content = _decode(text, source)
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(f'{source}: is no answer that this release reads: it lacks "format": "{FORMAT}"')
        if content.get("status") == "error":
            raise InputError(f"{source}: records an error, not an answer: {quote(str(content.get('message')), 200)}")
        if "settings" not in content and _CONTROL_CODE.search(
            text.encode(errors="replace") if isinstance(text, str) else text
        ):
            content = _with_windows_letters(content)
        return cls(content, source)

    @classmethod
    def of_values(cls, text: bytes, source: str) -> Values:
        """A whole file that is one object of numbers."""
        values = cls({"values": _decode(text, source)}, source).values("values")
        assert values is not None
        return values

    def __contains__(self, name: str) -> bool:
        return name in self._content

    def wrong(self, name: str, wanted: str) -> InputError:
        return InputError(f"{self._source}: the field {quote(name)} must be {wanted}")

    def get(self, name: str, kind: type) -> Any:
        """The field, or None if it is null or missing."""
        value = self._content.get(name)
        if value is not None and not isinstance(value, kind):
            raise self.wrong(name, _TYPE_NAMES[kind])
        return value

    def part(self, name: str) -> Document:
        return Document(self.get(name, dict) or {}, self._source)

    def choice(self, name: str, choices: tuple[str, ...]) -> str:
        if self._content.get(name) not in choices:
            raise self.wrong(name, f"one of {', '.join(choices)}")
        return self._content[name]

    def number(self, name: str) -> float | None:
        value = self._content.get(name)
        if value is None:
            return None
        if not is_number(value):
            raise self.wrong(name, "a finite number")
        return float(value)

    def numbers(self, name: str) -> list[float] | None:
        numbers = self.get(name, list)
        if not all(map(is_number, numbers or ())):
            raise self.wrong(name, "a list of finite numbers")
        return numbers

    def texts(self, name: str) -> dict[str, str] | None:
        texts = self.get(name, dict)
        if not all(isinstance(text, str) for text in (texts or {}).values()):
            raise self.wrong(name, "an object of texts")
        return texts

    def values(self, name: str) -> Values | None:
        """An object of numbers."""
        values = self.get(name, dict)
        if values is None:
            return None
        if not all(map(is_number, values.values())):
            culprit = next(key for key in values if not is_number(values[key]))
            raise self.wrong(culprit, "a finite number")
        return Values.of(values)

    def alternatives(self) -> list[dict[str, Any]] | None:
        listed = self.get("alternatives", list)
        if not all(isinstance(each, dict) and each.get("x") is not None for each in listed or ()):
            raise self.wrong("alternatives", "a list of objects, each with an objective and an x")
        parts = (Document(each, self._source) for each in listed or ())
        return listed and [{"objective": part.number("objective"), "x": part.values("x")} for part in parts]

    def ranging(self) -> dict[str, dict[str, list[float | None]]] | None:
        if self.get("ranging", dict) is None:
            return None
        ranging = {kind: self.part("ranging").get(kind, dict) or {} for kind in ("costs", "rows")}
        for name, ends in (pair for ranges in ranging.values() for pair in ranges.items()):
            if not (isinstance(ends, list) and len(ends) == 2 and all(end is None or is_number(end) for end in ends)):
                raise self.wrong(name, "a pair of numbers or nulls")
        return ranging


def _with_windows_letters(content: dict[str, Any]) -> dict[str, Any]:
    """Up to release 0.4.0, Windows-1252 was read as Latin-1, so answers have control codes for letters such as €."""
    letters = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0xA0)}
    return json.loads(json.dumps(content, ensure_ascii=False).translate(letters))


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


def _decode(text: str | bytes, source: str) -> Any:
    def without_repeats(members: list[tuple[str, Any]]) -> dict[str, Any]:
        """Readers of JSON differ on which of two values counts, so a person could be shown the unchecked one."""
        content = dict(members)
        if len(content) < len(members):
            [(key, _)] = Counter(key for key, _ in members).most_common(1)
            raise InputError(f"{source}: the key {quote(key)} is given twice in one object; keep one")
        return content

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"{source}: line {error.lineno}: the answer {_cause(error)}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: the answer is not JSON: {error}") from None


def _cause(error: json.JSONDecodeError) -> str:
    if not error.doc.strip():
        return "is empty"
    if not error.doc.lstrip().startswith(("{", "[")):
        return "is not JSON; give a file that -o or --checkpoint has written"
    if error.msg == "Extra data":
        return "holds several answers; give one line"
    return f"is not JSON: {error.msg}"
