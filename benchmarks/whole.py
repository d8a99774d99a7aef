"""Whole-number answers beside three integer solvers."""

import argparse
import sys
from pathlib import Path

from .generators import FOLDER, model_file
from .integer_peer import PEERS
from .runs import lap, mpc

SECONDS = 10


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


def _gap(objective: float | None, bound: float) -> str:
    return "no point" if objective is None else f"{abs(objective - bound) / max(abs(objective), abs(bound)):.2%}"
