"""A model that can be changed and solved again, each time from where the last solve ended."""

from __future__ import annotations

from collections.abc import Callable, Iterable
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
from .separation import Separation

OPTIONS = tuple(option.name for option in fields(Options))
GENERATION_TIME = 0.7  # The share of the time limit after which an integer search takes the columns found so far.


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

    def set_costs(self, costs: Any) -> None:
        """Give variables new coefficients in the objective: some in a dictionary or a Series, or all in an array."""
        self._editor.set_costs(costs)

    def set_sense(self, sense: str) -> None:
        """Minimise the objective, for "min", or maximise it, for "max"."""
        self._editor.set_sense(sense)

    def set_bounds(self, bounds: Any) -> None:
        """Give variables a new pair (lower, upper), by name or in an array of two columns. None is no bound."""
        self._editor.set_bounds(bounds)

    def set_row_bounds(self, bounds: Any) -> None:
        """The same for constraints."""
        self._editor.set_row_bounds(bounds)

    def set_coefficients(self, coefficients: Any) -> None:
        """Set entries by pairs (constraint, variable) or by a pandas table, or all by a matrix. 0 removes one."""
        self._editor.set_coefficients(coefficients)

    def remove_columns(self, names: Iterable[Any]) -> None:
        """Remove variables, as if they were 0."""
        self._editor.remove(columns=names)

    def remove_rows(self, names: Iterable[Any]) -> None:
        """Remove constraints."""
        self._editor.remove(rows=names)

    def add_columns(self, columns: Iterable[Column]) -> None:
        """Add variables, with their entries in the constraints that are there."""
        self._editor.add_columns(self._editor.checked_columns(columns))

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Add constraints, with their entries for the variables that are there."""
        self._editor.add_rows(self._editor.checked_rows(rows))

    def solve(
        self,
        *,
        oracle: Callable[[dict[str, float]], Iterable[Column] | None] | None = None,
        separator: Callable[[dict[str, float]], Iterable[Row] | None] | None = None,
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

        `separator` is given every variable's value by name, and returns rows. Those that the solution violates are
        added, and the model is solved again, until there are none.
        """
        refuse_unknown(options, (*OPTIONS, "oracle", "separator", "start", "progress", "stop", "checkpoint"), "solve")
        check_callbacks({"separator": separator, "progress": progress, "stop": stop, "checkpoint": checkpoint})
        chosen = replace(self._options, **options)
        control = Control(chosen.time_limit, progress, stop)
        request = Request(chosen, control, checkpoint=checkpoint, tuning=self._tuning)
        request = with_start(request, self._last if start is None else start, self.model)

        def solve(request: Request) -> Answer:
            return answer_request(self.model, request) if oracle is None else self._generate(oracle, request)

        answer = solve(request) if separator is None else Separation(self._editor, separator, solve).run(request)
        answer = replace(answer, _labels=self.model.labels)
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
        if options.solutions or options.ranging:
            raise InputError(
                "solutions and ranging would see only some of the columns, so leave them out with an oracle"
            )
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
