"""The answers of a batch, side by side."""

from __future__ import annotations

import json
import re
from typing import Any

from ..document import FORMAT, Document, is_number
from ..errors import InputError

HEADERS = "input", "status", "objective", "bound", "gap", "seconds"
Line = tuple[str, str, float | None, float | None, float | None, float | None]
_BLANKS = re.compile(r"\s*")


def lines_of(content: bytes, source: str) -> list[Line]:
    """One for each answer, whether they follow each other or stand in a list."""
    text = content.decode(errors="replace")
    if not text.lstrip().startswith(("{", "[")):
        fault = "does not begin with the JSON of an answer" if text.strip() else "is empty"
        raise InputError(f"{source}: {fault}; to show the answer to a model, give: mpc show MODEL ANSWER")
    lines: list[Line] = []
    at = 0
    while (blanks := _BLANKS.match(text, at)) and (at := blanks.end()) < len(text):
        try:
            found, at = json.JSONDecoder().raw_decode(text, at)
        except json.JSONDecodeError as error:
            raise InputError(f"{source}: line {error.lineno}: the answer is not JSON: {error.msg}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{source}: is not JSON: {error}") from None
        for answer in found if isinstance(found, list) else [found]:
            lines.append(_line(answer, f"{source}: answer {len(lines) + 1}"))
    return lines


def _line(content: Any, place: str) -> Line:
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f'{place}: is no answer that this release reads: it lacks "format": "{FORMAT}"')
    answer = Document(content, place)
    times: dict[str, Any] = answer.part("stats").get("seconds", dict) or {}
    seconds = round(sum(filter(is_number, times.values())), 3) if times else None
    objective, bound, gap = map(answer.number, ("objective", "bound", "gap"))
    return answer.get("input", str) or "", answer.get("status", str) or "", objective, bound, gap, seconds
