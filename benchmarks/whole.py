"""Integer solutions beside three integer solvers, and with each heuristic switched off."""

import argparse
import sys
from pathlib import Path
from unittest import mock

import mpc_cli
from mpc_cli.integer import portfolio
from mpc_cli.integer.parameters import PARAMETERS

from .generators import FOLDER, model_file
from .integer_peer import PEERS
from .runs import lap, mpc

SECONDS = 10
SHORT_SECONDS = 3


def integer(args: argparse.Namespace) -> None:
    """Each solver's distance from mpc's proven bound, after ten seconds."""
    generated = (model_file(FOLDER, kind, 0.2) for kind in ("set-cover", "matching", "allocation"))
    for path in sorted(args.models.glob("*.mps*")) if args.models else generated:
        ours = mpc("solve", path, "--integer", "--eps", 1e-4, "--time-limit", SECONDS).said
        objectives = {"mpc": ours["objective"]}
        for name in PEERS:
            run = lap(sys.executable, Path(__file__).with_name("integer_peer.py"), path, name, SECONDS)
            objectives[name] = run.said.get("objective")
        gaps = (f"{name} {_gap(objective, ours['bound'])}" for name, objective in objectives.items())
        print(f"{path.name:22}", ", ".join(gaps), flush=True)


def heuristics(args: argparse.Namespace) -> None:
    """The objective on one thread with all heuristics, and then without each one that the model uses."""
    generated = (model_file(FOLDER, kind, 0.2) for kind in ("set-cover", "matching", "allocation"))
    for path in sorted([*args.models.glob("*.mps*"), *args.models.glob("*.lp*")]) if args.models else generated:
        model = mpc_cli.read(path)
        with mock.patch.object(portfolio, "Kind", wraps=portfolio.Kind) as made:
            objectives = {"all": _objective_without(model)}
        names = dict.fromkeys(call.args[0] for call in made.call_args_list if call.args[0] != "refinement")
        objectives |= {f"no {name}": _objective_without(model, name) for name in (*names, "reductions")}
        print(f"{path.name:22}", ", ".join(f"{name} {value}" for name, value in objectives.items()), flush=True)


def _objective_without(model: mpc_cli.Model, *names: str) -> float | None:
    with mock.patch.object(PARAMETERS, "switched_off", names):
        return mpc_cli.solve(model, integer=True, eps=1e-4, time_limit=SHORT_SECONDS, threads=1).objective


def _gap(objective: float | None, bound: float) -> str:
    return "no point" if objective is None else f"{abs(objective - bound) / max(abs(objective), abs(bound)):.2%}"
