"""`mpc solve` and `mpc optimize`."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import click

from ..core.errors import InputError
from ..core.workers.cores import usable_cores
from ..engines import load
from ..model.options import Goal, Options
from .app import speaks_for_ranks
from .destinations import Folder, Lines
from .flags import FILE, files_argument, input_flags, output_flags, plot_flag, solver_flags, take_options, together
from .help import Command
from .idle_options import idle_options
from .inputs import Input, read_start_file, take_inputs
from .job import Job, Outputs, Result, Stored
from .report import Reporter
from .signals import SIGNALS
from .tally import Tally

FOR_ONE_MODEL = ("solution", "plot", "trace", "checkpoint")
_flags: Callable[[Callable[..., int]], Callable[..., int]] = together(
    files_argument("[FILE]..."),
    solver_flags(),
    click.option("--start", type=FILE, metavar="FILE", help="Start from an answer, or a plan as .sol or CSV."),
    output_flags,
    click.option("--output-dir", type=FILE, metavar="DIR", help="Write the answer for a.lp to DIR/a.lp.json."),
    click.option("--resume", is_flag=True, help="Keep the stored answers that still hold, and go on from the others."),
    click.option(
        "--solution", type=FILE, metavar="FILE", help="Also write the solution, as .sol, .csv, .tsv or .json."
    ),
    click.option(
        "--solution-format",
        type=click.Choice(["plain", "miplib", "cbc", "csv", "tsv", "json", "pace"]),
        metavar="NAME",
        help="plain, for Gurobi and SCIP; miplib, for HiGHS and SCIP; cbc; csv; tsv; json; or pace.  "
        "[default: by the name, else plain]",
    ),
    plot_flag,
    click.option("--trace", type=FILE, metavar="FILE.csv", help="Also write the figures at each step of the solve."),
    click.option("--jobs", type=click.IntRange(1), metavar="N", default=1, help="Solve this many files at once."),
    click.option("--checkpoint", type=FILE, metavar="FILE", help="Keep the best answer so far here, for --start."),
    click.option("--distributed", is_flag=True, help="Under mpiexec: share the variables among the ranks."),
    input_flags,
)


@click.command(cls=Command, short_help="Optimise a model, or find a feasible solution.")
@_flags
def solve(files: tuple[str, ...], **given: Any) -> int:
    """Optimise the objective; without one, find a feasible solution or prove that there is none.

    FILE is an MPS or LP file, or a file of sets, plain or compressed. No file, or -, is standard input.
    Its integer variables stay integer. The answer is JSON, one line for each file.

    \b
    Examples:
      mpc solve model.mps
      mpc solve model.lp.gz --eps 0.001 --time-limit 60 -o answer.json
      mpc solve crews.mps --time-limit 30 --solution plan.csv
      mpc solve crews.mps --relax
      mpc solve models/*.mps --jobs 4 --output-dir answers --resume
      mpc solve --covering sets.mtx --minimize costs.txt
    """
    return _run(files, given, default_goal=Goal.FEASIBLE)


@click.command(cls=Command, short_help="Optimise a model, or the factor on its capacities.")
@_flags
def optimize(files: tuple[str, ...], **given: Any) -> int:
    """Optimise the objective; without one, find lambda: the least factor on the packing bounds that makes it feasible.

    FILE is an MPS or LP file, plain or compressed. No file, or -, is standard input.
    The answer is JSON, one line for each file.

    \b
    Examples:
      mpc optimize --eps 0.01 model.mps
      zcat model.mps.gz | mpc optimize | jq .objective
      mpc optimize --packing loads.mtx --covering jobs.mtx
    """
    return _run(files, given, default_goal=Goal.LAMBDA)


def _run(files: tuple[str, ...], given: dict[str, Any], default_goal: Goal) -> int:
    options = take_options(given)
    load(options.first_engine)  # This belongs to the start, and not to the first model's time limit.
    inputs = take_inputs(files, given)
    paths = [path for source in inputs for path in source.paths]
    _check_combination(len(inputs), paths, given, options)
    jobs = min(given["jobs"], len(inputs))
    job = Job(_sharing_cores(options, jobs), default_goal, given["quiet"], given["verbose"], live=jobs == 1)
    reporter = Reporter("", quiet=job.quiet or not speaks_for_ranks())
    reporter.notices(idle_options(options, given, len(inputs)))
    if given["distributed"]:
        from . import cluster

        return cluster.run(job, inputs, given["start"], partial(Outputs, paths, given))

    job = replace(job, start=read_start_file(given["start"]) if given["start"] else None)
    destination: Lines | Folder
    if given["output_dir"]:
        destination = Folder(given["output_dir"], inputs, reporter)
        outputs = Outputs(paths, given | {"output": destination.path_of(inputs[0])})
    else:
        outputs = Outputs(paths, given)
        destination = Lines(outputs.answer, inputs, given["resume"], reporter)
    job = replace(job, indent=outputs.answer.is_terminal, trace=outputs.trace.add if given["trace"] else None)
    stored: Stored = destination.earlier if given["resume"] else lambda _: None
    SIGNALS.defer()
    if len(inputs) == 1 and (not given["output_dir"] or any(given[name] for name in FOR_ONE_MODEL)):
        return job.run_alone(inputs[0], stored(inputs[0]), outputs)
    return _run_batch(job, inputs, jobs, stored, destination)


def _check_combination(models: int, paths: list[str], given: dict[str, Any], options: Options) -> None:
    if models > 1 and any(given[name] for name in FOR_ONE_MODEL):
        raise InputError("--solution, --plot, --trace and --checkpoint take one model at a time")
    if given["start"] == "-" and "-" in paths:
        raise InputError("the model and --start cannot both be standard input")
    if given["output"] and given["output_dir"]:
        raise InputError("give only one of -o and --output-dir")
    if given["resume"] and not (given["output"] or given["output_dir"]):
        raise InputError("--resume goes on from the answers of an earlier run, so it needs -o or --output-dir")
    if given["distributed"] and any(given[name] for name in ("resume", "output_dir", "trace")):
        raise InputError("--distributed takes no --output-dir, --resume or --trace; use -o, --start and -v")
    if given["solution"] and given["solution_format"] == "pace" and options.relax:
        raise InputError("--solution-format pace lists the chosen vertices, so leave out --relax")


def _sharing_cores(options: Options, jobs: int) -> Options:
    if jobs == 1 or options.threads:
        return options
    return replace(options, threads=max(1, usable_cores() // jobs))


def _results(job: Job, inputs: list[Input], jobs: int, stored: Stored) -> Generator[tuple[int, Result], None, None]:
    if jobs == 1:
        until_signal = (each for each in enumerate(inputs) if not SIGNALS.pending())
        return ((k, job.run_among_others(source, stored(source))) for k, source in until_signal)
    from .batch import in_processes

    return in_processes(job, inputs, jobs, stored)


def _run_batch(job: Job, inputs: list[Input], jobs: int, stored: Stored, destination: Lines | Folder) -> int:
    """Every input gets a result, even if a signal came before its turn."""
    tally = Tally(job.quiet)
    left = dict(enumerate(inputs))

    def deliver(number: int, result: Result) -> None:
        del left[number]
        destination.put(number, result)
        tally.add(result.status, result.exit_status)

    with closing(_results(job, inputs, jobs, stored)) as results:
        for number, result in results:
            deliver(number, result)
    for number, source in list(left.items()):
        deliver(number, job.not_started(source))
    destination.close()
    tally.conclude()
    return tally.exit_status
