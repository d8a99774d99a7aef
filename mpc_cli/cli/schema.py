"""`mpc schema`."""

from importlib.resources import files

import click

from .output import show


@click.command(short_help="Print the JSON Schema of the answers.")
def schema() -> None:
    """Print the JSON Schema that every answer follows.

    \b
    Example:
      mpc schema > answer.schema.json
    """
    show(files("mpc_cli.model").joinpath("answer.schema.json").read_text(encoding="utf-8").rstrip())
