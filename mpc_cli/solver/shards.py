"""Cuts a model into shards of columns for threads, and joins the ranks' parts of an answer."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..core.names import Names, Values
from ..core.workers import pool
from ..core.workers.communicator import Communicator, run_on_threads
from ..engines.choice import Threads
from ..model.answer import Answer
from ..model.model import Model


def solve_on_threads(model: Model, threads: Threads, solve_shard: Callable[[Model, Communicator], Answer]) -> Answer:
    with pool.started(threads.pool):
        parts = run_on_threads(threads.ranks, lambda comm: solve_shard(model.shard(comm.rank, comm.size), comm))
    answer = parts[0]
    if len(parts) > 1:
        x = _joined(model, [part.x for part in parts])
        ray = _joined(model, [part.ray for part in parts])
        answer = replace(answer, x=x, ray=ray)
    return replace(answer, stats={**answer.stats, "threads": threads.ranks * threads.pool})


def _joined(model: Model, parts: Sequence[Mapping[str, float] | None]) -> Values | None:
    vectors = [part.vector for part in parts if isinstance(part, Values)]
    return Values(model.column_names, np.concatenate(vectors), has_all_names=True) if vectors else None


def gathered(answer: Answer, comm: Communicator) -> Answer:
    """The ranks' parts as one answer, which only rank 0 is sure to get. Only the non-zeros travel."""
    return replace(answer, x=_gathered_values(answer.x, comm), ray=_gathered_values(answer.ray, comm))


def _gathered_values(values: Mapping[str, float] | None, comm: Communicator) -> Values | None:
    if values is None:
        return None
    own = Values.of(values).sparse()
    parts = comm.gather((own.names, own.vector))
    names = Names.joined([names for names, _ in parts])
    return Values(names, np.concatenate([np.empty(0), *(vector for _, vector in parts)]))
