"""`mpc verify`."""

from __future__ import annotations

from typing import Any

import click

from .. import api
from ..errors import InputError, printable
from ..verifier import Verdict
from .app import complain
from .flags import FILE, MATRIX_FLAGS, input_flags, take_inputs
from .job import read_answer, read_text
from .output import show
from .report import Reporter


@click.command(short_help="Check a stored answer against its model.")
@click.argument("files", nargs=-1, type=FILE, metavar="MODEL ANSWER")
@click.option("-q", "--quiet", is_flag=True, help="Say nothing unless the answer is rejected.")
@input_flags
def verify(files: tuple[str, ...], quiet: bool, **given: Any) -> int:
    """Check every claim of an answer against its model. Exits with 0 if they hold, and with 1 if not.

    For a flow, give the network and the demands as the model. One file may be -, for standard input.

    \b
    Examples:
      mpc verify model.mps answer.json
      mpc solve model.mps | mpc verify model.mps -
      mpc verify --covering sets.mtx answer.json
      mpc verify roads.csv trips.csv answer.json
    """
    if len(files) not in ((1,) if any(given[name] for name in MATRIX_FLAGS) else (2, 3)):
        raise InputError("mpc verify needs a model and an answer, as in: mpc verify model.mps answer.json")
    if [*files, *(given[name] for name in MATRIX_FLAGS)].count("-") > 1:
        raise InputError("only one of the files can be standard input")
    with Reporter(files[0], 0.01, quiet) as reporter:
        verdict = _of_flow(files, reporter) if len(files) == 3 else _of_model(files, given, reporter)
    if not verdict:
        complain(f"the answer is rejected: {verdict.message}")
    elif not quiet:
        show(f"verified: {printable(verdict.message)}")
    return 0 if verdict else 1


def _of_model(files: tuple[str, ...], given: dict[str, Any], reporter: Reporter) -> Verdict:
    answer = read_answer(files[-1])
    model = take_inputs(files[:-1], given)[0].read(reporter.reading)
    reporter.notices(model.notices)
    return api.verify(model, answer)


def _of_flow(files: tuple[str, ...], reporter: Reporter) -> Verdict:
    from ..flow.answer import FlowAnswer
    from ..flow.readers import read_network
    from ..flow.verifier import verify_flow

    network = read_network(files[0], files[1])
    reporter.notices(network.notices)
    return verify_flow(network, FlowAnswer.from_json(*read_text(files[2])))
