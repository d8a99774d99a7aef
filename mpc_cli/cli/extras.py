"""The files that `--solution` and `--plot` write beside the answer."""

from __future__ import annotations

from importlib.util import find_spec

from ..answer import Answer, Outcome
from ..errors import InputError, missing_extra
from ..model import Model
from .output import Output
from .report import Reporter
from .solution_files import notices_on_names, solution_text

PICTURES = ("png", "svg", "pdf")


class Extras:
    """Checks the paths now, and writes later. An old solution file goes now, so that it cannot pass for this run's."""

    def __init__(self, plot: str | None, solution: str | None = None, solution_format: str | None = None) -> None:
        self._kind = (plot or "").rpartition(".")[2].lower()
        if plot and self._kind not in PICTURES:
            raise InputError(f"{plot}: --plot writes .png, .svg or .pdf; end the name with one of them")
        if plot and not find_spec("matplotlib"):
            raise missing_extra("--plot", "matplotlib", "plot")
        self._plot = Output(plot) if plot else None
        self._solution = Output(solution) if solution else None
        self._format = solution_format or "plain"
        if self._solution:
            self._solution.remove_old_file()

    def write(self, model: Model | None, answer: Outcome, reporter: Reporter) -> None:
        if self._solution and isinstance(answer, Answer) and answer.x is not None:
            self._solution.save(solution_text(model, answer, self._format).encode())
            if self._format not in ("csv", "pace"):
                reporter.notices(notices_on_names(model.column_names if model else answer.x))
        elif self._solution:
            reporter.notices(["there is no solution, so --solution wrote nothing"])
        if self._plot:
            from .plot import plot

            self._plot.save(plot(answer, reporter.history, self._kind, reporter.wording.objective or "objective"))
