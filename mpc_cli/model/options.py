"""The options of a solve, each declared once. The command line's flags derive from these fields."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from numbers import Integral, Real
from typing import Any

from .. import __version__
from ..core.errors import InputError


class Goal(StrEnum):
    FEASIBLE = "feasible"
    """Any feasible solution, or a proof that there is none."""
    OBJECTIVE = "objective"
    """The optimum of the model's objective."""
    LAMBDA = "lambda"
    """The least factor on the packing bounds with which there is a solution."""


GOALS = tuple(goal.value for goal in Goal)
KINDS_OF_CONSTRAINT = ("covering", "packing")
INNER_ENGINES = ("generic", "phases", "parallel")
PAPER_ENGINES = (*INNER_ENGINES, "optimize")
ACCELERATED_ENGINES = ("phases", "parallel")
PAPER, ACCELERATED = METHODS = ("paper", "accelerated")
HIGHS = "highs"


@dataclass(frozen=True)
class Declaration:
    """What an option accepts, and what `--help` says of it."""

    kind: type
    help: str
    choices: tuple[str, ...] = ()
    is_valid: Callable[[Any], bool] | None = None
    valid_range: str = ""  # What `is_valid` asks of a number, in words.

    def checked(self, name: str, value: Any) -> Any:
        """The value as a plain Python one, since JSON cannot hold NumPy's scalars. Raises InputError."""
        if self.choices and value not in self.choices:
            raise InputError(f"{flag(name)} is {value!r}; choose from {', '.join(self.choices)}")
        if self.is_valid:
            is_number = isinstance(value, Integral if self.kind is int else Real)
            if not (is_number and self.is_valid(value)):
                raise InputError(f"{flag(name)} is {value!r}, but must be {self.valid_range}")
        if self.kind is bool and value not in (True, False, None):
            raise InputError(f"{name} is {value!r}, but must be True or False")
        return self.kind(value)


def _option(default: Any, kind: type, help: str, **more: Any) -> Any:
    return field(default=default, metadata={"declaration": Declaration(kind, help, **more)})


