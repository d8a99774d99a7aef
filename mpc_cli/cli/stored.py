"""A stored answer with its model or network, as `mpc verify` and `mpc show` are given them."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from .. import api
from ..core.errors import InputError
from ..model.answer import Answer
from ..model.model import Model
from ..verify.verdict import Verdict
from .answer_files import StoredText
from .flags import MATRIX_FLAGS
from .inputs import Input, read_answer, read_text, take_inputs
from .report import Reporter

if TYPE_CHECKING:
    from ..flow.answer import FlowAnswer
    from ..flow.network import Network


class StoredSolve(NamedTuple):
    subject: Model
    answer: Answer
    name_of_factor: str = "lambda"

    def verify(self, **standard: Any) -> Verdict:
        return api.verify(self.subject, self.answer, **standard)


class StoredFlow(NamedTuple):
    subject: Network
    answer: FlowAnswer
    name_of_factor: str = "congestion"

    def verify(
        self, unconditional: bool = False, relax: bool = False, integer: bool = False, **standard: Any
    ) -> Verdict:
        """Every certificate of a flow is unconditional, and every flow may take fractions."""
        from ..flow.verification import verify_flow

        if integer:
            raise InputError("a flow has no integer variables, so leave out --integer")
        return verify_flow(self.subject, self.answer, **standard)


Stored = StoredSolve | StoredFlow


def read_stored(files: tuple[str, ...], given: dict[str, Any], reporter: Reporter) -> Stored:
    matrices = [given[name] for name in MATRIX_FLAGS if given[name]]
    if len(files) not in ((1,) if matrices else (2, 3)):
        command = click.get_current_context().command_path
        raise InputError(f"{command} needs a model and an answer, as in: {command} model.mps answer.json")
    if [*files, *matrices].count("-") > 1:
        raise InputError("only one of the files can be standard input")
    if len(files) == 3:
        return _read_flow(files[0], files[1], read_text(files[2]), reporter)
    return _with_model(read_answer(files[-1]), take_inputs(files[:-1], given)[0], reporter)


def with_own_input(stored: StoredText, given: dict[str, Any], reporter: Reporter) -> Stored:
    """The model or the network is the one that the answer names as its `input`."""
    files = [stored.input] if os.path.exists(stored.input) else stored.input.split(", ")
    if "paths" in stored.fields and len(files) == 2:
        return _read_flow(files[0], files[1], (stored.text, stored.place), reporter)
    if len(files) > 1 or stored.input in ("-", ""):
        raise InputError(f"{stored.place}: its input is no single model file; give that too: mpc verify MODEL ANSWER")
    source = Input(stored.input, {}, given["format"], given["max_size"])
    return _with_model(Answer.from_json(stored.text, stored.place), source, reporter)


def _with_model(answer: Answer, source: Input, reporter: Reporter) -> StoredSolve:
    model = source.read(reporter.reading)
    reporter.notices(model.notices)
    return StoredSolve(model, answer)


def _read_flow(links: str, demands: str, answer: tuple[str | bytes, str], reporter: Reporter) -> StoredFlow:
    from ..flow.answer import FlowAnswer
    from ..flow.readers import read_network

    network = read_network(links, demands)
    reporter.notices(network.notices)
    return StoredFlow(network, FlowAnswer.from_json(*answer))
