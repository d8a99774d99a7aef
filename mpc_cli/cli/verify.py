"""`mpc verify`."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import click

from ..core.errors import InputError, MpcError, printable
from ..model.answer import Answer
from ..model.model import Model
from ..verify.standard import Standard
from .answer_files import answers_at
from .app import complain
from .flags import MATRIX_FLAGS, files_argument, input_flags
from .help import Command
from .output import show
from .paths import STANDARD_OUTPUT
from .report import Reporter
from .stored import Stored, read_stored, with_own_input
from .tally import Tally
from .wrapping import fitted

SOLVES_LESS = 5  # The exit status for an answer that is true, but does not solve the model.
UNDECIDED = 3


@click.command(cls=Command, short_help="Check a stored answer against its model.")
@files_argument("[MODEL] ANSWER")
@click.option(
    "--eps", type=float, metavar="E", help="Reject an answer whose gap is over this.  [default: 0.01, if it is optimal]"
)
@click.option("--relax", is_flag=True, help="Check it against the LP relaxation.")
@click.option("--integer", is_flag=True, help="Take all variables as integer, if the model declares none as integer.")
@click.option("--unconditional", is_flag=True, help="Reject a proof that holds only within a radius.")
@click.option("--as-claimed", is_flag=True, help="Ask only whether the claims are true, whatever question they answer.")
@click.option("--strict", is_flag=True, help="Reject a solution that is not strict, even under --as-claimed.")
@click.option("--exact", is_flag=True, help="Check it again in exact fractions, with the short reference checker.")
@click.option("-q", "--quiet", is_flag=True, help="Say nothing if the answer passes.")
@input_flags
def verify(files: tuple[str, ...], quiet: bool, exact: bool, **given: Any) -> int:
    """Check that an answer's claims are true, and that it solves the model.

    That takes a strict solution with the model's integer variables, within 1% if it is called optimal; or a proof that
    the model is infeasible or unbounded. For a flow, give the network and the demands as the model. One file may be -,
    for standard input. Given only a batch's answers, or their folder, check each against its input.

    \b
    Exit status:
      0 it solves the model
      5 its claims are true, but it does less
      1 a claim is false, or it misses --eps, --strict or --unconditional
      3 it passes, but the checker of --exact cannot decide

    \b
    Examples:
      mpc verify model.mps answer.json
      mpc solve model.mps --eps 0.001 | mpc verify model.mps - --eps 0.001
      mpc verify answers.jsonl
      mpc verify --covering sets.mtx answer.json --integer
      mpc verify roads.csv trips.csv answer.json
    """
    standard = {field.name: given.pop(field.name) for field in fields(Standard)}
    if len(files) == 1 and not any(given[name] for name in MATRIX_FLAGS):
        return _verify_batch(files[0], given, standard, quiet, exact)
    with Reporter(files[0] if files else "", quiet=quiet) as reporter:
        verdict, status = _checked(read_stored(files, given, reporter), standard, exact)
    return _reported(verdict, status, "", quiet)


def _verify_batch(path: str, given: dict[str, Any], standard: dict[str, Any], quiet: bool, exact: bool) -> int:
    """One answer's fault does not keep the others from being checked."""
    Standard(**standard)
    tally = Tally(quiet)
    for stored in answers_at(path):
        if stored.fields.get("status", str) == "error":
            complain(f"{stored.input}: has no answer, but an error: {stored.fields.get('message', str)}")
            tally.add("not solved", SOLVES_LESS)
            continue
        try:
            with Reporter(stored.input, quiet=quiet, live=False) as reporter:
                verdict, status = _checked(with_own_input(stored, given, reporter), standard, exact)
                _reported(verdict, status, f"{stored.input}: ", quiet)
            tally.add({0: "verified", 1: "rejected", UNDECIDED: "undecided"}.get(status, "not solved"), status)
        except MpcError as error:
            complain(str(error))
            tally.add("not checked", error.exit_status)
    tally.conclude()
    return tally.exit_status


def _checked(stored: Stored, standard: dict[str, Any], exact: bool) -> tuple[str, int]:
    """The verdict in words, and the exit status."""
    verdict = stored.verify(**standard)
    if not verdict.claims_hold:
        return f"the answer is rejected: {verdict.message}", 1
    if not verdict:
        return f"the answer is true, but does not solve this model: {verdict.message}", SOLVES_LESS
    if not exact:
        return f"verified: {verdict.message}", 0
    if not (isinstance(stored.subject, Model) and isinstance(stored.answer, Answer)):
        raise InputError("the checker of --exact takes linear and integer programs, but no flows")
    return _checked_exactly(stored.subject, stored.answer)


def _checked_exactly(model: Model, answer: Answer) -> tuple[str, int]:
    from ..verify.exact import check_exactly
    from ..verify.reference import Rejected, Undecided

    try:
        return f"verified in exact arithmetic: {check_exactly(model, answer)}", 0
    except Rejected as rejection:
        return f"the answer is rejected in exact arithmetic: {rejection}", 1
    except Undecided as reason:
        return f"the answer passes the verifier, but the exact checker cannot decide: {reason}", UNDECIDED


def _reported(verdict: str, status: int, prefix: str, quiet: bool) -> int:
    """Returns the exit status."""
    if status:
        complain(prefix + verdict)
    elif not quiet:
        show(fitted(printable(prefix + verdict), STANDARD_OUTPUT))
    return status
