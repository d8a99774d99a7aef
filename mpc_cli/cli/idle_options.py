"""Notices about options that were given, but have no effect on this job."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import click
from click.core import ParameterSource

from ..model.model import Model
from ..model.options import Goal, Options, flag
from ..verify.facts import Facts


def idle_options(options: Options, given: Mapping[str, Any], models: int) -> list[str]:
    """`given` holds the arguments that are not among the options."""
    has_matrices = any(given[kind] for kind in ("packing", "covering", "equations"))
    is_random = options.integer or options.stepping_engine == "newton"
    is_random |= options.stepping_engine == "phases" and not options.is_paper_only
    reasons = {
        "inner": options.engine != "optimize" and "without --engine optimize",
        "exact": options.goal == Goal.LAMBDA and "under --goal lambda, where all constraints hold exactly",
        "seed": not is_random and "on this engine",
        "solution_format": not given["solution"] and "without --solution",
        "jobs": models == 1 and given["jobs"] > 1 and "on one model; --threads sets the cores that a solve may use",
        "threads": given["distributed"] and "under --distributed, where each rank has one thread",
        "format": has_matrices and "on matrices",
    }
    context = click.get_current_context()
    is_given = {name: context.get_parameter_source(name) != ParameterSource.DEFAULT for name in reasons}
    return [f"{flag(name)} has no effect {reason}" for name, reason in reasons.items() if reason and is_given[name]]


def overruled_options(options: Options, model: Model) -> list[str]:
    """Those that do not suit this model, and what --relax does to its rules."""
    is_integer = options.for_model(model.declares_integers).integer
    notices = []
    if is_integer and options.vertex:
        notices.append("--vertex has no effect on an integer model; for a gap of 0, give --eps 1e-9")
    if is_integer and options.strict is False:
        notices.append("--no-strict has no effect on an integer model, whose solution is always strict")
    if options.solutions and not (is_integer and Facts(model).integer_columns.any()):
        notices.append("--solutions lists only one, since no variable is integer")
    if options.relax and model.rules:
        notices.append(f"--relax drops its {model.rules}")
    return [f"{model.source}: {notice}" for notice in notices]
