"""A model that can be changed and solved again, each time from where the last solve ended."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..api import answer_request
from ..core.arguments import WrongCall, check_callbacks, expect, refuse_unknown
from ..core.errors import InputError
from ..engines import Tuning
from ..model.answer import Answer, Status
from ..model.model import MODEL_SOURCE, Model
from ..model.options import Goal, Options
from ..solver.control import Control, Progress
from ..solver.solver import Request
from ..starts import with_start
from .edits import Editor
from .parts import Column, Row

OPTIONS = tuple(option.name for option in fields(Options))
GENERATION_TIME = 0.7  # The share of the time limit after which an integer search takes the columns found so far.

Bounds = tuple[float | None, float | None]


class Solver:
    """Holds a model, or none yet, and the options of `mpc_cli.solve`. The model that is given is never changed.

    Each change is checked in full before any of it is made, and raises InputError if it is wrong.
    """

    def __init__(self, model: Model | None = None, **options: Any) -> None:
        refuse_unknown(options, OPTIONS, "Solver")
        if model is None:
            model = Model.from_matrices(covering=np.empty((0, 0)))
        expect(model, Model, "model", MODEL_SOURCE)
        self._options = Options(**options)
        self._editor = Editor(model)
        self._last: Answer | None = None  # The last answer that had a solution.
        self._tuning = Tuning()

    @property
    def model(self) -> Model:
        """The model as it now stands. Later changes leave this object as it is."""
        return self._editor.model

    def set_costs(self, costs: Mapping[str, float]) -> None:
        """Give variables, by name, new coefficients in the objective."""
        self._editor.set_costs(costs)

    def set_bounds(self, bounds: Mapping[str, Bounds]) -> None:
        """Give variables, by name, a new pair (lower, upper). None is no bound."""
        self._editor.set_bounds(bounds)

    def set_row_bounds(self, bounds: Mapping[str, Bounds]) -> None:
        """Give constraints, by name, a new pair (lower, upper). None is no bound."""
        self._editor.set_row_bounds(bounds)

    def add_columns(self, columns: Iterable[Column]) -> None:
        """Add variables, with their entries in the constraints that are there."""
        self._editor.add_columns(self._editor.checked_columns(columns))

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Add constraints, with their entries for the variables that are there."""
        self._editor.add_rows(rows)

    def solve(
        self,
        *,
        oracle: Callable[[dict[str, float]], Iterable[Column] | None] | None = None,
        start: Any = None,
        progress: Callable[[Progress], object] | None = None,
        stop: Callable[[], bool] | None = None,
        checkpoint: Callable[[Answer], object] | None = None,
        **options: Any,
    ) -> Answer:
        """Solve the model as it now stands, from the last answer. Options given here hold for this solve only.

        `oracle` is given every constraint's price by name, and returns columns. It is asked until it offers none that
        is new and improves the objective. While the constraints cannot be met, the prices are those of the
        contradiction, scaled up so far that costs do not matter.
        """
        refuse_unknown(options, (*OPTIONS, "oracle", "start", "progress", "stop", "checkpoint"), "solve")
        check_callbacks({"progress": progress, "stop": stop, "checkpoint": checkpoint})
        chosen = replace(self._options, **options)
        control = Control(chosen.time_limit, progress, stop)
        request = Request(chosen, control, checkpoint=checkpoint, tuning=self._tuning)
        request = with_start(request, self._last if start is None else start, self.model)
        answer = answer_request(self.model, request) if oracle is None else self._generate(oracle, request)
        if answer.x is not None and answer.status != Status.UNBOUNDED:
            self._last = answer
        return answer

    def _generate(self, oracle: Callable[[dict[str, float]], Iterable[Column] | None], request: Request) -> Answer:
        from .generation import Generation, over_all_columns

        options = request.options
        if not callable(oracle):
            raise WrongCall(f"oracle must be a function, not a {type(oracle).__name__}")
        if options.goal not in (None, Goal.OBJECTIVE):
            raise InputError(f"an oracle prices columns by the objective, so leave out goal={options.goal!r}")
        request = replace(request, options=replace(options, goal=Goal.OBJECTIVE))
        relaxation = request
        if options.for_model(self.model.declares_integers).integer:
            control = request.control.for_part(GENERATION_TIME, request.control.report)
            relaxation = replace(
                request, options=replace(request.options, integer=False), control=control, checkpoint=None
            )
        relaxed = Generation(self._editor, oracle, relaxation).run()
        options = request.options.for_model(self.model.declares_integers)  # The oracle may have brought some.
        if not options.integer or relaxed.status == Status.INFEASIBLE:
            return relaxed
        searched = answer_request(self.model, replace(request, start=relaxed if relaxed.x else None, remark=None))
        answer = over_all_columns(searched, relaxed, self.model, options)
        return replace(answer, stats={**answer.stats, "oracle_calls": relaxed.stats["oracle_calls"]})
