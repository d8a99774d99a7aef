"""The picture that `--plot` draws."""

from __future__ import annotations

import io
import math
import os
import warnings
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from ..core.errors import printable
from ..model.answer import Outcome
from ..solver.control import Progress

MOST_MARKERS = 60  # A curve with more points is drawn as a plain line.
FRAMED_GAPS = 15  # The upper plot shows values within so many final gaps, or times eps, of the end.
MARGIN = 0.08  # The space above and below the curves, as a share of that plot's height.
LEAST_SHARE_OF_EPS_SHOWN = 0.01  # Simplex ends with a gap of next to 0, which would squash the rest.
LARGEST_ERROR_SHOWN = 2


def plot(answer: Outcome, history: Sequence[Progress], kind: str, objective: str) -> bytes:
    """`objective` is what that figure is called. It is drawn only for points that are within eps of their limits."""
    steps: list[Progress | Outcome] = [*history, answer]
    seconds = [step.seconds for step in history] + [answer.stats["seconds"]["solve"]]
    objectives = [step.objective if (step.violation or 0) <= answer.eps else None for step in steps]
    bounds = [step.bound for step in steps]
    gaps = [None if shown is None else (step.gap or None) for step, shown in zip(steps, objectives, strict=True)]
    figure = Figure(figsize=(7, 5), dpi=110, layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    _draw(above, seconds, objectives, objective, "C0")
    _draw(above, seconds, bounds, "proven bound", "C1")
    _frame(above, answer, [value for value in objectives + bounds if value is not None])
    _draw(below, seconds, gaps, "gap", "C2")
    _draw(below, seconds, [step.violation or None for step in steps], "violation", "C3")  # A log scale cannot show 0.
    below.axhline(answer.eps, color="grey", linestyle="--", label=f"eps = {answer.eps:g}")
    below.set(yscale="log", xlabel="seconds of solving", xlim=(0, None))
    bottom, top = below.get_ylim()
    below.set_ylim(max(bottom, LEAST_SHARE_OF_EPS_SHOWN * answer.eps), min(top, LARGEST_ERROR_SHOWN))
    above.set_title(f"{printable(os.path.basename(answer.input))}: {answer.status}", parse_math=False)
    for axes in (above, below):
        axes.grid(alpha=0.3)
        if axes.lines:
            axes.legend()
    return _saved(figure, kind)


def _saved(figure: Figure, kind: str) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The title may be in a script that the font lacks.
        figure.savefig(picture, format=kind)
    return picture.getvalue()


def _frame(axes: Any, answer: Outcome, values: list[float]) -> None:
    """The first values can be far out, and would flatten the part where the gap closes."""
    if answer.objective is None or answer.bound is None:
        return
    reach = FRAMED_GAPS * max(abs(answer.objective - answer.bound), answer.eps * abs(answer.bound))
    near = [value for value in values if abs(value - answer.bound) <= reach]
    if near and (height := max(near) - min(near)) > 0:
        axes.set_ylim(min(near) - MARGIN * height, max(near) + MARGIN * height)


def _draw(axes: Any, seconds: list[float], values: list[float | None], label: str, colour: str) -> None:
    if any(value is not None for value in values):
        style = ".-" if len(values) < MOST_MARKERS else "-"
        known = [math.nan if value is None else value for value in values]
        axes.plot(seconds, known, style, drawstyle="steps-post", color=colour, label=label)