@dataclass(frozen=True)
class Options:
    eps: float = _option(
        0.01,
        float,
        "Relative error allowed in the objective.",
        is_valid=lambda eps: 0 < eps < 1,
        valid_range="between 0 and 1, as in 0.01 for 1%",
    )
    abs_gap: float | None = _option(
        None,
        float,
        "Also stop once the objective and the bound differ by no more than this.",
        is_valid=lambda gap: 0 <= gap < math.inf,
        valid_range="a number, 0 or more",
    )
    engine: str = _option(
        "auto",
        str,
        "Under auto, newton and HiGHS compete. The last four are the paper's.",
        choices=("auto", "newton", HIGHS, *PAPER_ENGINES),
    )
    goal: str | None = _option(
        None,
        str,
        "Find any solution, optimise the objective, or minimise the factor on the packing constraints.",
        choices=GOALS,
    )
    strict: bool | None = _option(
        None,
        bool,
        "Hold all constraints to 1e-7, or one kind to eps.  [default: strict, unless --method paper]",
    )
    integer: bool = _option(False, bool, "Make all variables integer, if the model declares none as integer.")
    relax: bool = _option(False, bool, "Solve the LP relaxation: let the model's integer variables take fractions.")
    vertex: bool | None = _option(
        None,
        bool,
        "Go on to the exact optimum at a vertex, or stop at eps.  [default: go on if that is cheap, under auto]",
    )
    solutions: int | None = _option(
        None,
        int,
        "List up to so many solutions that differ in their integer values, best first.",
        is_valid=lambda count: count >= 1,
        valid_range="an integer, 1 or more",
    )
    ranging: bool = _option(
        False, bool, "Solve to a vertex, and say how far each cost and constraint's bound may move."
    )
    exact: str = _option(
        "covering",
        str,
        "The kind of constraint that holds exactly, even under --no-strict.",
        choices=KINDS_OF_CONSTRAINT,
    )
    time_limit: float | None = _option(
        None,
        float,
        "Stop after this many seconds, with the best answer so far.",
        is_valid=lambda seconds: seconds >= 0,
        valid_range="a number of seconds, 0 or more",
    )
    threads: int | None = _option(
        None,
        int,
        "The most threads to use; small models use fewer.  [default: the job's cores]",
        is_valid=lambda threads: threads >= 1,
        valid_range="an integer, 1 or more",
    )
    seed: int = _option(
        0,
        int,
        "Seed for the order of the variables, and for the integer search.",
        is_valid=lambda seed: seed >= 0,
        valid_range="an integer, 0 or more",
    )
    inner: str = _option("phases", str, "The engine inside --engine optimize.", choices=INNER_ENGINES)
    method: str | None = _option(
        None,
        str,
        "Run only the paper's figure, or only our accelerated variant of it.  [default: both, the figure first]",
        choices=METHODS,
    )
    literal: bool = _option(False, bool, "Run only the paper's figure, as printed, with no speed-ups.")

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not None or option.default is not None:
                object.__setattr__(self, option.name, option.metadata["declaration"].checked(option.name, value))
        self._check_method()
        if self.ranging and self.vertex is False:
            raise InputError("--ranging needs a vertex, so leave out --no-vertex")
        if self.integer and self.relax:
            raise InputError("--integer asks for integer values and --relax for fractions; give only one of them")
        if self.integer and self.strict is False:
            raise InputError("--integer always gives a strict solution, so leave out --no-strict")

    def _check_method(self) -> None:
        if self.method == ACCELERATED and self.literal:
            raise InputError("--literal runs the paper's figure, so leave out --method accelerated")
        if self.method == ACCELERATED and self.engine not in ACCELERATED_ENGINES:
            raise InputError(f"--method accelerated exists only for --engine {' and '.join(ACCELERATED_ENGINES)}")
        if self.is_paper_only and self.engine not in PAPER_ENGINES:
            asked = "--literal" if self.literal else "--method paper"
            raise InputError(f"{asked} needs one of the paper's engines: add --engine {'|'.join(PAPER_ENGINES)}")

    @property
    def is_paper_only(self) -> bool:
        return self.literal or self.method == PAPER

    @property
    def is_exact_if_cheap(self) -> bool:
        """Whether a solve that has reached eps goes on to the exact optimum, if that takes little work."""
        return self.engine == "auto" if self.vertex is None else self.vertex

    @property
    def first_engine(self) -> str:
        return "newton" if self.engine == "auto" else self.engine

    @property
    def stepping_engine(self) -> str:
        """The engine that takes the steps, which for `optimize` is the one inside it."""
        return self.inner if self.engine == "optimize" else self.first_engine

    @property
    def wants_strict(self) -> bool:
        """Whoever asks for the paper alone asks for its own guarantee, which is loose."""
        return not self.is_paper_only if self.strict is None else self.strict

    @property
    def has_paper_tolerances(self) -> bool:
        return self.engine in PAPER_ENGINES and not self.wants_strict

    def for_model(self, declares_integers: bool) -> Options:
        """The same, with `integer` set if the answer to such a model must have integer values. It is then strict."""
        if self.integer or (declares_integers and not self.relax):
            return replace(self, integer=True, strict=True)
        return self

    def for_newton(self) -> Options:
        """The same question, for an LP that our own code has newton solve."""
        return replace(
            self, engine="newton", method=None, literal=False, integer=False, vertex=False, abs_gap=None, ranging=False
        )

    def settings(self) -> dict[str, Any]:
        """What an answer needs, besides its question and its engine, to be found again."""
        settings: dict[str, Any] = {"version": __version__, "seed": self.seed}
        if self.engine == "optimize":
            settings["inner"] = self.inner
        if self.engine in PAPER_ENGINES:
            settings |= {"literal": self.literal, "method": self.method}
        return settings

    def goal_for(self, has_objective: bool, default: Goal = Goal.FEASIBLE) -> Goal:
        """The goal that was asked for. Failing that, the model's objective; and failing that, the default."""
        if self.goal:
            return Goal(self.goal)
        return Goal.OBJECTIVE if has_objective else default


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
