"""The flags that several commands share."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import click

from .. import api
from ..errors import InputError
from ..formats import FORMATS
from ..formats.streams import Watcher
from ..model import KINDS, Model
from ..options import Options, flag

F = TypeVar("F", bound=Callable[..., Any])
FILE = click.Path(allow_dash=True, readable=False)  # for shell completion; the readers say what is wrong with a path
MATRIX_FLAGS = {
    "packing": "Matrix Market file of P, for the rows P x <= rhs.",
    "covering": "Matrix Market file of C, for the rows C x >= rhs.",
    "equations": "Matrix Market file of A, for the rows A x = rhs.",
    **{f"{kind}_rhs": f"Vector of limits for {flag(kind)}.  [default: all ones]" for kind in KINDS},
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
    flags = []
    for option in fields(Options):
        if option.name in names or not names:
            kind, default = option.metadata["kind"], option.default
            how = (
                {"is_flag": True} if kind is bool else {"type": click.Choice(kind) if isinstance(kind, tuple) else kind}
            )
            help = option.metadata["help"]
            flags.append(
                click.option(flag(option.name), default=default, show_default=kind is not bool, help=help, **how)
            )
    return together(*flags)


def take_options(given: dict[str, Any]) -> Options:
    return Options(**{option.name: given.pop(option.name) for option in fields(Options) if option.name in given})


def _size(_context: click.Context, _option: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{1,20}(?:\.\d*)?) ?([kmgt]?)i?b?", text.lower())
    if not match or float(match[1]) == 0:
        raise InputError(f"--max-size is {text!r}, but must be a size like 500M or 200G")
    return max(1, int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " ")))


input_flags: Callable[[Any], Any] = together(
    click.option("--format", type=click.Choice(FORMATS), help="The model's format.  [default: told from its content]"),
    click.option("--max-size", metavar="SIZE", callback=_size, help="The largest input, unpacked.  [default: 64G]"),
    *(click.option(flag(name), type=FILE, metavar="FILE", help=help) for name, help in MATRIX_FLAGS.items()),
)
output_flags: Callable[[Any], Any] = together(
    click.option("-o", "--output", type=FILE, metavar="FILE", help="Write the JSON here, not to standard output."),
    click.option("-q", "--quiet", is_flag=True, help="Say nothing on standard error but errors."),
    click.option("-v", "--verbose", is_flag=True, help="Log progress as plain lines with a timestamp."),
)
plot_flag: Callable[[Any], Any] = click.option(
    "--plot", type=FILE, metavar="FILE.png", help="Also draw the objective and the bound closing in."
)


@dataclass(frozen=True)
class Input:
    """Where one model comes from: a file, or Matrix Market files."""

    path: str | None
    matrices: dict[str, str]
    format: str | None
    max_size: int | None

    @property
    def paths(self) -> list[str]:
        return [self.path] if self.path is not None else list(self.matrices.values())

    @property
    def name(self) -> str:
        return self.path if self.path is not None else ", ".join(self.matrices[k] for k in KINDS if k in self.matrices)

    def read(self, watch: Watcher | None = None, threads: int | None = None) -> Model:
        if self.path is not None:
            return api.read(self.path, format=self.format, max_size=self.max_size, progress=watch, threads=threads)
        from ..formats.matrices import MatrixFiles

        return MatrixFiles(self.matrices, self.max_size, watch, threads).read()


def take_inputs(paths: tuple[str, ...], given: dict[str, Any]) -> list[Input]:
    """The models that the arguments and the input flags name."""
    matrices = {name: path for name in MATRIX_FLAGS if (path := given.pop(name)) is not None}
    format, max_size = given.pop("format"), given.pop("max_size")
    if matrices and paths:
        raise InputError(f"give a model file or {flag(next(iter(matrices)))}, not both")
    if not matrices and not paths and (sys.stdin is None or sys.stdin.isatty()):
        command = click.get_current_context().command_path
        raise InputError(f"{command} needs a model file, or one piped in, as in: {command} model.mps")
    if paths.count("-") > 1:
        raise InputError("standard input ('-') can be read only once")
    return [Input(path, matrices, format, max_size) for path in ([None] if matrices else paths or ["-"])]
