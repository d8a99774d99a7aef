"""A stored answer with its model or network, as `mpc verify` and `mpc show` are given them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import click

from .. import api
from ..answer import Answer
from ..errors import InputError
from ..model import Model
from ..verification.verdict import Verdict
from .flags import MATRIX_FLAGS
from .inputs import read_answer, read_text, take_inputs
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
        return _read_flow(*files, reporter)
    answer = read_answer(files[-1])
    (source,) = take_inputs(files[:-1], given)
    model = source.read(reporter.reading)
    reporter.notices(model.notices)
    return StoredSolve(model, answer)


def _read_flow(links: str, demands: str, answer: str, reporter: Reporter) -> StoredFlow:
    from ..flow.answer import FlowAnswer
    from ..flow.readers import read_network

    network = read_network(links, demands)
    reporter.notices(network.notices)
    return StoredFlow(network, FlowAnswer.from_json(*read_text(answer)))
