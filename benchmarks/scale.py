"""Larger models, more threads, more ranks and more jobs.

Two cores of a virtual machine seldom do twice the work of one. So each speed-up is printed beside a ceiling: how much
more work two one-thread runs get done side by side than one alone.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import mpc_cli

from .generators import FOLDER, KINDS, ROOT, model_file
from .runs import Lap, mpc, peer

SMALL_FILES = 500


def scaling(_: argparse.Namespace) -> None:
    """Ten times the size, and memory against HiGHS's."""
    for kind in ("set-cover", "scheduling"):
        base, large = (mpc("solve", model_file(FOLDER, kind, scale), runs=3) for scale in (1, 10))
        theirs = peer(path := model_file(FOLDER, kind, 10), "highs-hipdlp", 0.01, 1, "off")  # Presolve takes more.
        print(
            f"{kind}: whole {large.whole / base.whole:.1f}x the time, solve {large.solve / base.solve:.1f}x;",
            f"{large.megabytes * 2**20 / mpc_cli.read(path).matrix.nonzeros:.0f} bytes a non-zero,",
            f"{large.megabytes / theirs.megabytes:.2f} of HiGHS's",
        )


def threads(args: argparse.Namespace) -> None:
    """Two threads against one."""
    sizes = [(kind, 1) for kind in KINDS] + [("set-cover", 10), ("scheduling", 10)]
    for path in sorted(args.models.glob("*.mps*")) if args.models else [model_file(FOLDER, *size) for size in sizes]:
        said, _, _ = _against_one_thread(path, args, "--threads", 2)
        print(f"{path.name:26} {said}", flush=True)


def cluster(args: argparse.Namespace) -> None:
    """MPI ranks against one process with one thread; by default on a set cover of ten million non-zeros."""
    for path in sorted(args.models.glob("*.mps")) if args.models else [model_file(FOLDER, "set-cover", 10)]:
        said, alone, two = _against_one_thread(path, args, ranks=2)
        print(f"{path.name}, 2 ranks: {said}; one process takes {alone.megabytes:.0f} MB")
        for ranks in (1, 2, 4, 8):
            run = two if ranks == 2 else mpc("solve", path, "--engine", args.engine, ranks=ranks)
            print(
                f"{ranks} ranks: {run.passes:.0f} passes, {run.megabytes:.0f} MB a rank",
                f"({run.megabytes / alone.megabytes:.2f}), {run.said['stats']['bytes_combined'] / 1e6:.0f} MB summed",
            )


def batch(args: argparse.Namespace) -> None:
    """Many small files, with two jobs against one."""
    files = [ROOT / "sample_instances/diet.mps"] * SMALL_FILES
    ratios = [mpc("solve", *files).whole / mpc("solve", *files, "--jobs", 2).whole for _ in range(args.runs)]
    print(f"{SMALL_FILES} small files: --jobs 2 is {median(ratios):.2f} times as fast as one job")


def _against_one_thread(path: Path, args: argparse.Namespace, *flags: object, ranks: int = 0) -> tuple[str, Lap, Lap]:
    """The median ratios of alternating runs, in words; and the last run of each kind."""
    solve = partial(mpc, "solve", path, "--engine", args.engine)
    one = partial(solve, "--threads", 1)
    ratios = []
    for _ in range(args.runs):
        alone = one()
        both = solve(*flags, ranks=ranks)
        with ThreadPoolExecutor(2) as pool:
            pair = [run.result() for run in [pool.submit(one), pool.submit(one)]]
        times = [
            (alone.read, both.read),
            (alone.solve, both.solve),
            (2 * alone.solve, max(run.solve for run in pair)),
            (alone.whole, both.whole),
            (2 * alone.whole, max(run.whole for run in pair)),
        ]
        ratios.append([before / after for before, after in times])
    medians = map(median, zip(*ratios, strict=True))
    said = "read {:.2f}x, solve {:.2f}x of a ceiling of {:.2f}x, whole {:.2f}x of {:.2f}x".format(*medians)
    return (
        f"{said}; {alone.solve:.2f} s of solving on one thread; {alone.passes:.0f} and {both.passes:.0f} passes",
        alone,
        both,
    )
