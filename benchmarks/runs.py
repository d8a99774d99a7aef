"""Timing whole processes."""

import json
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

BIN = Path(sys.executable).parent
PEERS = ("highs-simplex", "highs-ipm", "highs-hipdlp", "ortools-pdlp", "clp-primalsimplex", "clp-dualsimplex")
PRESOLVE = ("on", "off")
# A small parent, as a child's peak memory starts from its parent's. It reports the largest of its descendants.
_METER = "import os,sys,time; t=time.perf_counter(); _,_,u=os.wait4(os.spawnv(1,sys.argv[1],sys.argv[1:]),0)"
_METER += "; print(time.perf_counter()-t,u.ru_maxrss/1024)"


class Lap(NamedTuple):
    whole: float
    megabytes: float
    said: dict[str, Any]

    @property
    def solve(self) -> float:
        return self.said["stats"]["seconds"]["solve"] if "stats" in self.said else self.said["solve"]

    @property
    def read(self) -> float:
        return self.said["stats"]["seconds"]["read"]

    @property
    def passes(self) -> float:
        return self.said["stats"]["passes"]


def lap(*command: object) -> Lap:
    said, whole, megabytes = _metered(*command)
    return Lap(whole, megabytes, json.loads(said[-1]) if said else {})


def _metered(*command: object) -> tuple[list[str], float, float]:
    done = subprocess.run([sys.executable, "-S", "-c", _METER, *map(str, command)], capture_output=True, text=True)
    *said, meter = done.stdout.splitlines()
    seconds, megabytes = map(float, meter.split())
    return said, seconds, megabytes


def mpc(*arguments: object, runs: int = 1, ranks: int = 0) -> Lap:
    """The median run. The peers solve a model's LP relaxation, and so does this unless it is given --integer."""
    if arguments[0] == "solve" and "--integer" not in arguments:
        arguments = (*arguments, "--relax")
    command = [BIN / "mpc", *arguments, "-q"]
    command = [BIN / "mpiexec", "-n", ranks, *command, "--distributed"] if ranks else command
    return sorted((lap(*command) for _ in range(runs)), key=lambda run: run.whole)[runs // 2]


def peer(path: Path, name: str, tolerance: float, seconds: float, presolve: str) -> Lap:
    if name.startswith("clp-"):
        run = _clp(path, name.removeprefix("clp-"), seconds)
    else:
        run = lap(sys.executable, Path(__file__).with_name("peer.py"), path, name, tolerance, seconds, presolve)
    return run._replace(said=run.said and run.said | {"settings": f"{name} {tolerance:g} {presolve}"})


def _clp(path: Path, method: str, seconds: float) -> Lap:
    """The program `clp`, which is exact."""
    program = shutil.which("clp") or sys.exit("clp is not on the PATH; on Debian, install coinor-clp")
    with path.open("rb") as file:
        sense = ["-max"] if re.search(rb"OBJSENSE\s+MAX", file.read(4096)) else []  # Clp does not read that section.
    said, whole, megabytes = _metered(program, path, *sense, "-seconds", seconds, f"-{method}")
    solved = re.search(r"Optimal objective (\S+) - \d+ iterations time ([\d.]+)", " ".join(said))
    return Lap(whole, megabytes, {"objective": float(solved[1]), "solve": float(solved[2])} if solved else {})


def peer_within(path: Path, name: str, eps: float, optimum: float, seconds: float) -> Lap | None:
    """The peer's quickest run that lands within eps, if there is one in time. HiGHS runs with presolve and without."""
    best = None
    for presolve in PRESOLVE if name.startswith("highs") else ("off",):
        best = _at_loosest_tolerance(path, name, eps, optimum, best.solve if best else seconds, presolve) or best
    return best


def _at_loosest_tolerance(
    path: Path, name: str, eps: float, optimum: float, seconds: float, presolve: str
) -> Lap | None:
    for tolerance in (eps, eps / 10, eps / 100):
        run = peer(path, name, tolerance, seconds, presolve)
        if not run.said or run.solve >= 0.95 * seconds:
            break
        if abs(run.said["objective"] - optimum) <= eps * abs(optimum):
            return run
    return None


def timed(work: Any, *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began
