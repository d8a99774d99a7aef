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
    """How far each solver is from the best known objective after ten seconds.

    That is the best that any of them finds, or a better one from the folder's best_known.tsv: lines of name and value.
    """
    generated = (model_file(FOLDER, kind, 0.2) for kind in ("set-cover", "matching", "allocation"))
    published = _best_known(args.models / "best_known.tsv") if args.models else {}
    for path in sorted(args.models.glob("*.mps*")) if args.models else generated:
        objectives = {"mpc": mpc("solve", path, "--integer", "--eps", 1e-4, "--time-limit", SECONDS).said["objective"]}
        for name in PEERS:
            run = lap(sys.executable, Path(__file__).with_name("integer_peer.py"), path, name, SECONDS)
            objectives[name] = run.said.get("objective")
        known = [
            value
            for value in (*objectives.values(), published.get(path.name.partition(".mps")[0]))
            if value is not None
        ]
        best = (max if mpc_cli.read(path).maximize else min)(known, default=0.0)
        shortfalls = (f"{name} {_shortfall(objective, best)}" for name, objective in objectives.items())
        print(f"{path.name:22}", ", ".join(shortfalls), flush=True)


def _best_known(path: Path) -> dict[str, float]:
    lines = path.read_text().splitlines() if path.exists() else []
    return {name: float(value) for name, value in (line.split() for line in lines if line.strip())}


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


def _shortfall(objective: float | None, best: float) -> str:
    if objective is None:
        return "no solution"
    return f"{abs(objective - best) / (max(abs(objective), abs(best)) or 1):.2%}"
