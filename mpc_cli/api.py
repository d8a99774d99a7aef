"""The three calls that the command line makes too. They print nothing and leave their arguments unchanged."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import IO

from . import formats, solver, verifier
from .answer import Answer
from .driver import Control, Progress
from .errors import InputError
from .model import Model
from .options import Options
from .verifier import Verdict


def read(
    path: str | os.PathLike[str] | IO[bytes],
    *,
    format: str | None = None,
    max_size: int | None = None,
    progress: Callable[[int, int | None], None] | None = None,
    threads: int | None = None,
) -> Model:
    """Read an MPS or LP file, plain or compressed, from a path or a binary stream; "-" is standard input.

    `format` is "mps" or "lp", and is otherwise told from the content. `max_size` raises the limit on the bytes after
    decompression. `progress` is told the bytes read so far and their total, if known. `threads` is the most to use.
    Raises InputError, or UnsupportedError for features such as quadratic terms.
    """
    return formats.read(path, format, max_size, progress, Options(threads=threads).threads)


def solve(
    model: Model,
    *,
    eps: float = Options.eps,
    engine: str = Options.engine,
    goal: str | None = None,
    exact: str = Options.exact,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = Options.seed,
    inner: str = Options.inner,
    literal: bool = False,
    start: Answer | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Callable[[], bool] | None = None,
    checkpoint: Callable[[Answer], object] | None = None,
) -> Answer:
    """Solve a model, and return an answer that has passed `verify`. The options are those of `mpc solve`.

    `start` is an earlier answer, to this model or one that shares names with it. `progress` is called whenever the
    point or the bound improves. `stop` is polled; once it is true, the best answer so far is returned. `checkpoint` is
    given that answer now and then, at least once a minute.
    Raises InputError for a wrong option, and UnsupportedError unless the model is a positive LP.
    """
    options = Options(eps, engine, goal, exact, time_limit, threads, seed, inner, literal)
    _expect(model, Model, "model")
    if start is not None:
        _expect(start, Answer, "start")
    return solver.solve(model, options, Control(options.time_limit, progress, stop), start, checkpoint)


def verify(model: Model, answer: Answer) -> Verdict:
    """Check every claim of an answer against the model. The verdict is true if they all hold."""
    _expect(model, Model, "model")
    _expect(answer, Answer, "answer")
    return verifier.verify(model, answer)


def _expect(value: object, kind: type, name: str) -> None:
    if not isinstance(value, kind):
        how = "mpc_cli.read or Model.from_matrices" if kind is Model else "mpc_cli.solve or Answer.from_json"
        raise InputError(f"{name} must be a {kind.__name__} from {how}, not a {type(value).__name__}")
