"""Answers, and their JSON. docs/answers.md says what each field promises."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from .core.arrays import Floats
from .core.names import Names, Values
from .errors import InputError, quote
from .model import Model
from .options import GOALS

FORMAT = "mpc-answer/1"


class Status(StrEnum):
    OPTIMAL = "optimal"
    """x is within tolerance, y proves that no feasible point beats the bound, and the gap is at most eps."""
    FEASIBLE = "feasible"
    """x is within tolerance, which is all that the goal asks."""
    INFEASIBLE = "infeasible"
    """y proves that no point meets the rows exactly."""
    UNBOUNDED = "unbounded"
    """x is within tolerance, and the ray improves it for ever."""
    LIMIT = "limit"
    """Stopped early. x is the best point so far, with its true violation; the bound is still proven."""

    @property
    def exit_status(self) -> int:
        return {"infeasible": 3, "unbounded": 4, "limit": 5}.get(self, 0)


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What every kind of answer says. A figure that is unknown is None."""

    input: str
    goal: str
    status: Status
    eps: float
    exact: str = "covering"
    engine: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    violation: float | None = None
    stats: Mapping[str, Any] = field(default_factory=dict)

    def _body(self) -> dict[str, Any]:
        """The fields that stand between the figures and the statistics."""
        return {}

    def _document(self) -> dict[str, Any]:
        head = {name: getattr(self, name) for name in _HEAD}
        return {"format": FORMAT, **head, "status": self.status.value, **self._body(), "stats": dict(self.stats)}

    def to_json(self, indent: int | None = None) -> str:
        """The answer as `mpc` writes it: one line, unless `indent` is given."""
        if indent:
            return json.dumps(self._document(), indent=indent, allow_nan=False, default=dict)
        return _one_line(self._document())


_HEAD = ("input", "goal", "status", "eps", "exact", "engine", "objective", "bound", "gap", "violation")


@dataclass(frozen=True, kw_only=True)
class Answer(Outcome):
    """The answer for a model. `x`, `y` and `ray` hold the non-zero values under the model's names."""

    x: Mapping[str, float] | None = None
    y: Mapping[str, float] | None = None
    ray: Mapping[str, float] | None = None
    explanation: Mapping[str, Any] | None = None  # of an infeasible model: the rows that conflict

    def x_array(self, model: Model) -> Floats:
        """x in the order of the model's columns."""
        return _arranged(self.x, model.column_names, "column")

    def y_array(self, model: Model) -> Floats:
        """y in the order of the model's rows."""
        return _arranged(self.y, model.row_names, "row")

    def _body(self) -> dict[str, Any]:
        certificate = None
        if self.ray is not None:
            certificate = {"kind": "ray", "ray": self.ray}
        elif self.y is not None:
            certificate = {"kind": "farkas" if self.status == Status.INFEASIBLE else "bound", "y": self.y}
        return {"x": self.x, "certificate": certificate} | (
            {"explanation": self.explanation} if self.explanation else {}
        )

    @staticmethod
    def from_json(text: str | bytes, source: str = "answer") -> Answer:
        """Read what `to_json` or `mpc` wrote. Fields that this release does not know are ignored."""
        document = Document.parse(text, source)
        if "paths" in document.content:
            raise InputError(f"{source}: is a flow answer; check it with: mpc verify NETWORK DEMANDS ANSWER")
        if "band" in document.content:
            raise InputError(f"{source}: is a tomography answer, whose point is its image file")
        certificate = document.part("certificate")
        return Answer(
            **document.head(),
            x=document.values("x"),
            y=certificate.values("y"),
            ray=certificate.values("ray"),
            explanation=document.get("explanation", dict),
        )


class Document:
    """A JSON object of an answer, whose fields are checked as they are taken."""

    def __init__(self, content: dict[str, Any], source: str) -> None:
        self.content, self.source = content, source

    @classmethod
    def parse(cls, text: str | bytes, source: str) -> Document:
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            cause = "holds several answers; give one line" if error.msg == "Extra data" else f"is not JSON: {error.msg}"
            raise InputError(
                f"{source}: line {error.lineno}: the answer {cause if text.strip() else 'is empty'}"
            ) from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{source}: the answer is not JSON: {error}") from None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(f'{source}: is no answer that this release reads: it lacks "format": "{FORMAT}"')
        if content.get("status") == "error":
            raise InputError(f"{source}: records an error, not an answer: {quote(str(content.get('message')), 200)}")
        return cls(content, source)

    def wrong(self, name: str, wanted: str) -> InputError:
        return InputError(f"{self.source}: the field {quote(name)} must be {wanted}")

    def get(self, name: str, kind: type) -> Any:
        value = self.content.get(name)
        if value is not None and not isinstance(value, kind):
            raise self.wrong(name, {"dict": "an object", "list": "a list", "str": "text"}[kind.__name__])
        return value

    def part(self, name: str) -> Document:
        return Document(self.get(name, dict) or {}, self.source)

    def choice(self, name: str, choices: tuple[str, ...]) -> str:
        if self.content.get(name) not in choices:
            raise self.wrong(name, f"one of {', '.join(choices)}")
        return self.content[name]

    def number(self, name: str) -> float | None:
        value = self.content.get(name)
        if value is not None and not is_number(value):
            raise self.wrong(name, "a finite number")
        return None if value is None else float(value)

    def values(self, name: str) -> Values | None:
        values = self.get(name, dict)
        if values is not None and not all(map(is_number, values.values())):
            raise self.wrong(next(key for key in values if not is_number(values[key])), "a finite number")
        return None if values is None else Values.of(values)

    def head(self) -> dict[str, Any]:
        """The arguments of an Outcome."""
        if self.number("eps") is None:
            raise self.wrong("eps", "a finite number")
        return {
            "input": self.get("input", str) or "",
            "goal": self.choice("goal", GOALS),
            "status": Status(self.choice("status", tuple(Status))),
            "exact": self.choice("exact", ("covering", "packing")) if "exact" in self.content else "covering",
            "engine": self.get("engine", str) or "",
            "stats": self.get("stats", dict) or {},
            **{name: self.number(name) for name in ("eps", "objective", "bound", "gap", "violation")},
        }


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308


def figure(value: float | None) -> float | None:
    """A number as an answer holds it: None unless it is finite, and never -0.0."""
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None


def _arranged(values: Mapping[str, float] | None, names: Names, kind: str) -> Floats:
    given = Values.of({} if values is None else values)
    vector, unknown = given.arranged(names)
    if unknown.size:
        raise InputError(f"the model has no {kind} {quote(given.names[int(unknown[0])])}")
    return vector.copy()


def _one_line(value: Any) -> str:
    if isinstance(value, Values):
        return value.to_json()
    if isinstance(value, dict) and any(isinstance(part, Values | dict) for part in value.values()):
        return "{" + ", ".join(f"{json.dumps(name)}: {_one_line(part)}" for name, part in value.items()) + "}"
    return json.dumps(value, allow_nan=False, default=dict)
