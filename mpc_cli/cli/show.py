"""`mpc show`."""

from __future__ import annotations

import io
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click
from rich.console import Console
from rich.text import Text

from ..core.errors import InputError, printable
from ..core.system import system
from ..model.answer import Answer, Certified, Status
from ..solver.wording import Wording, strictness, what_ran
from ..verify.verdict import Verdict
from . import comparison, tables
from .answer_files import answers_at
from .app import complain
from .flags import MATRIX_FLAGS, files_argument, input_flags
from .help import Command
from .output import Output
from .paths import STANDARD_OUTPUT
from .report import COLOURS, Reporter
from .spreadsheets import csv_text
from .stored import Stored, StoredFlow, read_stored
from .wrapping import wrapped


@click.command(cls=Command, short_help="Explain a stored answer in tables.")
@files_argument("[MODEL] ANSWER")
@click.option("--top", type=click.IntRange(1), default=10, show_default=True, metavar="N", help="Lines in each table.")
@click.option("--csv", "as_csv", is_flag=True, help="Write every constraint with its activity and price, as CSV.")
@input_flags
def show(files: tuple[str, ...], top: int, as_csv: bool, **given: Any) -> int:
    """Show an answer's verdict, largest values, reduced costs, and binding constraints with their prices.

    For an infeasible model, show the constraints in conflict. The answer is verified first, and the exit status is 1 if
    it is rejected. For a flow, give the network and the demands as the model. One file may be -, for standard input.
    Given only the answers of a batch, or their folder, compare them in one table.

    \b
    Examples:
      mpc show model.mps answer.json
      mpc solve model.mps | mpc show model.mps - --top 25
      mpc show model.mps answer.json --csv > constraints.csv
      mpc show roads.csv trips.csv answer.json
      mpc solve models/*.mps | mpc show -
    """
    if len(files) == 1 and not any(given[name] for name in MATRIX_FLAGS):
        _show_batch([comparison.line_of(stored.fields) for stored in answers_at(files[0])], as_csv)
        return 0
    with Reporter(files[0] if files else "") as reporter:
        stored = read_stored(files, given, reporter)
    verdict = stored.verify(as_claimed=True)
    if as_csv:
        return _show_csv(stored, verdict, reporter)
    with _console() as console:
        console.print(_headline(stored, console.width))
        _print_lines(console, [f"verified: {verdict.message}" if verdict else f"REJECTED: {verdict.message}"])
        if verdict:
            _print_lines(console, [f"found by: {what_ran(stored.answer)}", *_remarks(stored.answer)])
            for table in tables.of(stored, top):
                console.print()
                console.print(table)
    return 0 if verdict else 1


@contextmanager
def _console() -> Iterator[Console]:
    output = Output(is_for_reading=True)
    is_coloured = output.is_terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    text = io.StringIO()
    yield Console(file=text, force_terminal=is_coloured, width=shutil.get_terminal_size().columns, highlight=False)
    output.save(text.getvalue().encode(errors="backslashreplace"))


def _show_batch(lines: list[comparison.Line], as_csv: bool) -> None:
    if as_csv:
        _write_csv(comparison.HEADERS, lines)
        return
    with _console() as console:
        console.print(tables.of_batch(lines))


def _show_csv(stored: Stored, verdict: Verdict, reporter: Reporter) -> int:
    if isinstance(stored, StoredFlow):
        raise InputError("--csv lists the constraints of a model, and a flow has none; its answer has each link's flow")
    if not verdict:
        complain(f"the answer is rejected: {verdict.message}")
        return 1
    reporter.notices(_remarks(stored.answer))
    headers = "name", "activity", "price", "lower", "upper", "multiplier"
    _write_csv(headers, tables.constraints(stored.subject, stored.answer))
    return 0


def _write_csv(headers: Sequence[str], lines: Iterable[Sequence[str | float | None]]) -> None:
    """A name must not steer a terminal."""
    if system.is_terminal(STANDARD_OUTPUT):
        lines = ([printable(cell) if isinstance(cell, str) else cell for cell in line] for line in lines)
    Output().save(csv_text(headers, lines).encode(errors="backslashreplace"))


def _headline(stored: Stored, width: int) -> Text:
    answer = stored.answer
    figures = Wording.of(answer.goal, answer.eps, stored.name_of_factor).figures(answer)
    text = wrapped(f"{printable(stored.subject.source)}: {', '.join([answer.status, *figures])}", width)
    headline = Text(text)
    start = text.rindex(answer.status)
    headline.stylize(f"bold {COLOURS.get(answer.status, 'red')}", start, start + len(answer.status))
    return headline


def _remarks(answer: Certified) -> list[str]:
    explanation = answer.explanation or {}
    remarks = strictness(answer)
    if answer.status == Status.INFEASIBLE and isinstance(explanation.get("summary"), str):
        remarks.append(explanation["summary"])
    if isinstance(answer, Answer) and tables.has_reduced_costs(answer) and not tables.has_prices(answer):
        remarks.append("multipliers and reduced costs are approximate; for shadow prices, solve with --vertex")
    if "budget" in explanation:
        remarks.append("the budget binds")
    return remarks


def _print_lines(console: Console, lines: Iterable[str]) -> None:
    for line in lines:
        console.print(Text(wrapped(printable(line), console.width)))
