"""`mpc verify`."""

from __future__ import annotations

from typing import Any

import click

from .. import api
from ..errors import InputError, printable
from .app import complain
from .flags import FILE, MATRIX_FLAGS, input_flags, take_inputs
from .job import read_answer
from .output import show
from .report import Reporter


@click.command(short_help="Check a stored answer against its model.")
@click.argument("files", nargs=-1, type=FILE, metavar="MODEL ANSWER")
@click.option("-q", "--quiet", is_flag=True, help="Say nothing unless the answer is rejected.")
@input_flags
def verify(files: tuple[str, ...], quiet: bool, **given: Any) -> int:
    """Check every claim of an answer against its model. Exits with 0 if they hold, and with 1 if not.

    Either file may be -, for standard input.

    \b
    Examples:
      mpc verify model.mps answer.json
      mpc solve model.mps | mpc verify model.mps -
      mpc verify --covering sets.mtx answer.json
    """
    if len(files) != (1 if any(given[name] for name in MATRIX_FLAGS) else 2):
        raise InputError("mpc verify needs a model and an answer, as in: mpc verify model.mps answer.json")
    (source,) = take_inputs(files[:-1], given)
    if files[-1] == "-" and "-" in source.paths:
        raise InputError("the model and the answer cannot both be standard input")
    with Reporter(source.name, 0.01, quiet) as reporter:
        model = source.read(reporter.reading)
        reporter.notices(model.notices)
    verdict = api.verify(model, read_answer(files[-1]))
    if not verdict:
        complain(f"the answer is rejected: {verdict.message}")
    elif not quiet:
        show(f"verified: {printable(verdict.message)}")
    return 0 if verdict else 1
