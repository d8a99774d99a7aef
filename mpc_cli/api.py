"""The three calls that the command line makes too. They print nothing and leave their arguments unchanged."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import IO, TYPE_CHECKING, Any

from . import formats
from .core.arguments import checked_call, expect
from .core.errors import InputError
from .model.answer import Answer
from .model.model import MODEL_SOURCE, Model
from .model.options import Options
from .solver.control import Control, Progress
from .solver.solver import Request, solve_lp
from .starts import point_out_faults, with_start
from .verify import models
from .verify.standard import Standard
from .verify.verdict import Verdict

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

ANSWER_SOURCE = "mpc_cli.solve or Answer.from_json"


@checked_call
def read(
    path: str | os.PathLike[str] | IO[bytes] | IO[str],
    *,
    format: str | None = None,
    max_size: int | None = None,
    progress: Callable[[int, int | None], None] | None = None,
    threads: int | None = None,
) -> Model:
    """Read a model file, plain or compressed, from a path or an open file; "-" is standard input.

    `format` is "mps", "lp" or "pace", which are otherwise recognised from the content; or OR-Library's "scp" or "rail".
    `max_size` raises the limit on the bytes after decompression. `progress` is called with the bytes read so far and
    their total, if known. `threads` is the most to use. Raises InputError, or UnsupportedError for features such as
    quadratic terms.
    """
    if max_size is not None and not (isinstance(max_size, Integral) and max_size > 0):
        raise InputError(f"max_size is {max_size!r}, but must be a number of bytes")
    return formats.read(path, format, max_size, progress, Options(threads=threads).threads)


@checked_call
def solve(
    model: Model,
    *,
    eps: float = Options.eps,
    abs_gap: float | None = None,
    engine: str = Options.engine,
    goal: str | None = None,
    strict: bool | None = None,
    integer: bool = False,
    relax: bool = False,
    vertex: bool | None = None,
    solutions: int | None = None,
    ranging: bool = False,
    exact: str = Options.exact,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = Options.seed,
    inner: str = Options.inner,
    method: str | None = None,
    literal: bool = False,
    start: Answer | Mapping[Any, float] | ArrayLike | os.PathLike[str] | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Callable[[], bool] | None = None,
    checkpoint: Callable[[Answer], object] | None = None,
) -> Answer:
    """Solve a model, and return an answer that has passed `verify`. The options are those of `mpc solve`.

    The solution meets every constraint within 1e-7, unless `strict` is false or `method` is "paper". The model's
    integer variables stay integer, unless `relax` is true. `integer` makes all variables integer if it declares none. A
    small model gets its exact optimum, at a vertex. `vertex=True` asks for that on any model, and `False` on none.
    `start` is an earlier answer, to this model or one that shares names with it; or a plan, which may be partial: a
    dictionary, a Series, an array, or the path of a solution file. A fault in a plan gives a warning.
    `solutions` asks for a list of `alternatives`, and `ranging` for the ranges of the costs and the bounds.
    `progress` is called whenever the solution or the bound improves. `stop` is polled; once it is true, the best answer
    so far is returned. `checkpoint` is given that answer now and then, at least once a minute. Raises InputError for a
    wrong option, and UnsupportedError if a model that is not positive is given to one of the paper's engines or to goal
    lambda.
    """
    options = Options(
        eps=eps,
        abs_gap=abs_gap,
        engine=engine,
        goal=goal,
        strict=strict,
        integer=integer,
        relax=relax,
        vertex=vertex,
        solutions=solutions,
        ranging=ranging,
        exact=exact,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        inner=inner,
        method=method,
        literal=literal,
    )
    expect(model, Model, "model", MODEL_SOURCE)
    request = Request(options, Control(options.time_limit, progress, stop), checkpoint=checkpoint)
    return answer_request(model, with_start(request, start, model))


def answer_request(model: Model, request: Request) -> Answer:
    """Solve the model as an integer program or as a linear one."""
    request = replace(request, options=request.options.for_model(model.declares_integers))
    if request.start and request.remark:
        point_out_faults(request, model)
    if request.options.ranging:
        from .solver.ranging import solve_with_ranging

        answer = solve_with_ranging(model, request)
    elif request.options.solutions:
        from .integer.alternatives import with_alternatives

        answer = with_alternatives(model, request, _solved)
    else:
        answer = _solved(model, request)
    return replace(answer, _labels=model.labels)


def _solved(model: Model, request: Request) -> Answer:
    if not request.options.integer:
        return solve_lp(model, request)
    from .integer.either_or import solve_with_rules
    from .integer.solver import solve_integer

    return (solve_with_rules if model.rules else solve_integer)(model, request)


@checked_call
def verify(
    model: Model,
    answer: Answer,
    *,
    eps: float | None = None,
    relax: bool = False,
    integer: bool = False,
    strict: bool = False,
    unconditional: bool = False,
    as_claimed: bool = False,
) -> Verdict:
    """Check an answer against the model. The verdict is true if all its claims hold, and it solves this model.

    That takes a strict solution with the model's integer variables, within 1% if it is called optimal; or a proof that
    the model is infeasible or unbounded. `eps` sets another gap, which then holds for any status. `relax` and
    `integer` say which variables are integer, as for `solve`. With `unconditional`, a certificate that has a radius is
    rejected. `as_claimed` asks only whether the claims are true, and `strict` adds that the solution must be strict.
    """
    expect(model, Model, "model", MODEL_SOURCE)
    expect(answer, Answer, "answer", ANSWER_SOURCE)
    return models.verify(model, answer, Standard(eps, strict, unconditional, relax, integer, as_claimed))
