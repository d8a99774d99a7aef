"""`--distributed`: the same job on every MPI rank. Only rank 0 prints, and all end with the same status."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..core.errors import InputError, MpcError
from ..distributed import matrices, mps
from ..distributed.launchers import check_launch
from ..distributed.ranks import Ranks
from ..engines.choice import check_distributed
from ..formats.matrices import MatrixFiles
from ..formats.source import Source
from ..model.answer import Answer
from ..model.model import Model
from ..solver.shards import gathered
from ..solver.solver import solve_shard
from .app import describe, say
from .inputs import Input, read_start_file
from .job import Job, Outputs, with_reading
from .report import Reporter
from .signals import SIGNALS

SECONDS_TO_FAIL_TOGETHER = 20  # How long a rank with an error waits to see whether all the others have it too.


def run(job: Job, inputs: list[Input], start: str | None, open_outputs: Callable[[], Outputs]) -> int:
    if len(inputs) > 1 or start == "-":
        raise InputError("--distributed takes one model, and --start must be a file")
    check_distributed(job.options)
    SIGNALS.defer()
    ranks = Ranks()
    try:
        answer = _run_rank(job, inputs[0], start, open_outputs, ranks)
    except Exception as error:
        if isinstance(error, MpcError) and ranks.all_arrive(SECONDS_TO_FAIL_TOGETHER):
            raise
        message, status = describe(error)
        say(f"mpc: error: rank {ranks.rank}: {message}")
        ranks.abort(status)
    SIGNALS.received = max(ranks.allgather(SIGNALS.received))
    return answer.status.exit_status


def _run_rank(job: Job, source: Input, start: str | None, open_outputs: Callable[[], Outputs], ranks: Ranks) -> Answer:
    notices = check_launch(ranks.size, os.environ)
    outputs = ranks.together(lambda: open_outputs() if ranks.rank == 0 else None)
    earlier = ranks.together(lambda: read_start_file(start) if start else None)
    job = replace(job, quiet=job.quiet or ranks.rank > 0, start=earlier)
    with job.reporter(source) as reporter:
        reporter.notices(notices)
        answer = _solve(job, source, ranks, outputs, reporter)
    ranks.together(lambda: job.finish(None, answer, outputs, reporter) if outputs else None)
    return answer


def _solve(job: Job, source: Input, ranks: Ranks, outputs: Outputs | None, reporter: Reporter) -> Answer:
    began = time.perf_counter()
    model = _read(source, ranks)
    reading = time.perf_counter() - began
    check_distributed(job.options.for_model(ranks.any(model.declares_integers)))
    reporter.notices(model.notices)

    def with_stats(answer: Answer) -> Answer:
        seconds = {"solve": request.control.seconds()}
        stats = {**answer.stats, "seconds": seconds, "ranks": ranks.size, "bytes_combined": ranks.bytes_combined}
        return replace(answer, input=source.name, stats=with_reading(stats, reading))

    def save(answer: Answer) -> None:
        if outputs:
            outputs.save_checkpoint(with_stats(answer), reporter)

    wants_checkpoints = ranks.any(outputs and outputs.checkpoint)
    request = job.request(reading, ranks.any(model.cost.any()), reporter, save if wants_checkpoints else None)
    return with_stats(gathered(solve_shard(model, ranks, request), ranks))


def _read(source: Input, ranks: Ranks) -> Model:
    if source.path is None:
        return matrices.read_part(MatrixFiles(source.matrices, source.max_size, threads=1), ranks)
    opened = ranks.together(partial(Source, source.path, source.max_size))
    return opened.parse(lambda opened: mps.read_part(opened, ranks, source.format))
