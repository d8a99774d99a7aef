"""Flow answers, and their JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..model.answer import Certified
from ..model.document import Document, is_number


@dataclass(frozen=True, kw_only=True, repr=False)
class FlowAnswer(Certified):
    """`flow` and `lengths` have one number for each link, in file order.

    A path is a mapping of `origin`, `destination`, `links` (positions from 0, in the order of travel) and `flow`.
    `budget`, `capacity_factor` and `undirected` record the question. `strict` says whether the routing meets every
    capacity within 1e-7.
    """

    budget: float | None = None
    capacity_factor: float = 1.0
    undirected: bool = False
    flow: Sequence[float] | None = None
    paths: Sequence[Mapping[str, Any]] | None = None
    lengths: Sequence[float] | None = None
    budget_weight: float | None = None

    def _body(self) -> dict[str, Any]:
        names = ("strict", "budget", "capacity_factor", "undirected", "flow", "paths")
        body = {name: getattr(self, name) for name in names}
        if self.settings:
            body["settings"] = self.settings
        body["certificate"] = None
        if self.lengths is not None:
            body["certificate"] = {"kind": self._kind, "lengths": self.lengths}
            if self.budget is not None:
                body["certificate"]["budget_weight"] = self.budget_weight or 0.0
        if self.explanation:
            body["explanation"] = self.explanation
        return body

    @staticmethod
    def from_json(text: str | bytes, source: str = "answer") -> FlowAnswer:
        """Read what `to_json` or `mpc flow` wrote."""
        document = Document.parse(text, source)
        if "paths" not in document:
            raise document.wrong("paths", "there: this is no answer of `mpc flow`")
        paths = document.get("paths", list)
        if not all(map(_is_path, paths or ())):
            raise document.wrong("paths", "a list of objects with an origin, a destination, links and a flow")
        certificate = document.part("certificate")
        capacity_factor = document.number("capacity_factor")
        return FlowAnswer(
            **Certified._read_common_fields(document),
            budget=document.number("budget"),
            capacity_factor=1.0 if capacity_factor is None else capacity_factor,
            undirected=bool(document.get("undirected", bool)),
            flow=document.numbers("flow"),
            paths=paths,
            lengths=certificate.numbers("lengths"),
            budget_weight=certificate.number("budget_weight"),
        )


def _is_path(path: Any) -> bool:
    return (
        isinstance(path, dict)
        and all(type(path.get(end)) in (int, str) for end in ("origin", "destination"))
        and is_number(path.get("flow"))
        and isinstance(path.get("links"), list)
        and all(type(link) is int and abs(link) < 2**31 for link in path["links"])
    )
