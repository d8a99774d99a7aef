"""python -m benchmarks [NAME ...] [--models FOLDER]: each figure is a ratio to a peer in the same run."""

import argparse
import json
import math
import subprocess
import sys
from pathlib import Path
from statistics import median

import highspy
import numpy as np

import mpc_cli

from . import generators, phantom
from .accuracy import accuracy
from .generators import FOLDER, ROOT, model_file
from .integer import heuristics, integer
from .race import race
from .runs import PRESOLVE, lap, mpc, peer, timed
from .scale import batch, cluster, scaling, threads


def overheads(_: argparse.Namespace) -> None:
    """Start-up against the bare imports; a pass against a plain read of memory; a warm start against a cold one."""
    diet = ROOT / "sample_instances/diet.mps"
    ratios = [mpc("solve", diet).whole / lap(sys.executable, "-c", "import numpy, click").whole for _ in range(15)]
    print(f"a tiny model takes {median(ratios):.2f} times as long as the imports")
    path = model_file(FOLDER, "mixed")
    memory = np.ones(1 << 26)
    matrix = mpc_cli.read(path).matrix
    stream = memory.nbytes / min(timed(memory.max) for _ in range(3))
    pricing = (12 * matrix.nonzeros + 16 * matrix.n) / min(timed(matrix.dots, memory[: matrix.m]) for _ in range(9))
    print(f"a pricing pass moves {pricing / 1e9:.1f} GB/s, {pricing / stream:.0%} of one core's memory bandwidth")
    (earlier := FOLDER / "earlier.json").write_text(json.dumps(mpc("solve", path, "--eps", 0.005).said))
    cold, warm = (mpc("solve", path, "--eps", 0.003, *start) for start in ((), ("--start", earlier)))
    print(f"eps 0.003 takes {cold.passes:.0f} passes, or {warm.passes:.0f} from an answer at 0.005")


def reading(_: argparse.Namespace) -> None:
    """Files of about 30 MB, against HiGHS's reader; and compressed, against unpacking alone."""
    for kind, scale, suffix in [
        ("set-cover", 1, "mps"),
        ("scheduling", 1, "mps"),
        ("set-cover", 3, "lp"),
        ("scheduling", 2, "lp"),
    ]:
        path = model_file(FOLDER, kind, scale, suffix)
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        theirs = timed(solver.readModel, str(path))
        ours = median(timed(mpc_cli.read, path) for _ in range(3))
        print(f"{path.name:18} {path.stat().st_size / 1e6:3.0f} MB in {ours:.2f} s: {theirs / ours:.1f}x")
    path = model_file(FOLDER, "set-cover")
    plain = median(timed(mpc_cli.read, path) for _ in range(3))
    for tool, suffix in {"gzip": "gz", "bzip2": "bz2", "xz": "xz"}.items():
        if not (packed := path.with_suffix(f".mps.{suffix}")).exists():
            subprocess.run([tool, "--keep", path], check=True)
        ours = median(timed(mpc_cli.read, packed) for _ in range(3))
        theirs = median(timed(subprocess.check_call, [tool, "--test", packed]) for _ in range(3))
        print(
            f"{packed.name:22} takes {ours / theirs:.2f} of {tool}'s time, and {ours / plain:.1f} of the plain file's"
        )


