"""The options of a solve, each declared once. The command line's flags derive from these fields."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from .errors import InputError

INNER_ENGINES = ("generic", "phases", "parallel")
PAPER_ENGINES = (*INNER_ENGINES, "optimize")
GOALS = ("feasible", "objective", "lambda")


def _option(default: Any, kind: type | tuple[str, ...], help: str, **more: Any) -> Any:
    """`kind` is a type or the choices. `valid` tests a number, and `range` says in words what it asks."""
    return field(default=default, metadata={"kind": kind, "help": help, **more})


@dataclass(frozen=True)
class Options:
    eps: float = _option(
        0.01, float, "Relative error allowed, in the objective and in the inexact limits.",
        valid=lambda eps: 0 < eps < 1, range="between 0 and 1, as in 0.01 for 1%",
    )  # fmt: skip
    engine: str = _option(
        "auto", ("auto", "newton", *PAPER_ENGINES), "auto runs newton, and the paper's method if that stalls."
    )
    goal: str | None = _option(
        None, GOALS, "Find any point, optimise the objective, or minimise the factor on the packing limits."
    )
    exact: str = _option("covering", ("covering", "packing"), "The limits that hold exactly; the others get eps.")
    time_limit: float | None = _option(
        None, float, "Stop after this many seconds, with the best answer so far.",
        valid=lambda seconds: 0 <= seconds <= math.inf, range="a number of seconds, 0 or more",
    )  # fmt: skip
    threads: int | None = _option(
        None, int, "The most threads to use; small models use fewer.  [default: the job's cores]",
        valid=lambda threads: threads >= 1, range="a whole number, 1 or more",
    )  # fmt: skip
    seed: int = _option(
        0, int, "Seed for the order of the columns.", valid=lambda seed: seed >= 0, range="a whole number, 0 or more"
    )
    inner: str = _option("phases", INNER_ENGINES, "The engine inside --engine optimize.")
    literal: bool = _option(False, bool, "Run the paper's figure as printed, with no speed-ups.")

    def __post_init__(self) -> None:
        for option in fields(self):
            value, about = getattr(self, option.name), option.metadata
            if value is None and option.default is None:
                continue
            if isinstance(about["kind"], tuple) and value not in about["kind"]:
                raise InputError(f"{flag(option.name)} is {value!r}; choose from {', '.join(about['kind'])}")
            if "valid" in about:
                if not (isinstance(value, Integral if about["kind"] is int else Real) and about["valid"](value)):
                    raise InputError(f"{flag(option.name)} is {value!r}, but must be {about['range']}")
                object.__setattr__(self, option.name, about["kind"](value))  # NumPy's scalars are no JSON
        if self.literal and self.engine not in PAPER_ENGINES:
            raise InputError(f"--literal needs one of the paper's engines: add --engine {'|'.join(PAPER_ENGINES)}")

    @property
    def figure(self) -> str:
        """The engine that takes the steps."""
        return self.inner if self.engine == "optimize" else self.engine


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
