"""Time against eps."""

import argparse
import math
from pathlib import Path

from .generators import FOLDER, ROOT, model_file
from .runs import PEERS, mpc, peer_within

EPSES = [1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8]


def accuracy(args: argparse.Namespace) -> None:
    """Time against eps, beside the peers; drawn into docs/accuracy.png."""
    from matplotlib.figure import Figure

    generated = [model_file(FOLDER, "set-cover", 0.1), model_file(FOLDER, "allocation", 0.1)]
    paths = sorted(args.models.glob("*.mps*")) if args.models else generated
    figure = Figure((4.5 * len(paths), 4), layout="tight")
    for axes, path in zip(figure.subplots(1, len(paths), squeeze=False, sharey=True)[0], paths, strict=True):
        runs = [mpc("solve", path, "--eps", eps) for eps in EPSES]
        ours = [run.solve for run in runs]
        axes.loglog(EPSES, ours, "ko-", label="mpc (proven)")
        for name in PEERS:
            theirs = _seconds(path, name, runs[-1].said["objective"], args.seconds)
            axes.loglog(EPSES, theirs, ".--", label=name)
            print(path.name, name, *(f"{a / b:.1f}x" for a, b in zip(theirs, ours, strict=True)), flush=True)
        axes.set(xlabel="eps", ylabel="seconds of solving", title=path.name.partition(".mps")[0])
        axes.invert_xaxis()
    axes.legend()
    figure.savefig(ROOT / "docs/accuracy.png", dpi=90)


def _seconds(path: Path, peer: str, optimum: float, limit: float) -> list[float]:
    """For each eps. It is NaN from the first that the peer does not reach in time. Simplex has no tolerance to set."""
    if "simplex" in peer:
        run = peer_within(path, peer, EPSES[-1], optimum, limit)
        return [run.solve if run else math.nan] * len(EPSES)
    seconds = [math.nan] * len(EPSES)
    for k, eps in enumerate(EPSES):
        run = peer_within(path, peer, eps, optimum, limit)
        if not run:
            break
        seconds[k] = run.solve
    return seconds
