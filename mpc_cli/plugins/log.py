"""A solver's log, which the modelling libraries show or keep when they are asked to."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from .. import __version__
from ..core.errors import InputError
from ..model.answer import Answer
from ..model.model import Model
from ..model.options import Options
from ..solver.control import Progress
from ..solver.wording import Wording, cause_of_stop, strictness, unproved_claim
from .building import solve_as_expected

LONGEST_SILENCE = 0.5  # Seconds between two lines of progress. Early ones come sooner.


def solve_with_log(model: Model, settings: dict[str, Any], is_shown: bool, path: str | None = None) -> Answer:
    """`settings` are keywords of `mpc_cli.solve`. The log goes to standard output, to the path, to both or nowhere."""
    if not is_shown and not path:
        return solve_as_expected(model, settings)
    with _streams(is_shown, path) as streams:
        return solve_with_streams(model, settings, streams)


def solve_with_streams(model: Model, settings: dict[str, Any], streams: list[IO[str]]) -> Answer:
    log = _Log(streams, Wording(settings.get("eps") or Options.eps), settings.get("progress"))
    matrix = model.matrix
    log.write(f"mpc {__version__}: {matrix.m:,} constraints, {matrix.n:,} variables and {matrix.nonzeros:,} non-zeros")
    answer = solve_as_expected(model, {**settings, "progress": log.progress})
    log.conclude(answer)
    return answer


@contextmanager
def _streams(is_shown: bool, path: str | None) -> Iterator[list[IO[str]]]:
    with ExitStack() as files:
        streams: list[IO[str]] = [sys.stdout] if is_shown else []
        try:
            if path:
                streams.append(files.enter_context(open(path, "w", encoding="utf-8")))
        except OSError as error:
            raise InputError(f"{path}: the log cannot be written: {error.strerror}") from None
        yield streams


class _Log:
    def __init__(self, streams: list[IO[str]], wording: Wording, listener: Callable[[Progress], object] | None) -> None:
        self._streams = streams
        self._wording = wording
        self._listener = listener
        self._written_at = -math.inf

    def write(self, line: str) -> None:
        for stream in self._streams:
            print(line, file=stream, flush=True)

    def progress(self, progress: Progress) -> None:
        if self._listener:
            self._listener(progress)
        if progress.seconds - self._written_at >= min(LONGEST_SILENCE, progress.seconds / 2):
            self._written_at = progress.seconds
            self.write(self._wording.progress(progress))

    def conclude(self, answer: Answer) -> None:
        self.write(self._wording.verdict(answer))
        for line in (*cause_of_stop(answer), *unproved_claim(answer), *strictness(answer)):
            self.write(line)
        if answer.explanation:
            self.write(answer.explanation["summary"])
