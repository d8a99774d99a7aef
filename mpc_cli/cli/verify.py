"""`mpc verify`."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import click

from ..core.errors import MpcError, printable
from ..verify.standard import Standard
from ..verify.verdict import Verdict
from .answer_files import answers_at
from .app import complain
from .flags import FILE, MATRIX_FLAGS, input_flags
from .help import Command
from .output import show
from .paths import STANDARD_OUTPUT
from .report import Reporter
from .stored import read_stored, with_own_input
from .tally import Tally
from .wrapping import fitted

SOLVES_LESS = 5  # The exit status for an answer that is true, but does not solve the model.


@click.command(cls=Command, short_help="Check a stored answer against its model.")
@click.argument("files", nargs=-1, type=FILE, metavar="[MODEL] ANSWER")
@click.option(
    "--eps", type=float, metavar="E", help="Reject an answer whose gap is over this.  [default: 0.01, if it is optimal]"
)
@click.option("--relax", is_flag=True, help="Check it against the LP relaxation.")
@click.option("--integer", is_flag=True, help="Take all variables as integer, if the model declares none as integer.")
@click.option("--unconditional", is_flag=True, help="Reject a proof that holds only within a radius.")
@click.option("--as-claimed", is_flag=True, help="Ask only whether the claims are true, whatever question they answer.")
@click.option("--strict", is_flag=True, help="Reject a solution that is not strict, even under --as-claimed.")
@click.option("-q", "--quiet", is_flag=True, help="Say nothing if the answer passes.")
@input_flags
def verify(files: tuple[str, ...], quiet: bool, **given: Any) -> int:
    """Check that an answer's claims are true, and that it solves the model.

    That takes a strict solution with the model's integer variables, within 1% if it is called optimal; or a proof that
    the model is infeasible or unbounded. For a flow, give the network and the demands as the model. One file may be -,
    for standard input. Given only a batch's answers, or their folder, check each against its input.

    \b
    Exit status:
      0 it solves the model
      5 its claims are true, but it does less
      1 a claim is false, or it misses --eps, --strict or --unconditional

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
        return _verify_batch(files[0], given, standard, quiet)
    with Reporter(files[0] if files else "", quiet=quiet) as reporter:
        verdict = read_stored(files, given, reporter).verify(**standard)
    return _reported(verdict, "", quiet)


def _verify_batch(path: str, given: dict[str, Any], standard: dict[str, Any], quiet: bool) -> int:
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
                status = _reported(
                    with_own_input(stored, given, reporter).verify(**standard), f"{stored.input}: ", quiet
                )
            tally.add({0: "verified", 1: "rejected"}.get(status, "not solved"), status)
        except MpcError as error:
            complain(str(error))
            tally.add("not checked", error.exit_status)
    tally.conclude()
    return tally.exit_status


def _reported(verdict: Verdict, prefix: str, quiet: bool) -> int:
    """Returns the exit status."""
    if not verdict.claims_hold:
        complain(f"{prefix}the answer is rejected: {verdict.message}")
        return 1
    if not verdict:
        complain(f"{prefix}the answer is true, but does not solve this model: {verdict.message}")
        return SOLVES_LESS
    if not quiet:
        show(fitted(printable(f"{prefix}verified: {verdict.message}"), STANDARD_OUTPUT))
    return 0
