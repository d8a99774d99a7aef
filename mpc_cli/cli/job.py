"""One model's way from its file to its line of JSON."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from .. import api
from ..answer import FORMAT, Answer, Outcome, Status
from ..errors import InputError, MpcError, quote
from ..model import Model
from ..options import Options
from .app import complain, describe
from .flags import Input
from .output import Output
from .report import Reporter
from .signals import SIGNALS, Interrupted


class Result(NamedTuple):
    line: bytes
    exit_status: int


class Outputs:
    """All that one model's job writes. The paths are checked here, before the work."""

    def __init__(
        self, inputs: list[str], output: str | None, solution: str | None, plot: str | None, checkpoint: str | None
    ) -> None:
        self.answer, self.checkpoint = Output(output, inputs), Output(checkpoint, inputs) if checkpoint else None
        self.extras = None
        if solution or plot:
            from .extras import Extras

            self.extras = Extras(solution, plot, output, inputs)

    def save_checkpoint(self, answer: Answer, reporter: Reporter) -> None:
        """A checkpoint that cannot be written is no reason to give up the solve."""
        try:
            if self.checkpoint:
                self.checkpoint.save(answer.to_json().encode(), b"\n")
        except InputError as error:
            reporter.notices([str(error)])

    def finish(self, model: Model | None, answer: Answer, reporter: Reporter) -> None:
        deliver(answer, self.answer)
        if answer.x is not None or answer.y is not None:
            self.save_checkpoint(answer, reporter)
        if self.extras:
            self.extras.write(model, answer, reporter)
        reporter.summary(answer, details(answer))


@dataclass(frozen=True)
class Job:
    options: Options
    aimless: str  # the goal for a model with no objective, unless one is asked for
    start: Answer | None
    quiet: bool
    verbose: bool
    live: bool
    indent: bool = False

    def settled(self, reading: float, has_objective: bool) -> Options:
        """The options for a model that has been read, in so many seconds."""
        return replace(
            after(self.options, reading), goal=self.options.goal or (None if has_objective else self.aimless)
        )

    def run_alone(self, source: Input, outputs: Outputs) -> int:
        model, answer, reporter = self._solve(source, outputs)
        outputs.finish(model, answer, reporter)
        return answer.status.exit_status

    def run_among_others(self, source: Input) -> Result:
        """A failure is a result too."""
        try:
            _, answer, reporter = self._solve(source)
        except Exception as error:
            return failure(source, *describe(error))
        reporter.summary(answer, details(answer))
        return Result(answer.to_json(2 if self.indent else None).encode(), answer.status.exit_status)

    def _solve(self, source: Input, outputs: Outputs | None = None) -> tuple[Model | None, Answer, Reporter]:
        began, options, model = time.perf_counter(), self.options, None
        with Reporter(source.name, options.eps, self.quiet, self.verbose, self.live) as reporter:
            try:
                with SIGNALS.interruptible(options.time_limit):
                    model = source.read(reporter.reading, options.threads)
            except Interrupted:
                return None, Answer(**unread(source.name, options, time.perf_counter() - began)), reporter
            reading = time.perf_counter() - began
            reporter.notices(model.notices)
            reporter.log(
                f"read {model.matrix.m:,} rows, {model.matrix.n:,} columns and {model.matrix.nonzeros:,} non-zeros"
            )
            options = self.settled(reading, bool(model.cost.any()))
            save = partial(outputs.save_checkpoint, reporter=reporter) if outputs and outputs.checkpoint else None
            hooks: dict[str, Any] = {"progress": reporter.solving, "stop": SIGNALS.pending, "checkpoint": save}
            answer = api.solve(model, **asdict(options), start=self.start, **hooks)
        return model, replace(answer, input=source.name, stats=with_reading(answer, reading)), reporter


def after(options: Options, seconds: float) -> Options:
    """The options, with what is left of the time limit."""
    return options if options.time_limit is None else replace(options, time_limit=max(options.time_limit - seconds, 0))


def with_reading(answer: Outcome, seconds: float) -> dict[str, object]:
    times = {"read": seconds, **answer.stats["seconds"]}
    return {**answer.stats, "seconds": {name: round(value, 6) for name, value in times.items()}}


def unread(name: str, options: Options, seconds: float) -> dict[str, Any]:
    """The fields of the answer of a job that was stopped before it had its model."""
    stats = {"seconds": {"read": round(seconds, 6), "solve": 0.0}, "passes": 0}
    goal, engine = options.goal or "objective", "newton" if options.engine == "auto" else options.engine
    return {
        "input": name,
        "goal": goal,
        "status": Status.LIMIT,
        "eps": options.eps,
        "exact": options.exact,
        "engine": engine,
        "stats": stats,
    }


def deliver(answer: Outcome, output: Output) -> None:
    """Write an answer. If its file cannot be written after all, standard output gets it, so that it is not lost."""
    text = answer.to_json(2 if output.is_terminal else None).encode()
    try:
        output.save(text, b"\n")
    except InputError as error:
        if not output.is_file:
            raise
        try:
            Output().save(text, b"\n")
        except MpcError:
            raise error from None
        raise InputError(f"{error}; the answer went to standard output instead") from None


def failure(source: Input, message: str, exit_status: int) -> Result:
    complain(message)
    line = {"format": FORMAT, "input": source.name, "status": "error", "message": message, "exit_status": exit_status}
    return Result(json.dumps(line).encode(), exit_status)


def details(answer: Answer) -> Iterator[str]:
    """The lines of the summary after the first."""
    if answer.status == Status.LIMIT and answer.x is None:
        yield "stopped while reading the model"
    if answer.ray:
        names = [quote(name) for name, _ in zip(answer.ray, range(6), strict=False)]
        yield f"nothing holds back {', '.join(names[:5])}{' and others' * (len(names) > 5)}"
    yield from conflict_lines(answer.explanation)


def conflict_lines(explanation: Mapping[str, Any] | None) -> Iterator[str]:
    if explanation:
        yield explanation["summary"]
        for row in explanation["rows"]:
            yield f"{row['weight']:6.1%}  {quote(row['name'])} {row['side']} {row['limit']:g}"
        if more := explanation["count"] - len(explanation["rows"]):
            yield f"        and {more:,} lighter ones, in certificate.y"


def read_text(path: str) -> tuple[bytes, str]:
    """An answer file's content, and its name for messages."""
    from ..formats.source import Source

    if path == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("the answer should be piped in, as in: mpc solve model.mps | mpc verify model.mps -")
    source = Source(path)
    return source.parse(Source.text), source.name


def read_answer(path: str) -> Answer:
    return Answer.from_json(*read_text(path))
