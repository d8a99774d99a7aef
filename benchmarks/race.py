"""The headline: mpc against the fastest of HiGHS, Clp and PDLP on each model.

race.tsv lists the models. A public one has its file, its source, and the SHA-256 of its unpacked content. The others
are generated. It also has the settings in which the peers are quickest, as `name tolerance presolve`. `--search` finds
those anew.
"""

import argparse
import csv
import gzip
import hashlib
import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

import mpc_cli

from . import graphs
from .generators import FOLDER, KINDS, highs, mixed, model_file
from .runs import PEERS, Lap, mpc, peer, peer_within

TABLE = Path(__file__).with_name("race.tsv")
PEER_SECONDS = 600


def race(args: argparse.Namespace) -> None:
    """To a proven eps, against the fastest peer whose objective lands within eps."""
    ratios = []
    for name, path, settings in _models(args):
        laps = []
        for _ in range(args.runs):
            ours = _verified(path, args)
            if not laps and (args.search or not settings):
                settings = _quickest_settings(path, ours.said["bound"], args)
            laps.append(_against_peers(ours, path, settings, args))
        seconds, *ratio = map(median, zip(*laps, strict=True))
        ratios.append(ratio)
        print(f"{name:24} {seconds:6.3f} s: solve {ratio[0]:5.1f}x, whole {ratio[1]:4.1f}x ({settings})", flush=True)
    for kind, column in zip(("solve", "whole"), zip(*ratios, strict=True), strict=False):
        print(f"{kind}: {geometric_mean(column):.1f}x in the mean of {len(column)}, and {min(column):.1f}x at worst")


def _verified(path: Path, args: argparse.Namespace) -> Lap:
    run = mpc("solve", path, "--eps", args.eps, "--engine", args.engine)
    if run.said.get("status") != "optimal":
        sys.exit(f"{path.name}: mpc gives no optimum")
    if not mpc_cli.verify(mpc_cli.read(path), mpc_cli.Answer.from_json(json.dumps(run.said)), eps=args.eps, relax=True):
        sys.exit(f"{path.name}: mpc's answer is rejected")
    return run


def _against_peers(ours: Lap, path: Path, settings: str, args: argparse.Namespace) -> tuple[float, float, float]:
    """Our seconds of solving, and how many times as fast we are in the solve and as a whole process."""
    if not settings:  # No peer has ended in time.
        return ours.solve, args.seconds / ours.solve, args.seconds / ours.whole
    theirs = [
        peer(path, name, float(tolerance), PEER_SECONDS, presolve)
        for name, tolerance, presolve in map(str.split, settings.split(","))
    ]
    return ours.solve, min(run.solve for run in theirs) / ours.solve, min(run.whole for run in theirs) / ours.whole


def _quickest_settings(path: Path, optimum: float, args: argparse.Namespace) -> str:
    best = None
    for name in reversed(PEERS):
        best = peer_within(path, name, args.eps, optimum, best.solve if best else args.seconds) or best
    return best.said["settings"] if best else ""


def _models(args: argparse.Namespace) -> Iterator[tuple[str, Path, str]]:
    """Each one's name, MPS file and peers: those of the table that are at hand, and any others in the folder."""
    with TABLE.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    files = {path.name: path for path in sorted(args.models.iterdir())} if args.models else {}
    for row in rows:
        settings = row["peers"] if args.eps >= 0.01 else row["peers_at_1e-6"]
        source = files.get(row["file"]) or files.get(f"{row['name']}.mps.gz")
        if settings and row["file"] and not source:
            print(f"{row['name']}: left out; get it from {row['source']}")
        elif settings:
            path = _public(row, source) if source else _generated(row["name"])
            yield row["name"], path, settings if args.eps in (0.01, 1e-6) else ""
    listed = {name for row in rows for name in (row["file"], f"{row['name']}.mps.gz")}
    yield from ((name, path, "") for name, path in files.items() if ".mps" in name and name not in listed)


def _generated(name: str) -> Path:
    if name in KINDS:
        return model_file(FOLDER, name)
    path = FOLDER / f"{name}.mps"
    if not path.exists():
        highs(*mixed(np.random.default_rng(1), scale=0.3, width=1e6, columns=20_000)).writeModel(str(path))
    return path


def _public(row: dict[str, str], source: Path) -> Path:
    """As a plain MPS file, which every solver reads."""
    path = FOLDER / f"{row['name']}.mps"
    if source.suffix == ".txt":
        cover = mpc_cli.read(source, format="scp")
        replace(cover, upper=np.full(cover.cost.size, np.inf), marked=np.zeros(cover.cost.size, bool)).write(path)
        return path
    content = gzip.decompress(source.read_bytes())
    if row["sha256"] not in ("", hashlib.sha256(content).hexdigest()):
        sys.exit(f"{source} does not have the checksum in {TABLE.name}")
    if source.name.endswith(".txt.gz"):
        kind = graphs.KINDS[row["name"].partition("-")[2]]
        highs(*kind(graphs.incidence(source))).writeModel(str(path))
    else:
        path.write_bytes(content)
    return path
