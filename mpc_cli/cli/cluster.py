"""`--distributed`: the same job on every MPI rank. Only rank 0 prints, and all end with the same status."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..answer import Answer
from ..distributed import matrices, mps
from ..distributed.ranks import Ranks
from ..driver import Control
from ..errors import InputError, MpcError
from ..formats.matrices import MatrixFiles
from ..formats.source import Source
from ..model import Model
from ..solver import collected, solve_shard
from .app import describe, say
from .flags import Input
from .job import Job, Outputs, read_answer, with_reading
from .report import Reporter
from .signals import SIGNALS


def run(job: Job, inputs: list[Input], start: str | None, open_outputs: Callable[[], Outputs]) -> int:
    if len(inputs) > 1 or start == "-":
        raise InputError("--distributed takes one model, and --start must be a file")
    if job.options.figure in ("generic", "phases"):
        raise InputError(
            f"{job.options.figure} takes one column after another; with --distributed use newton or parallel"
        )
    SIGNALS.defer()
    ranks = Ranks()
    try:
        outputs = ranks.together(lambda: None if ranks.rank else open_outputs())
        job = replace(
            job, quiet=job.quiet or ranks.rank > 0, start=ranks.together(lambda: read_answer(start) if start else None)
        )
        answer, reporter = _solve(job, inputs[0], ranks, outputs)
        ranks.together(lambda: outputs.finish(None, answer, reporter) if outputs else None)
    except Exception as error:
        if isinstance(error, MpcError) and ranks.all_arrive(20):  # as nearly always, every rank has it
            raise
        message, status = describe(error)
        say(f"mpc: error: rank {ranks.rank}: {message}")
        ranks.abort(status)
    SIGNALS.received = max(ranks.gather(SIGNALS.received))
    return answer.status.exit_status


def _solve(job: Job, source: Input, ranks: Ranks, outputs: Outputs | None) -> tuple[Answer, Reporter]:
    began, options = time.perf_counter(), job.options
    with Reporter(source.name, options.eps, job.quiet, job.verbose) as reporter:
        model = _read(source, ranks)
        reading = time.perf_counter() - began
        reporter.notices(model.notices)
        options = job.settled(reading, ranks.any(model.cost.any()))

        def described(answer: Answer) -> Answer:
            stats = {
                **answer.stats,
                "seconds": {"solve": control.seconds()},
                "ranks": ranks.size,
                "bytes_combined": ranks.bytes_combined,
            }
            return replace(answer, input=source.name, stats=with_reading(replace(answer, stats=stats), reading))

        def save(answer: Answer) -> None:
            if outputs:
                outputs.save_checkpoint(described(answer), reporter)

        control = Control(options.time_limit, reporter.solving, SIGNALS.pending)
        saves = ranks.any(outputs and outputs.checkpoint)
        answer = solve_shard(model, options, control, job.start, ranks, save if saves else None)
        return described(collected(answer, ranks)), reporter


def _read(source: Input, ranks: Ranks) -> Model:
    if source.path is None:
        return matrices.read_part(MatrixFiles(source.matrices, source.max_size, threads=1), ranks)
    opened = ranks.together(partial(Source, source.path, source.max_size))
    return opened.parse(lambda opened: mps.read_part(opened, ranks, source.format))
