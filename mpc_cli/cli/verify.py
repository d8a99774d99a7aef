"""`mpc verify`."""

from __future__ import annotations

from typing import Any

import click

from ..errors import printable
from .app import complain
from .flags import FILE, input_flags
from .help import Command
from .output import show
from .paths import STANDARD_OUTPUT
from .report import Reporter
from .stored import read_stored
from .wrapping import fitted


@click.command(cls=Command, short_help="Check a stored answer against its model.")
@click.argument("files", nargs=-1, type=FILE, metavar="MODEL ANSWER")
@click.option(
    "--eps", type=float, help="Also require the violation and the gap to be within this.  [default: the answer's]"
)
@click.option("--strict", is_flag=True, help="Also require every constraint to hold within 1e-7.")
@click.option("--unconditional", is_flag=True, help="Reject a proof that holds only within a radius.")
@click.option("-q", "--quiet", is_flag=True, help="Say nothing unless the answer is rejected.")
@input_flags
def verify(
    files: tuple[str, ...], eps: float | None, strict: bool, unconditional: bool, quiet: bool, **given: Any
) -> int:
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
    with Reporter(files[0] if files else "", quiet=quiet) as reporter:
        verdict = read_stored(files, given, reporter).verify(eps=eps, strict=strict, unconditional=unconditional)
    if not verdict:
        complain(f"the answer is rejected: {verdict.message}")
        return 1
    if not quiet:
        show(fitted(f"verified: {printable(verdict.message)}", STANDARD_OUTPUT))
    return 0
