"""The sense of an MPS file that PuLP has written, which stands only in a comment.

Up to version 3, PuLP writes the objective of a maximisation as it is. Version 4 writes the same comment, but negates
the objective. Only the exponents of their numbers tell the two apart: 3.000000000000e+00, or 3.000000000000e0.
"""

from __future__ import annotations

import re
from dataclasses import replace

from ..model.model import Model
from .source import Source

_COMMENT = re.compile(rb"\*\s*sense\s*:\s*max(imi[sz]e)?\s*", re.I)
_TELLING_NUMBER = re.compile(rb"\.\d{12}e(?:(?P<of_version_4>\d+|-\d)|\+\d\d|-0\d)\s")
OBEYED = "the comment *SENSE:Maximize is obeyed: maximising"


class SenseComment:
    """`line` is that of the comment *SENSE:Maximize, or 0 if there is none."""

    def __init__(self) -> None:
        self.line = 0
        self._is_negated: bool | None = None

    def take_comment(self, text: bytes, line: int) -> None:
        if _COMMENT.fullmatch(text):
            self.line = line

    def look_at_numbers(self, text: bytes) -> None:
        if self.line and self._is_negated is None and (number := _TELLING_NUMBER.search(text)):
            self._is_negated = bool(number["of_version_4"])

    def obeyed(self, model: Model, source: Source) -> Model:
        """The model, read as a minimisation, as the maximisation that its author wrote."""
        if self._is_negated:
            source.notice(f"{OBEYED}, with the objective's signs changed back from how PuLP 4 writes them", self.line)
            model = replace(model, cost=0 - model.cost, offset=0 - model.offset)
        else:
            source.notice(OBEYED, self.line)
        return replace(model, maximize=True, notices=source.notices())
