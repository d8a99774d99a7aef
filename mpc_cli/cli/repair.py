"""`mpc repair`."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click

from ..changing.repair import OPTIONS, movable, repaired
from ..core.errors import InputError, counted, quote
from ..model.answer import Answer, Status
from ..model.writing import format_for, text_of
from ..model.writing.portability import misreadings
from ..solver.control import Control
from ..solver.solver import Request
from .flags import FILE, files_argument, input_flags, output_flags, solver_flags, take_options
from .help import Command
from .inputs import take_inputs
from .job import deliver, details, time_left, with_reading
from .output import Output
from .paths import check_paths
from .report import Reporter
from .signals import SIGNALS

CHANGES_SHOWN = 10


@click.command(cls=Command, short_help="Make an infeasible model feasible by the least change.")
@files_argument("[FILE]")
@click.option("--only", multiple=True, metavar="PATTERN", help="Change only such constraints, as in 'leave_*'.")
@click.option("--keep", multiple=True, metavar="PATTERN", help="Do not change such constraints.")
@click.option("--bounds", is_flag=True, help="Let the bounds of variables move too.")
@click.option("--write", type=FILE, metavar="FILE", help="Save the repaired model, as .mps or .lp.")
@solver_flags(*OPTIONS)
@output_flags
@input_flags
def repair(
    files: tuple[str, ...], only: tuple[str, ...], keep: tuple[str, ...], write: str | None, **given: Any
) -> int:
    """Move the constraints' bounds by as little as possible in all, so that the model is feasible, and solve it.

    The answer is for the repaired model, and lists the changes. If the constraints that may change cannot make the
    model feasible, the exit status is 3, and the answer proves that. --only and --keep may be repeated.

    \b
    Examples:
      mpc repair roster.lp --only 'leave_*' --write repaired.lp
      mpc repair plan.mps --keep 'demand_*' | jq .changes
    """
    options = take_options(given)
    if len(files) > 1:
        raise InputError("mpc repair takes one model at a time; put a pattern in quotes, as in --only 'leave_*'")
    (source,) = take_inputs(files, given)
    check_paths(source.paths, {"-o": given["output"] or "-", "--write": write})
    output = Output(given["output"], is_for_reading=True)
    format = format_for(write, None) if write else ""
    model_file = Output(write) if write else None
    began = time.perf_counter()
    with Reporter(source.name, options, given["quiet"], given["verbose"]) as reporter:
        model = source.read(reporter.reading, options.threads)
        reading = time.perf_counter() - began
        reporter.notices(model.notices)
        SIGNALS.defer()
        control = Control(time_left(options, reading), reporter.solving, SIGNALS.pending)
        is_movable = movable(model, only, keep, given["bounds"])
        model, answer = repaired(model, is_movable, Request(options, control), for_lp_file=format == "lp")
    answer = replace(answer, input=source.name, stats=with_reading(answer.stats, reading))
    deliver(answer, output, reporter)
    reporter.summary(answer, [*_changes(answer), *details(answer, repair_command=None)])
    if model_file and answer.changes is not None:
        contents = model._contents()
        model_file.save(text_of(contents, format))
        reporter.notices(f"{write}: {misreading}" for misreading in misreadings(contents, format))
    return answer.status.exit_status


def _changes(answer: Answer) -> Iterator[str]:
    if answer.changes is None:
        is_proved = answer.status == Status.INFEASIBLE
        yield (
            "no change to those constraints can make the model feasible" if is_proved else "no repair was found in time"
        )
        return
    total = sum(abs(change["to"] - change["from"]) for change in answer.changes)
    yield (
        f"changed {counted(len(answer.changes), 'bound')}, by {total:.7g} in all"
        if total
        else "the model needs no repair"
    )
    if total and answer.stop_reason:
        yield "the search was cut short, so a smaller or better change may exist"
    for change in answer.changes[:CHANGES_SHOWN]:
        name = quote(change["row"]) if "row" in change else f"the variable {quote(change['column'])}"
        yield f"  {name} {change['side']} {change['to']:.7g}, in place of {change['from']:.7g}"
    if len(answer.changes) > CHANGES_SHOWN:
        yield f"  and {len(answer.changes) - CHANGES_SHOWN:,} more, in the answer's changes"
