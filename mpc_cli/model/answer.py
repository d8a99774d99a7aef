"""Answers, and their JSON. docs/answers.md says what each field promises."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from ..core.arguments import expect
from ..core.arrays import Floats
from ..core.errors import InputError, quote
from ..core.names import Names, Values
from .document import FORMAT, Document
from .labels import Labels, name_for
from .model import MODEL_SOURCE, Model
from .options import GOALS, KINDS_OF_CONSTRAINT, PAPER_ENGINES


class Status(StrEnum):
    """The verdict of an answer. It compares equal to its text."""

    OPTIMAL = "optimal"
    """x is within tolerance, y proves that no feasible solution beats the bound, and the gap is at most eps."""
    FEASIBLE = "feasible"
    """x is within tolerance, which is all that the goal asks; or it is an integer solution whose gap is over eps."""
    INFEASIBLE = "infeasible"
    """The certificate proves that there is no solution; or, if integer values were asked for, no integer solution."""
    UNBOUNDED = "unbounded"
    """x is within tolerance, and the ray improves it for ever."""
    LIMIT = "limit"
    """Stopped early. x is the best solution so far, if any, with its true violation. The bound is still proven."""

    @property
    def exit_status(self) -> int:
        return {"infeasible": 3, "unbounded": 4, "limit": 5}.get(self, 0)


class StopReason(StrEnum):
    """Why a solve ended without a final answer."""

    TIME = "time"
    """The time limit was reached. A checkpoint has this reason too."""
    SIGNAL = "signal"
    """A signal came, or the `stop` function returned true."""
    STALLED = "stalled"
    """The solve had stopped making progress."""
    PRECISION = "precision"
    """Double precision cannot prove what was asked."""


FIGURES = ("objective", "bound", "gap", "violation")


@dataclass(frozen=True, kw_only=True, repr=False)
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
    stop_reason: str | None = None  # One of StopReason, unless the answer is final.
    stats: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        figures = (f"{name} {value:.7g}" for name in FIGURES if (value := getattr(self, name)) is not None)
        return f"<{type(self).__name__} {quote(self.input)}: {', '.join([self.status, *figures])}>"

    def to_json(self, indent: int | None = None) -> str:
        """The answer as `mpc` writes it: one line, unless `indent` is given."""
        head = ("input", "goal", "status", "eps", "exact", "engine", *FIGURES)
        content = {"format": FORMAT, **{name: getattr(self, name) for name in head}}
        if self.stop_reason:
            content["stop_reason"] = self.stop_reason
        content |= self._body()
        content["stats"] = dict(self.stats)
        if indent:
            return json.dumps(content, indent=indent, allow_nan=False, default=dict)
        return _one_line(content)

    def _body(self) -> dict[str, Any]:
        """The fields that stand between the figures and the statistics."""
        return {}


@dataclass(frozen=True, kw_only=True, repr=False)
class Certified(Outcome):
    """An answer that holds its own point and proof, so that it can be verified."""

    strict: bool = False  # Whether the point meets every limit within 1e-7.
    explanation: Mapping[str, Any] | None = None
    settings: Mapping[str, Any] | None = None
    _stated_kind: str | None = field(default=None, repr=False, compare=False)  # The file's `certificate.kind`.

    @property
    def _kind(self) -> str:
        """The kind of certificate that this status calls for."""
        return {Status.INFEASIBLE: "farkas", Status.UNBOUNDED: "ray"}.get(self.status, "bound")

    @staticmethod
    def _read_common_fields(document: Document) -> dict[str, Any]:
        if document.number("eps") is None:
            raise document.wrong("eps", "a finite number")
        return {
            "input": document.get("input", str) or "",
            "goal": document.choice("goal", GOALS),
            "status": Status(document.choice("status", tuple(Status))),
            "exact": document.choice("exact", KINDS_OF_CONSTRAINT) if "exact" in document else "covering",
            "engine": document.get("engine", str) or "",
            **{name: document.number(name) for name in ("eps", *FIGURES)},
            "stop_reason": document.get("stop_reason", str),
            "strict": bool(document.get("strict", bool)),
            "explanation": document.get("explanation", dict),
            "settings": document.get("settings", dict),
            "_stated_kind": document.part("certificate").get("kind", str),
            "stats": document.get("stats", dict) or {},
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class Answer(Certified):
    """The answer for a model. `x`, `y` and `ray` hold the non-zero values under the model's names.

    `strict` says whether x meets every constraint within 1e-7, and `integer` whether integer values were asked for.
    `vertex` says whether x is a basic solution from the simplex method, whose multipliers are the exact shadow prices.
    With `paper_tolerances`, x may pass upper bounds by eps, and only an objective worse than the bound is a gap.
    An infeasible model has an `explanation`. If `abs_gap` was given, an optimal answer may meet that in place of eps.
    With a `radius`, y proves its claim only for the solutions whose values all lie within plus or minus that.
    An integer answer may have a branch-and-bound `tree`, as in the JSON, which is then the proof in place of y.
    `found_by` says whose work the solution and the bound are, and `method` whether the paper's figure or our
    accelerated variant found the answer. `settings` has what is needed to find it again.
    `highs_claims` is "optimal" or "infeasible" where HiGHS's branch and bound has said so, but nothing proves it.
    The answer of a repair lists the `changes` that it has made to the model. `alternatives` and `ranging` are as in the
    JSON.
    """

    integer: bool = False
    vertex: bool = False
    paper_tolerances: bool = False
    method: str | None = None
    found_by: Mapping[str, str] | None = None
    highs_claims: str | None = None
    abs_gap: float | None = None
    x: Mapping[str, float] | None = None
    y: Mapping[str, float] | None = None
    ray: Mapping[str, float] | None = None
    radius: float | None = None
    tree: Mapping[str, Any] | None = None
    changes: Sequence[Mapping[str, Any]] | None = None
    alternatives: Sequence[Mapping[str, Any]] | None = None
    ranging: Mapping[str, Mapping[str, Sequence[float | None]]] | None = None
    _labels: Labels | None = field(default=None, repr=False, compare=False)

    def value(self, name: Any) -> float:
        """A variable's value, by its name or its label. It is 0 if the variable is not in use.

        An answer that comes straight from a solve knows all its model's names, and raises InputError for any other.
        """
        if self.x is None:
            raise InputError(f"the answer has no solution: its status is {self.status}")
        name = name_for(name, self._labels)
        if isinstance(self.x, Values) and name not in self.x and self.x.lacks(name):
            raise InputError(f"the model has no variable {quote(str(name))}")
        return self.x.get(name, 0.0)

    def x_array(self, model: Model) -> Floats:
        """x in the order of the model's variables."""
        expect(model, Model, "model", MODEL_SOURCE)
        return _arranged(self.x, model.column_names, "variable")

    def to_series(self, model: Model) -> Any:
        """x as a pandas Series, with its zeros, under the labels that the model was given."""
        import pandas as pd

        x = self.x_array(model)
        if self.x is None:
            raise InputError(f"the answer has no solution: its status is {self.status}")
        names, levels = model.labels or ({}, [])
        label_of = {name: label for label, name in names.items()}
        index = pd.Index([label_of.get(name, name) for name in model.column_names])
        return pd.Series(x, index.set_names(levels) if len(levels) == index.nlevels else index)

    def y_array(self, model: Model) -> Floats:
        """y in the order of the model's constraints."""
        expect(model, Model, "model", MODEL_SOURCE)
        if model.rules:  # Their switches have constraints of their own.
            return Values.of(self.y or {}).arranged(model.row_names)[0].copy()
        return _arranged(self.y, model.row_names, "constraint")

    def _body(self) -> dict[str, Any]:
        body: dict[str, Any] = {"strict": self.strict, "vertex": self.vertex, "paper_tolerances": self.paper_tolerances}
        if self.integer:
            body["integer"] = True
        if self.abs_gap is not None:
            body["abs_gap"] = self.abs_gap
        what_ran = {"method": self.method, "found_by": self.found_by, "settings": self.settings}
        body |= {name: value for name, value in (what_ran | {"highs_claims": self.highs_claims}).items() if value}
        body |= {"x": self.x, "certificate": self._certificate()}
        if self.explanation:
            body["explanation"] = self.explanation
        if self.changes is not None:
            body["changes"] = list(self.changes)
        extras = {"alternatives": self.alternatives, "ranging": self.ranging}
        return body | {name: part for name, part in extras.items() if part is not None}

    def _certificate(self) -> dict[str, Any] | None:
        if self.ray is not None:
            return {"kind": "ray", "ray": self.ray}
        if self.y is None and self.tree is None:
            return None
        optional = {"radius": self.radius, "tree": self.tree}
        certificate = {"kind": self._kind, "y": {} if self.y is None else self.y}
        return certificate | {name: part for name, part in optional.items() if part is not None}

    @staticmethod
    def from_json(text: str | bytes, source: str = "answer") -> Answer:
        """Read what `to_json` or `mpc` wrote. Fields that this release does not know are ignored."""
        document = Document.parse(text, source)
        if "paths" in document:
            raise InputError(f"{source}: is a flow answer; check it with: mpc verify NETWORK DEMANDS ANSWER")
        if "band" in document:
            raise InputError(f"{source}: is a tomography answer, whose solution is its image file")
        certificate = document.part("certificate")
        common = Certified._read_common_fields(document)
        stated = document.get("paper_tolerances", bool)
        return Answer(
            **common,
            paper_tolerances=common["engine"] in PAPER_ENGINES if stated is None else stated,
            integer=bool(document.get("integer", bool)),
            vertex=bool(document.get("vertex", bool)),
            method=document.get("method", str),
            found_by=document.texts("found_by"),
            highs_claims=document.get("highs_claims", str),
            abs_gap=document.number("abs_gap"),
            x=document.values("x"),
            y=certificate.values("y"),
            ray=certificate.values("ray"),
            radius=certificate.number("radius"),
            tree=certificate.get("tree", dict),
            changes=document.get("changes", list),
            alternatives=document.alternatives(),
            ranging=document.ranging(),
        )


def figure(value: float | None) -> float | None:
    """A number as an answer holds it: None unless it is finite, and never -0.0."""
    if value is None or not math.isfinite(value):
        return None
    return float(value) + 0.0


def _arranged(values: Mapping[str, float] | None, names: Names, kind: str) -> Floats:
    given = Values.of({} if values is None else values)
    vector, unknown = given.arranged(names)
    if unknown.size:
        raise InputError(f"the model has no {kind} {quote(given.names[int(unknown[0])])}")
    return vector.copy()


def _one_line(value: Any) -> str:
    """As json.dumps, but `Values` write themselves, which is many times quicker."""
    if isinstance(value, Values):
        return value.to_json()
    if isinstance(value, dict) and any(isinstance(part, Values | dict) for part in value.values()):
        members = (f"{json.dumps(name)}: {_one_line(part)}" for name, part in value.items())
        return "{" + ", ".join(members) + "}"
    return json.dumps(value, allow_nan=False, check_circular=False, default=dict)
