"""The files that `--solution` and `--plot` write beside the answer."""

from __future__ import annotations

from importlib.util import find_spec

from ..core.errors import InputError, missing_extra
from ..model.answer import Answer, Outcome
from ..model.model import Model
from .keeping import keeps_old
from .output import Output
from .report import Reporter
from .solution_files import SPLIT_AT_BLANKS, WITHOUT_WARNINGS, format_implied_by, notices_on_names, solution_text

PICTURES = ("png", "svg", "pdf")


class Extras:
    """Checks the paths now, and writes later."""

    def __init__(self, plot: str | None, solution: str | None = None, solution_format: str | None = None) -> None:
        self._kind = (plot or "").rpartition(".")[2].lower()
        if plot and self._kind not in PICTURES:
            raise InputError(f"{plot}: --plot writes .png, .svg or .pdf; end the name with one of them")
        if plot and not find_spec("matplotlib"):
            raise missing_extra("--plot", "matplotlib", "plot")
        self._plot = Output(plot) if plot else None
        self._solution = Output(solution) if solution else None
        self._format = solution_format or format_implied_by(solution or "")

    def write(self, model: Model | None, answer: Outcome, reporter: Reporter) -> None:
        if self._solution and isinstance(answer, Answer) and not keeps_old(self._solution, answer, reporter):
            self._write_solution(self._solution, model, answer, reporter)
        if self._plot and not keeps_old(self._plot, answer, reporter):
            from .plot import plot

            self._plot.save(plot(answer, reporter.history, self._kind, reporter.wording.objective or "objective"))

    def _write_solution(self, output: Output, model: Model | None, answer: Answer, reporter: Reporter) -> None:
        """If there is none to write, an old one goes, so that it cannot pass for this run's."""
        if answer.x is None or (not answer.strict and self._format in WITHOUT_WARNINGS):
            output.remove_old_file()
            reporter.notices(["there is no feasible solution to write, so --solution wrote nothing"])
            return
        output.save(solution_text(model, answer, self._format).encode())
        if self._format in SPLIT_AT_BLANKS:
            reporter.notices(notices_on_names(model.column_names if model else answer.x))
