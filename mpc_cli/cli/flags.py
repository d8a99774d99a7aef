"""The flags that several commands share."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import Field, fields
from typing import Any, TypeVar

import click

from ..core.errors import InputError
from ..core.system import system
from ..formats import FORMATS
from ..model.model import KINDS
from ..model.options import Options, flag

F = TypeVar("F", bound=Callable[..., Any])
FILE = click.Path(allow_dash=True, readable=False)  # For shell completion. The readers say what is wrong with a path.
METAVARS = {"eps": "E", "abs_gap": "G", "time_limit": "SECONDS"}
SIZE_UNITS = {"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40}
MATRIX_FLAGS = {
    "packing": "The matrix P, for the constraints P x <= rhs.",
    "covering": "The matrix C, for the constraints C x >= rhs.",
    "equations": "The matrix A, for the constraints A x = rhs.",
    **{f"{kind}_rhs": f"Right-hand sides for {flag(kind)}.  [default: all ones]" for kind in KINDS},
    "minimize": "Vector of costs, with the matrices.",
    "maximize": "Vector of gains, with the matrices.",
}


def together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def solver_flags(*names: str) -> Callable[[F], F]:
    """The flags of these fields of Options, or of all."""
    return together(*(_flag_of(option) for option in fields(Options) if option.name in names or not names))


def _flag_of(option: Field[Any]) -> Callable[[F], F]:
    declaration = option.metadata["declaration"]
    name = flag(option.name)
    settings = {"default": option.default, "help": declaration.help}
    if declaration.kind is not bool:
        kind = click.Choice(declaration.choices) if declaration.choices else declaration.kind
        if declaration.choices:
            settings["help"] += f" One of {', '.join(declaration.choices)}."
        metavar = "NAME" if declaration.choices else METAVARS.get(option.name, "N")
        return click.option(name, type=kind, show_default=True, metavar=metavar, **settings)
    if option.default is None:  # The default depends on other options, so both ways need a flag.
        name += "/" + flag(f"no_{option.name}")
    return click.option(name, is_flag=True, **settings)


def take_options(given: dict[str, Any]) -> Options:
    """Take the fields of Options out of a command's arguments."""
    return Options(**{option.name: given.pop(option.name) for option in fields(Options) if option.name in given})


def _size(_context: click.Context, _option: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    match = re.fullmatch(r"(?P<number>\d{1,20}(?:\.\d*)?) ?(?P<unit>[kmgt]?)i?b?", text.lower())
    if not match or float(match["number"]) == 0:
        raise InputError(f"--max-size is {text!r}, but must be a size like 500M or 200G")
    return max(1, int(float(match["number"]) * SIZE_UNITS[match["unit"]]))


input_flags: Callable[[Any], Any] = together(
    click.option(
        "--format",
        type=click.Choice(list(FORMATS)),
        metavar="NAME",
        help="mps, lp or pace; or OR-Library's scp or rail.  [default: told from the content]",
    ),
    click.option("--max-size", metavar="SIZE", callback=_size, help="The largest input, unpacked.  [default: 64G]"),
    *(click.option(flag(name), type=FILE, metavar="FILE", help=help) for name, help in MATRIX_FLAGS.items()),
)
output_flags: Callable[[Any], Any] = together(
    click.option(
        "-o",
        "--output",
        type=FILE,
        metavar="FILE",
        help="Write the JSON here, not to standard output. FILE.gz is compressed.",
    ),
    click.option("-q", "--quiet", is_flag=True, help="Say nothing on standard error but errors."),
    click.option("-v", "--verbose", is_flag=True, help="Log progress as plain lines with a timestamp."),
)
plot_flag: Callable[[Any], Any] = click.option(
    "--plot", type=FILE, metavar="FILE.png", help="Also draw the objective and the bound closing in."
)


def files_argument(metavar: str) -> Callable[[F], F]:
    def matching(_context: click.Context, _parameter: click.Parameter, given: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(path for argument in given for path in system.matching_paths(argument))

    return click.argument("files", nargs=-1, type=FILE, metavar=metavar, callback=matching)
