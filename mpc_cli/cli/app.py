"""The `mpc` command, which loads each subcommand only when it is called, and turns every failure into one line."""

from __future__ import annotations

import gc
import os
import sys
from importlib import import_module

import click

from .. import __version__
from ..core.errors import InputError, MpcError, printable, quote
from ..core.system import system
from .paths import STANDARD_ERROR, STANDARD_OUTPUT
from .shortages import guard_imports, shortage_behind
from .signals import SIGNALS, Blocked
from .wrapping import fitted

COMMANDS = {
    "solve": "solve",
    "optimize": "solve",
    "verify": "verify",
    "show": "show",
    "repair": "repair",
    "info": "info",
    "flow": "flow",
    "tomo": "tomo",
    "schema": "schema",
}
CLOSED_PIPE = 141  # The exit status of a process that SIGPIPE has ended.
RANK_VARIABLES = ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK", "SLURM_PROCID")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command = getattr(import_module(f"{__package__}.{COMMANDS[cmd_name]}"), cmd_name)
        system.keep_freed_memory()
        gc.freeze()
        gc.enable()
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not ctx.resilient_parsing and not args[0].startswith("--"):
            raise InputError(f"there is no command {quote(args[0])}; {_hint(args[0])}")
        return super().resolve_command(ctx, args)


def _hint(word: str) -> str:
    from difflib import get_close_matches

    if os.path.isfile(word) or "." in word or word == "-":
        return f"to solve a model, write: mpc solve {system.quoted(word)}"
    near = get_close_matches(word.lower(), COMMANDS, n=1)
    return f"did you mean: mpc {near[0]}" if near else f"the commands are {', '.join(COMMANDS)}"


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 80})
@click.version_option(__version__, "--version", prog_name="mpc", message="%(prog)s %(version)s")
def mpc() -> None:
    """Solve linear programs to a proven accuracy. It is quickest on packing and covering.

    \b
    Examples:
      mpc solve model.mps -o answer.json
      mpc show model.mps answer.json
      mpc verify model.mps answer.json
      zcat model.lp.gz | mpc optimize --eps 0.001 | jq .objective

    \b
    Exit status:
      0 solved               3 infeasible      6 not supported
      1 a fault              4 unbounded       129, 130, 143 a signal
      2 bad input or usage   5 stopped early, or not solved
    """


def describe(error: Exception) -> tuple[str, int]:
    """The message and the exit status of a failure."""
    if isinstance(error, MpcError):
        return str(error), error.exit_status
    if isinstance(error, click.ClickException):
        return " ".join(error.format_message().split()), 2
    if shortage := shortage_behind(error):
        return shortage, 2
    if os.environ.get("MPC_DEBUG"):
        raise error
    return f"internal fault: {error!r}; set MPC_DEBUG=1 to see where", 1


def speaks_for_ranks() -> bool:
    """Whether this process prints errors. Ranks fail together, so only the first does. MPI may not have started yet."""
    rank = next((os.environ[name] for name in RANK_VARIABLES if name in os.environ), "0")
    return rank == "0" or "--distributed" not in sys.argv


def complain(message: str) -> None:
    if speaks_for_ranks():
        say(f"mpc: error: {printable(message)}")


def say(line: str) -> None:
    """Write to standard error. If that is closed, full or blocked, the answer must still get out."""
    try:
        if sys.stderr:
            with SIGNALS.waiting():
                # In one piece, since workers share the stream.
                sys.stderr.write(f"{fitted(line, STANDARD_ERROR)}\n")
                sys.stderr.flush()
    except (OSError, Blocked):
        _discard(STANDARD_ERROR)


def _discard(descriptor: int) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def run() -> int:
    system.prepare_streams()
    guard_imports()
    try:
        # On Windows click would expand every argument, even a pattern of constraints. See `flags.files_argument`.
        return mpc.main(prog_name="mpc", standalone_mode=False, windows_expand_args=False) or 0
    except click.exceptions.NoArgsIsHelpError as help:
        say(help.format_message())
        return 2
    except ClosedPipe:
        _discard(STANDARD_OUTPUT)
        return CLOSED_PIPE
    except Exception as error:
        message, status = describe(error)
        complain(message)
        return status


class ClosedPipe(BaseException):
    """Nobody reads the output any more."""
