"""The answers of a batch, side by side."""

from __future__ import annotations

from typing import Any

from ..model.document import Document, is_number

HEADERS = "input", "status", "objective", "bound", "gap", "seconds"
Line = tuple[str, str, float | None, float | None, float | None, float | None]


def line_of(answer: Document) -> Line:
    times: dict[str, Any] = answer.part("stats").get("seconds", dict) or {}
    seconds = round(sum(filter(is_number, times.values())), 3) if times else None
    objective, bound, gap = map(answer.number, ("objective", "bound", "gap"))
    return answer.get("input", str) or "", answer.get("status", str) or "", objective, bound, gap, seconds
