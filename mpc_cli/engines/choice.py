"""Which engines run on a model, and on how many threads."""

from __future__ import annotations

from typing import NamedTuple

from ..core.errors import InputError, UnsupportedError
from ..core.workers.communicator import Communicator
from ..core.workers.cores import usable_cores
from ..model.model import Model
from ..model.options import HIGHS, PAPER_ENGINES, Goal, Options
from ..presolve import Reduction

SEQUENTIAL_ENGINES = ("generic", "phases")  # They take one column after another.
NONZEROS_PER_THREAD = 100_000  # With fewer, meeting costs the threads more than sharing the work saves.
NEWTON_NONZEROS_PER_THREAD = 350_000  # By default. A smaller solve is over before a second core is up to speed.
PARALLEL_NONZEROS_PER_THREAD = 1_000_000  # By default. Its threads meet four times in each increment.
NEWTON_THREADS = 8  # By default. About a third of its work stays on one thread, so more would gain little.


class Threads(NamedTuple):
    ranks: int  # Each runs the whole solve on a shard of the columns.
    pool: int  # These run kernels for a single rank.


def threads_for(model: Model, options: Options) -> Threads:
    """As many threads as make this model's solve quicker."""
    if options.stepping_engine in (*SEQUENTIAL_ENGINES, HIGHS):
        return Threads(1, 1)
    nonzeros = model.matrix.nonzeros
    worthwhile = max(nonzeros // NONZEROS_PER_THREAD, 1)
    if worthwhile == 1:  # Counting the cores takes a tenth as long as a small solve.
        return Threads(1, 1)
    wanted = options.threads or usable_cores()
    if options.stepping_engine == "parallel":
        wanted = options.threads or max(min(wanted, nonzeros // PARALLEL_NONZEROS_PER_THREAD), 1)
        return Threads(min(wanted, worthwhile), 1)
    if not options.threads:
        wanted = max(min(wanted, nonzeros // NEWTON_NONZEROS_PER_THREAD, NEWTON_THREADS), 1)
    return Threads(1, min(wanted, worthwhile))


def check_model(reduction: Reduction, options: Options, comm: Communicator) -> None:
    """The paper's engines treat the objective as one more row, so it must pack or cover.

    Their guarantee is a share of each row bound, which says nothing of a row that was written with both signs.
    """
    if options.engine in PAPER_ENGINES and reduction.why_not_positive:
        raise reduction.needs_positive_model(f"--engine {options.engine}", "use --engine auto")
    if options.engine not in PAPER_ENGINES or options.goal != Goal.OBJECTIVE:
        return
    model = reduction.model
    cost = model.cost[model.lower != model.upper]
    if comm.any(cost.max(initial=0) > 0) and comm.any(cost.min(initial=0) < 0):
        raise UnsupportedError(
            f"{model.source}: the objective has costs of both signs, so it neither packs nor covers, "
            f"which --engine {options.engine} needs; use --engine newton"
        )


def check_distributed(options: Options) -> None:
    if options.integer:
        raise InputError(
            "the integer search needs the whole model in one memory, so it cannot be --distributed; "
            "--relax solves the LP relaxation"
        )
    if options.ranging or options.solutions:
        raise InputError("--ranging and --solutions need the whole model in one memory, so leave out --distributed")
    if options.engine == HIGHS:
        raise InputError("HiGHS needs the whole model in one memory; with --distributed use newton or parallel")
    if options.stepping_engine in SEQUENTIAL_ENGINES:
        raise InputError(
            f"{options.stepping_engine} raises one variable at a time; with --distributed use newton or parallel"
        )
