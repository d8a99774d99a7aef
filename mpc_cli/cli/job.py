"""One model's way from its file to its line of JSON."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from ..api import answer_request
from ..core.errors import InputError, MpcError, counted, quote
from ..model.answer import Answer, Outcome, Status, StopReason
from ..model.document import FORMAT
from ..model.model import Model
from ..model.options import Goal, Options
from ..solver.control import Control, TracePoint
from ..solver.monitor import Saver
from ..solver.solver import Request
from ..solver.wording import Wording, unproved_claim
from .app import complain, describe
from .idle_options import overruled_options
from .inputs import Input
from .keeping import has_learnt, keeps_old
from .output import Output
from .paths import check_paths
from .report import Reporter
from .resuming import still_stands
from .signals import SIGNALS, Interrupted
from .trace import Trace

RAY_COLUMNS_SHOWN = 5

Stored = Callable[[Input], bytes | None]  # Under --resume: the text of an input's earlier answer.


class Result(NamedTuple):
    line: bytes
    status: str
    exit_status: int
    has_learnt: bool = False


class Outputs:
    """All that one model's job writes, by the command's arguments. The paths are checked here, before the work.

    The answer and the checkpoint may replace the answer that the job starts from, since that is how a job resumes.
    """

    def __init__(self, inputs: list[str], given: Mapping[str, Any]) -> None:
        extras = {"--solution": given["solution"], "--plot": given["plot"], "--trace": given["trace"]}
        check_paths(inputs, {"-o": given["output"] or "-", "--checkpoint": given["checkpoint"], **extras})
        check_paths([given["start"]], extras)
        self.answer = Output(given["output"], is_for_reading=not given["distributed"])  # Open MPI gives a terminal.
        self.checkpoint = Output(given["checkpoint"]) if given["checkpoint"] else None
        self.trace = Trace()
        self._trace_file = Output(given["trace"]) if given["trace"] else None
        self._extras = None
        if given["solution"] or given["plot"]:
            from .extras import Extras

            self._extras = Extras(given["plot"], given["solution"], given["solution_format"])

    def save_checkpoint(self, answer: Answer, reporter: Reporter) -> None:
        """A checkpoint that cannot be written is no reason to give up the solve."""
        try:
            if self.checkpoint:
                self.checkpoint.save(answer.to_json().encode(), b"\n")
        except InputError as error:
            reporter.notices([str(error)])

    def write(self, model: Model | None, answer: Answer, reporter: Reporter) -> None:
        """Files are written before a terminal or a pipe, whose reader may be slow."""
        if self.answer.is_file:
            deliver(answer, self.answer, reporter)
        try:
            has_content = answer.x is not None or answer.y is not None
            if has_content and self.checkpoint and not keeps_old(self.checkpoint, answer, reporter):
                self.save_checkpoint(answer, reporter)
            if self._trace_file and not keeps_old(self._trace_file, answer, reporter):
                self._trace_file.save(self.trace.text(answer).encode())
            if self._extras:
                self._extras.write(model, answer, reporter)
        finally:
            if not self.answer.is_file:
                deliver(answer, self.answer, reporter)


@dataclass(frozen=True)
class Job:
    options: Options
    default_goal: Goal  # For a model with no objective.
    quiet: bool
    verbose: bool
    live: bool
    start: Answer | None = None
    trace: Callable[[TracePoint], object] | None = None
    indent: bool = False

    def request(self, reading: float, has_objective: bool, reporter: Reporter, checkpoint: Saver | None) -> Request:
        """The request to solve a model that took `reading` seconds to read."""
        goal = self.options.goal_for(has_objective, self.default_goal)
        reporter.wording = Wording.of(goal, self.options.eps)
        control = Control(time_left(self.options, reading), reporter.solving, SIGNALS.pending, self.trace)
        return Request(replace(self.options, goal=goal), control, self.start, checkpoint)

    def run_alone(self, source: Input, stored: bytes | None, outputs: Outputs) -> int:
        with self.reporter(source) as reporter:
            checkpoint = partial(outputs.save_checkpoint, reporter=reporter) if outputs.checkpoint else None
            model, answer = self._read_and_solve(source, stored, reporter, checkpoint)
        self.finish(model, answer, outputs, reporter)
        return answer.status.exit_status

    def finish(self, model: Model | None, answer: Answer, outputs: Outputs, reporter: Reporter) -> None:
        outputs.write(model, answer, reporter)
        reporter.summary(answer, [*details(answer, self._repair_command), *reading_advice(outputs.answer, "MODEL")])

    @property
    def _repair_command(self) -> str:
        return "mpc repair MODEL" + " --integer" * self.options.integer + " --relax" * self.options.relax

    def run_among_others(self, source: Input, stored: bytes | None) -> Result:
        """A failure is a result too."""
        try:
            with self.reporter(source) as reporter:
                _, answer = self._read_and_solve(source, stored, reporter, None)
        except Exception as error:
            return failure(source, *describe(error))
        reporter.summary(answer, details(answer, self._repair_command))
        return self._result(answer)

    def not_started(self, source: Input) -> Result:
        return self._result(self._unread(source, 0.0))._replace(status="not started")

    def _unread(self, source: Input, seconds: float) -> Answer:
        fields = unread(source.name, self.options, seconds)
        return Answer(**fields, integer=self.options.integer, abs_gap=self.options.abs_gap)

    def _result(self, answer: Answer) -> Result:
        line = answer.to_json(2 if self.indent else None).encode()
        return Result(line, answer.status, answer.status.exit_status, has_learnt(answer))

    def reporter(self, source: Input) -> Reporter:
        return Reporter(source.name, self.options, self.quiet, self.verbose, self.live, source.place)

    def _read_and_solve(
        self, source: Input, stored: bytes | None, reporter: Reporter, checkpoint: Saver | None
    ) -> tuple[Model | None, Answer]:
        began = time.perf_counter()
        try:
            with SIGNALS.interruptible(self.options.time_limit):
                model = source.read(reporter.reading, self.options.threads)
        except Interrupted:
            return None, self._unread(source, time.perf_counter() - began)
        reading = time.perf_counter() - began
        matrix = model.matrix
        reporter.notices(model.notices)
        reporter.notices(overruled_options(self.options, model))
        earlier = _earlier_answer(stored)
        request = self.request(reading, bool(model.cost.any()), reporter, checkpoint)
        if earlier and still_stands(earlier, model, request.options):
            reporter.notices([f"{source.name}: its stored answer still holds, and is kept"])
            return model, earlier
        reporter.log(f"read {matrix.m:,} constraints, {matrix.n:,} variables and {matrix.nonzeros:,} non-zeros")
        request = replace(request, remark=lambda fault: reporter.notices([f"{source.name}: {fault}"]))
        answer = answer_request(model, replace(request, start=earlier, remark=None) if earlier else request)
        return model, replace(answer, input=source.name, stats=with_reading(answer.stats, reading))


def _earlier_answer(text: bytes | None) -> Answer | None:
    """The record of an error is none, and neither is a damaged file."""
    with suppress(InputError):
        return Answer.from_json(text) if text else None
    return None


def time_left(options: Options, seconds: float) -> float | None:
    """What is left of the time limit after so many seconds."""
    return None if options.time_limit is None else max(options.time_limit - seconds, 0)


def with_reading(stats: Mapping[str, Any], seconds: float) -> dict[str, object]:
    times = {"read": seconds, **stats["seconds"]}
    return {**stats, "seconds": {name: round(value, 6) for name, value in times.items()}}


def unread(name: str, options: Options, seconds: float) -> dict[str, Any]:
    """The fields of the answer of a job that was stopped before it had its model."""
    return {
        "input": name,
        "goal": options.goal_for(has_objective=True).value,
        "status": Status.LIMIT,
        "eps": options.eps,
        "exact": options.exact,
        "engine": options.first_engine,
        "stop_reason": StopReason.SIGNAL if SIGNALS.pending() else StopReason.TIME,
        "stats": with_reading({"seconds": {"solve": 0.0}, "passes": 0}, seconds),
    }


def deliver(answer: Outcome, output: Output, reporter: Reporter) -> None:
    """Write an answer. If its file cannot be written after all, standard output gets it, so that it is not lost."""
    if keeps_old(output, answer, reporter):
        return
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


def reading_advice(output: Output, inputs: str) -> list[str]:
    return [f"keep the answer with -o FILE, and read it with: mpc show {inputs} FILE"] if output.was_paged else []


def failure(source: Input, message: str, exit_status: int) -> Result:
    complain(message)
    line = {"format": FORMAT, "input": source.name, "status": "error", "message": message, "exit_status": exit_status}
    return Result(json.dumps(line).encode(), "failed", exit_status)


def details(answer: Answer, repair_command: str | None) -> Iterator[str]:
    """The lines of the summary after the first."""
    if answer.status == Status.LIMIT and answer.x is None:
        was_read = "threads" in answer.stats or answer.stop_reason == StopReason.PRECISION
        missing = "integer solution" if answer.integer else "solution"
        yield f"no {missing} was found, and there may be none" if was_read else "stopped while reading the model"
    if answer.status == Status.OPTIMAL and answer.abs_gap and (answer.gap is None or answer.gap > answer.eps):
        yield f"the objective is within the absolute gap of {answer.abs_gap:g} of the bound"
    yield from unproved_claim(answer)
    if answer.alternatives:
        yield f"listed {counted(len(answer.alternatives), 'solution')}"
    if answer.status == Status.FEASIBLE and (answer.gap or 0) > answer.eps and not answer.highs_claims:
        source = "an unfinished branch-and-bound tree" if answer.tree else "the LP relaxation"
        yield f"the bound is that of {source}, so this integer solution may still be optimal"
    if answer.ray:
        names = ", ".join(map(quote, islice(answer.ray, RAY_COLUMNS_SHOWN)))
        yield f"the objective is unbounded in {names}" + (" and others" if len(answer.ray) > RAY_COLUMNS_SHOWN else "")
    yield from conflict_lines(answer.explanation)
    if answer.status == Status.INFEASIBLE and repair_command:
        yield f"for the least change that makes it feasible, run: {repair_command}"


def conflict_lines(explanation: Mapping[str, Any] | None) -> Iterator[str]:
    """A few constraints are listed one by one, and many in groups, with both sides of the conflict."""
    if not explanation:
        return
    yield explanation["summary"]
    listed = len(explanation["rows"])
    if explanation["count"] > listed and (groups := explanation.get("groups")):
        listed = sum(group["count"] for group in groups)
        for group in groups:
            kind = "lower" if group["side"] == "at least" else "upper"
            yield f"{group['weight']:6.1%}  {quote(group['pattern'])}: {counted(group['count'], f'{kind} bound')}"
    else:
        for row in explanation["rows"]:
            yield f"{row['weight']:6.1%}  {quote(row['name'])} {row['side']} {row['limit']:.12g}"
    if more := explanation["count"] - listed:
        yield f"        and {more:,} more with smaller weights, in the certificate"
