"""The files that `--solution` and `--plot` write beside the answer."""

from __future__ import annotations

import io
import math
import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

from ..answer import Answer, Outcome
from ..errors import InputError, missing_extra, printable
from ..model import Model
from ..solving.control import Progress
from .output import Output
from .report import Reporter

PICTURES = ("png", "svg", "pdf")
MOST_MARKERS = 60  # A curve with more points is drawn as a plain line.


class Extras:
    """Checks the paths now, and writes later."""

    def __init__(self, solution: str | None, plot: str | None, answer: str | None, inputs: list[str]) -> None:
        paths = [os.path.realpath(path) for path in (solution, plot, answer) if path]
        if len(set(paths)) < len(paths):
            raise InputError("-o, --solution and --plot must name different files")
        self._kind = (plot or "").rpartition(".")[2].lower()
        if plot and self._kind not in PICTURES:
            raise InputError(f"{plot}: --plot writes .png, .svg or .pdf; end the name with one of them")
        if plot and not find_spec("matplotlib"):
            raise missing_extra("--plot", "matplotlib", "plot")
        self._solution, self._plot = (Output(path, inputs) if path else None for path in (solution, plot))

    def write(self, model: Model | None, answer: Outcome, reporter: Reporter) -> None:
        if self._solution and isinstance(answer, Answer) and answer.x is not None:
            self._solution.save(solution_text(model, answer).encode())
        elif self._solution:
            reporter.notices(["there is no point, so --solution wrote nothing"])
        if self._plot:
            self._plot.save(plot(answer, reporter.history, self._kind))


def solution_text(model: Model | None, answer: Answer) -> str:
    """Every column, since some solvers take a missing one as unknown. On a cluster, only the non-zeros are at hand."""
    values = zip(model.column_names, answer.x_array(model).tolist(), strict=True) if model else (answer.x or {}).items()
    return f"# Objective value = {answer.objective!r}\n" + "".join(f"{name} {value!r}\n" for name, value in values)


def plot(answer: Outcome, history: Sequence[Progress], kind: str) -> bytes:
    from matplotlib.figure import Figure

    steps: list[Progress | Outcome] = [*history, answer]
    seconds = [step.seconds for step in history] + [answer.stats["seconds"]["solve"]]
    figure = Figure(figsize=(7, 5), dpi=110, layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    _draw(above, seconds, [step.objective for step in steps], "objective", "C0")
    _draw(above, seconds, [step.bound for step in steps], "proven bound", "C1")
    _draw(below, seconds, [step.gap or None for step in steps], "gap", "C2")  # A log scale cannot show 0.
    _draw(below, seconds, [step.violation or None for step in steps], "violation", "C3")
    below.axhline(answer.eps, color="grey", linestyle="--", label=f"eps = {answer.eps:g}")
    below.set(yscale="log", xlabel="seconds of solving", xlim=(0, None))
    above.set_title(f"{printable(os.path.basename(answer.input))}: {answer.status}", parse_math=False)
    for axes in (above, below):
        axes.grid(alpha=0.3)
        if axes.lines:
            axes.legend()
    picture = io.BytesIO()
    figure.savefig(picture, format=kind)
    return picture.getvalue()


def _draw(axes: Any, seconds: list[float], values: list[float | None], label: str, colour: str) -> None:
    if any(value is not None for value in values):
        style = ".-" if len(values) < MOST_MARKERS else "-"
        known = [math.nan if value is None else value for value in values]
        axes.plot(seconds, known, style, drawstyle="steps-post", color=colour, label=label)
