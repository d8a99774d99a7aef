"""Flow answers, and their JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..answer import Document, Outcome, Status, is_number


@dataclass(frozen=True, kw_only=True)
class FlowAnswer(Outcome):
    """`flow` and `lengths` have one number for each link, in file order. A path is a mapping of `origin`,
    `destination`, `links` (positions from 0, in the order of travel) and `flow`. The question is recorded too."""

    budget: float | None = None
    capacity_factor: float = 1.0
    undirected: bool = False
    flow: Sequence[float] | None = None
    paths: Sequence[Mapping[str, Any]] | None = None
    lengths: Sequence[float] | None = None
    budget_weight: float | None = None
    explanation: Mapping[str, Any] | None = None

    def _body(self) -> dict[str, Any]:
        certificate: dict[str, Any] | None = None
        if self.lengths is not None:
            certificate = {"kind": "farkas" if self.status == Status.INFEASIBLE else "bound", "lengths": self.lengths}
            if self.budget is not None:
                certificate["budget_weight"] = self.budget_weight or 0.0
        question = {"budget": self.budget, "capacity_factor": self.capacity_factor, "undirected": self.undirected}
        body = {**question, "flow": self.flow, "paths": self.paths, "certificate": certificate}
        return body | ({"explanation": self.explanation} if self.explanation else {})

    @staticmethod
    def from_json(text: str | bytes, source: str = "answer") -> FlowAnswer:
        """Read what `to_json` or `mpc flow` wrote."""
        document = Document.parse(text, source)
        if "paths" not in document.content:
            raise document.wrong("paths", "there: this is no answer of `mpc flow`")
        certificate, paths = document.part("certificate"), document.get("paths", list)
        if not all(map(_is_path, paths or ())):
            raise document.wrong("paths", "a list of objects with an origin, a destination, links and a flow")
        factor = document.number("capacity_factor")
        return FlowAnswer(
            **document.head(),
            budget=document.number("budget"),
            capacity_factor=1.0 if factor is None else factor,
            undirected=document.content.get("undirected") is True,
            flow=_numbers(document, "flow"),
            paths=paths,
            lengths=_numbers(certificate, "lengths"),
            budget_weight=certificate.number("budget_weight"),
            explanation=document.get("explanation", dict),
        )


def _numbers(document: Document, name: str) -> list[float] | None:
    numbers = document.get(name, list)
    if not all(map(is_number, numbers or ())):
        raise document.wrong(name, "a list of finite numbers")
    return numbers


def _is_path(path: Any) -> bool:
    return (
        isinstance(path, dict)
        and all(type(path.get(end)) in (int, str) for end in ("origin", "destination"))
        and is_number(path.get("flow"))
        and isinstance(path.get("links"), list)
        and all(type(link) is int and abs(link) < 2**31 for link in path["links"])
    )
