"""Lays out a command's help: its options in groups, within 80 columns."""

from __future__ import annotations

import re

import click

GROUPS = {
    "The question": (
        "only keep eps abs_gap relax integer vertex goal strict exact unconditional as_claimed "
        "budget capacity_factor undirected"
    ),
    "The scan": "angles unit center noise max_density mask",
    "Output": "image output output_dir write solution solution_format plot trace as_json as_csv top quiet verbose",
    "Running a job": "time_limit start resume checkpoint jobs threads distributed seed",
    "Engines": "engine method inner literal",
    "Input": "format max_size",
    "In place of a model: Matrix Market files, or CSV tables of pairs": (
        "packing packing_rhs covering covering_rhs equations equations_rhs minimize maximize"
    ),
}
FIRST_COLUMN = 22
RANGE = re.compile(r"  \[x>=1\]$|; x>=1(?=\]$)")  # Click adds this to a count, where it goes without saying.


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records: dict[str | None, list[tuple[str, str]]] = {}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                flags, text = record
                records.setdefault(option.name, []).append((flags, RANGE.sub("", text)))
        grouped = {
            title: [row for name in names.split() for row in records.pop(name, [])] for title, names in GROUPS.items()
        }
        grouped["Other"] = [row for rows in records.values() for row in rows]
        for title, rows in grouped.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=FIRST_COLUMN)
