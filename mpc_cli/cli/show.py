"""`mpc show`."""

from __future__ import annotations

import io
import os
import shutil
from collections.abc import Iterable
from typing import Any

import click
from rich.console import Console
from rich.text import Text

from ..answer import Answer, Certified, Status
from ..errors import printable
from ..wording import Wording, strictness
from . import tables
from .flags import FILE, input_flags
from .help import Command
from .output import Output
from .report import COLOURS, Reporter
from .stored import Stored, read_stored


@click.command(cls=Command, short_help="Explain a stored answer in tables.")
@click.argument("files", nargs=-1, type=FILE, metavar="MODEL ANSWER")
@click.option("--top", type=click.IntRange(1), default=10, show_default=True, metavar="N", help="Lines in each table.")
@input_flags
def show(files: tuple[str, ...], top: int, **given: Any) -> int:
    """Show an answer's verdict, largest values, reduced costs, and binding constraints with their prices.

    For an infeasible model, show the constraints in conflict.

    The answer is verified first, and the exit status is 1 if it is rejected. For a flow, give the network and the
    demands as the model. One file may be -, for standard input.

    \b
    Examples:
      mpc show model.mps answer.json
      mpc solve model.mps | mpc show model.mps - --top 25
      mpc show roads.csv trips.csv answer.json
    """
    with Reporter(files[0] if files else "") as reporter:
        stored = read_stored(files, given, reporter)
    verdict = stored.verify()
    output = Output(is_for_reading=True)
    is_coloured = output.is_terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    text = io.StringIO()
    console = Console(file=text, force_terminal=is_coloured, width=shutil.get_terminal_size().columns, highlight=False)
    console.print(_headline(stored))
    _print_lines(console, [f"verified: {verdict.message}" if verdict else f"REJECTED: {verdict.message}"])
    if verdict:
        _print_lines(console, _remarks(stored.answer))
        for table in tables.of(stored, top):
            console.print()
            console.print(table)
    output.save(text.getvalue().encode(errors="backslashreplace"))
    return 0 if verdict else 1


def _headline(stored: Stored) -> Text:
    answer = stored.answer
    figures = Wording.of(answer.goal, answer.eps, stored.name_of_factor).figures(answer)
    status = Text(answer.status, f"bold {COLOURS.get(answer.status, 'red')}")
    return Text.assemble(f"{printable(stored.subject.source)}: ", status, "".join(f", {part}" for part in figures))


def _remarks(answer: Certified) -> list[str]:
    explanation = answer.explanation or {}
    remarks = strictness(answer)
    if answer.status == Status.INFEASIBLE and isinstance(explanation.get("summary"), str):
        remarks.append(explanation["summary"])
    if isinstance(answer, Answer) and tables.has_prices(answer) and not answer.vertex:
        remarks.append("prices and reduced costs are approximate; for exact ones, solve with --vertex")
    if "budget" in explanation:
        remarks.append("the budget binds")
    return remarks


def _print_lines(console: Console, lines: Iterable[str]) -> None:
    for line in lines:
        console.print(Text(printable(line)))
