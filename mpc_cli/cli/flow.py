"""`mpc flow`."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click

from ..core.errors import counted, quote
from ..flow.answer import FlowAnswer
from ..flow.readers import read_watched
from ..flow.solver import ENGINES, solve_flow
from ..model.answer import Status
from ..model.options import GOALS, Goal, Options
from ..solver.wording import Wording
from .extras import Extras
from .flags import FILE, output_flags, plot_flag, solver_flags, take_options
from .help import Command
from .job import deliver, reading_advice, time_left, unread, with_reading
from .output import Output
from .paths import check_paths
from .report import Reporter
from .signals import SIGNALS, Interrupted


@click.command(cls=Command, short_help="Route demands through a network.")
@click.argument("network", type=FILE)
@click.argument("demands", type=FILE)
@click.option(
    "--goal",
    type=click.Choice(GOALS),
    default=Goal.LAMBDA.value,
    show_default=True,
    metavar="NAME",
    help="feasible: any routing that fits. objective: the least total weight. lambda: the least congestion.",
)
@click.option("--budget", type=float, metavar="W", help="A limit on the total weight, as one more packing constraint.")
@click.option("--capacity-factor", type=float, default=1.0, metavar="F", help="Multiply all capacities by this.")
@click.option("--undirected", is_flag=True, help="Let both directions of a link share its capacity.")
@click.option(
    "--engine",
    type=click.Choice(list(ENGINES)),
    default="auto",
    show_default=True,
    metavar="NAME",
    help="auto and newton generate columns; phases is the paper's Figure 4.",
)
@solver_flags("eps", "strict", "time_limit", "seed")
@output_flags
@plot_flag
def flow(
    network: str, demands: str, output: str | None, plot: str | None, quiet: bool, verbose: bool, **given: Any
) -> int:
    """Route every demand through a network, at the least congestion or the least total weight.

    The files are TNTP, or CSV with the headers from,to,capacity,weight and from,to,demand.

    \b
    Examples:
      mpc flow city_net.tntp city_trips.tntp
      mpc flow roads.csv trips.csv --goal objective -o answer.json
      mpc show roads.csv trips.csv answer.json
    """
    options = take_options(given)
    check_paths([network, demands], {"-o": output or "-", "--plot": plot})
    target = Output(output, is_for_reading=True)
    extras = Extras(plot)
    with Reporter(network, options, quiet, verbose) as reporter:
        reporter.wording = Wording.of(options.goal, options.eps, factor="congestion")
        answer = _read_and_solve(network, demands, options, given, reporter)
    deliver(answer, target, reporter)
    extras.write(None, answer, reporter)
    reporter.summary(answer, [*_details(answer), *reading_advice(target, "NETWORK DEMANDS")])
    return answer.status.exit_status


def _read_and_solve(
    links: str, demands: str, options: Options, question: dict[str, Any], reporter: Reporter
) -> FlowAnswer:
    began = time.perf_counter()
    try:
        with SIGNALS.interruptible(options.time_limit):
            network = read_watched(links, demands, reporter.reading)
    except Interrupted:
        return FlowAnswer(**unread(f"{links}, {demands}", options, time.perf_counter() - began), **question)
    reading = time.perf_counter() - began
    reporter.notices(network.notices)
    reporter.setting_up(f"shortest paths for {counted(network.demand.size, 'demand')}")
    answer = solve_flow(
        network,
        **{name: getattr(options, name) for name in ("goal", "eps", "strict", "engine", "seed")},
        **question,
        time_limit=time_left(options, reading),
        progress=reporter.solving,
        stop=SIGNALS.pending,
    )
    return replace(answer, stats=with_reading(answer.stats, reading))


def _details(answer: FlowAnswer) -> Iterator[str]:
    explanation = answer.explanation or {}
    if answer.status == Status.INFEASIBLE:
        yield explanation["summary"]
    if budget := explanation.get("budget"):
        load = "" if budget["load"] is None else f": the total weight is {budget['load']:.4g} times it"
        yield f"the budget of {answer.budget:.7g} binds{load}"
    for link in explanation.get("bottlenecks", ()):
        load = "" if link["load"] is None else f", at {link['load']:.4g} times its capacity"
        yield f"bottleneck: link {link['link']}, {quote(str(link['from']))} to {quote(str(link['to']))}{load}"