def paper(_: argparse.Namespace) -> None:
    """The counts of `phases` as printed, against the paper's bounds; and what the speed-ups save."""
    from mpc_cli.engines.paper.run import safe_eps

    for width, m, eps in [(w, 100, 0.4) for w in (1, 1e4, 1e8, 1e12)] + [
        (1e4, 100, 0.2),
        (1e4, 100, 0.1),
        (1e4, 400, 0.4),
        (1e4, 1600, 0.4),
    ]:
        A = generators.mixed(np.random.default_rng(1), m / 20_000, width)[0].tocsr()[:, :-1]
        rows = {"packing": A[: m // 2], "covering": A[m // 2 :]}
        least = mpc_cli.solve(mpc_cli.Model.from_matrices(**rows), goal="lambda").objective
        model = mpc_cli.Model.from_matrices(**rows, packing_rhs=1.02 * least)
        stats = mpc_cli.solve(model, engine="phases", literal=True, eps=eps).stats
        inner = safe_eps(eps, m)
        steps = 2 * math.log(m) / inner**2
        print(
            f"width {width:5.0e}, m {m:4}, eps {eps}: {stats['increments']:9,} increments "
            f"({stats['increments'] / (m * steps):.2f} of m N / eps),",
            end=" ",
        )
        print(f"{stats['phases']:6,} phases ({stats['phases'] / (2 * steps):.2f} of 2 N / eps)")
    for engine in ("phases", "parallel"):
        quick, literal = (
            mpc("solve", model_file(FOLDER, "mixed", 0.02), "--engine", engine, "--eps", 0.1, "--no-strict", *flag)
            for flag in ((), ["--literal"])
        )
        print(f"{engine}: {quick.passes:,.0f} passes, or {literal.passes:,.0f} as printed")


def flow(args: argparse.Namespace) -> None:
    """The least congestion of a street grid, against HiGHS's simplex on the link formulation."""
    *files, lp = generators.grid(FOLDER)
    generators.highs(*lp).writeModel(str(FOLDER / "grid.mps"))
    ours = mpc("flow", *files)
    runs = (peer(FOLDER / "grid.mps", "highs-simplex", 0, args.seconds, presolve) for presolve in PRESOLVE)
    theirs = min(runs, key=lambda run: run.solve)
    print(
        f"{ours.whole:.2f} s, {ours.megabytes:.0f} MB: "
        f"{'over ' * (theirs.solve >= args.seconds)}{theirs.solve / ours.whole:.1f}x"
    )


def tomo(_: argparse.Namespace) -> None:
    """Against five passes of scikit-image's SART; and the picture docs/phantom.png."""
    from matplotlib.figure import Figure
    from skimage.transform import iradon, iradon_sart

    def sart(sinogram: np.ndarray, angles: np.ndarray, image: np.ndarray | None = None) -> None:
        for _ in range(5):
            image = iradon_sart(sinogram.T, angles, image=image)

    for cells, count in ((256, 60), (512, 90)):
        angles = np.arange(count) * 180 / count
        np.save(FOLDER / "sinogram.npy", sinogram := phantom.sinogram(cells, angles))
        ours = mpc("tomo", FOLDER / "sinogram.npy", "--image", FOLDER / "image.npy")
        theirs = timed(sart, sinogram, angles)
        print(
            f"{cells} x {cells} from {count} angles: {ours.whole:.1f} s, "
            f"{ours.whole / theirs:.1f} times SART's; {ours.megabytes:.0f} MB"
        )
    figure = Figure((8, 5.6), layout="tight")
    truth = phantom.image(128)
    for row, (title, angles) in zip(
        figure.subplots(2, 3),
        {"20 angles": np.arange(20) * 9.0, "0° to 120°": np.arange(60) * 2.0}.items(),
        strict=True,
    ):
        sinogram = phantom.sinogram(128, angles)
        images = {
            "phantom": truth,
            "back-projection": iradon(sinogram.T, angles),
            "mpc": mpc_cli.reconstruct(sinogram, angles).image,
        }
        for axes, (name, image) in zip(row, images.items(), strict=True):
            error = np.sqrt(np.mean((image.clip(0) - truth) ** 2))
            axes.imshow(image, "gray", vmin=0, vmax=1)
            axes.set(title=f"{name}, error {error:.3f}" if error else f"{name}, {title}", xticks=[], yticks=[])
    figure.savefig(ROOT / "docs/phantom.png", dpi=80)


if __name__ == "__main__":
    benchmarks = (
        race,
        accuracy,
        integer,
        heuristics,
        overheads,
        reading,
        scaling,
        threads,
        cluster,
        batch,
        paper,
        flow,
        tomo,
    )
    known = {run.__name__: run for run in benchmarks}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(known)}; by default, race")
    parser.add_argument(
        "--models", type=Path, help="for race, accuracy, integer, heuristics, threads and cluster: a folder of models"
    )
    parser.add_argument("--engine", default="auto", help="for race, threads and cluster")
    parser.add_argument("--runs", type=int, default=3, help="for race, threads, cluster and batch")
    parser.add_argument("--eps", type=float, default=0.01, help="for race")
    parser.add_argument("--search", action="store_true", help="for race: try every peer in every setting")
    parser.add_argument("--seconds", type=float, default=20, help="the time limit of a peer")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"no benchmark is called {unknown.pop()}")
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name in arguments.names or ["race"]:
        print(f"== {name}: {known[name].__doc__}", flush=True)
        known[name](arguments)
