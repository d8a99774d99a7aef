"""`mpc verify`."""

from __future__ import annotations

from typing import Any

import click

from .. import api
from ..errors import InputError, printable
from ..verification.verdict import Verdict
from .app import complain
from .flags import FILE, MATRIX_FLAGS, input_flags
from .inputs import read_answer, read_text, take_inputs
from .output import show
from .report import Reporter


@click.command(short_help="Check a stored answer against its model.")
@click.argument("files", nargs=-1, type=FILE, metavar="MODEL ANSWER")
@click.option(
    "--eps", type=float, help="Also require the point and its gap to be within this.  [default: the answer's]"
)
@click.option("--strict", is_flag=True, help="Also require the point to meet every limit within 1e-7.")
@click.option("-q", "--quiet", is_flag=True, help="Say nothing unless the answer is rejected.")
@input_flags
def verify(files: tuple[str, ...], eps: float | None, strict: bool, quiet: bool, **given: Any) -> int:
    """Check every claim of an answer against its model. Exits with 0 if they hold, and with 1 if not.

    An answer names its own question, which the verdict repeats. With --eps and --strict, you set the standard.
    For a flow, give the network and the demands as the model. One file may be -, for standard input.

    \b
    Examples:
      mpc verify model.mps answer.json --eps 0.01 --strict
      mpc solve model.mps | mpc verify model.mps -
      mpc verify --covering sets.mtx answer.json
      mpc verify roads.csv trips.csv answer.json
    """
    matrices = [given[name] for name in MATRIX_FLAGS if given[name]]
    if len(files) not in ((1,) if matrices else (2, 3)):
        raise InputError("mpc verify needs a model and an answer, as in: mpc verify model.mps answer.json")
    if [*files, *matrices].count("-") > 1:
        raise InputError("only one of the files can be standard input")
    standard = {"eps": eps, "strict": strict}
    with Reporter(files[0], quiet=quiet) as reporter:
        verdict = (
            _of_flow(files, standard, reporter) if len(files) == 3 else _of_model(files, given, standard, reporter)
        )
    if not verdict:
        complain(f"the answer is rejected: {verdict.message}")
        return 1
    if not quiet:
        show(f"verified: {printable(verdict.message)}")
    return 0


def _of_model(files: tuple[str, ...], given: dict[str, Any], standard: dict[str, Any], reporter: Reporter) -> Verdict:
    answer = read_answer(files[-1])
    (source,) = take_inputs(files[:-1], given)
    model = source.read(reporter.reading)
    reporter.notices(model.notices_for(answer.integer))
    return api.verify(model, answer, **standard)


def _of_flow(files: tuple[str, ...], standard: dict[str, Any], reporter: Reporter) -> Verdict:
    from ..flow.answer import FlowAnswer
    from ..flow.readers import read_network
    from ..verification.flows import verify_flow

    links, demands, answer = files
    network = read_network(links, demands)
    reporter.notices(network.notices)
    return verify_flow(network, FlowAnswer.from_json(*read_text(answer)), **standard)
