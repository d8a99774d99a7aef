"""From sinograms to images, through the ordinary model, engine, driver and verifier."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import solver
from ..answer import Answer, Status
from ..core.arrays import Floats, constant
from ..core.crew import usable_cores
from ..core.names import Values
from ..core.team import Team, run_on_threads
from ..driver import Control, Progress
from ..engines import Shaping
from ..errors import InputError
from ..model import Model
from ..options import Options
from . import scan
from .answer import Reconstruction
from .projector import Projector

LEAST_BAND = 0.022  # of the largest reading: pixels cannot match real edges more closely
WIDENING, INNER_EPS = 1.4, 0.2
PASSES = 400  # a band that takes longer than this to meet is so tight that the image would fit the noise


class Slice(NamedTuple):
    answer: Answer
    band: float


def reconstruct(
    sinogram: Any,
    angles: Any = None,
    *,
    center: float | None = None,
    noise: float | None = None,
    max_density: float | None = None,
    mask: Any = None,
    eps: float = Options.eps,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    slice_done: Callable[[int, int], object] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Reconstruction:
    """Reconstruct a sinogram of angles x cells, or a stack of them. The options are those of `mpc tomo`.

    `angles` are degrees. `mask` is true where the image is known to be empty. `progress` follows a single slice, and
    `slice_done` is told how many of a stack's slices are finished, and of how many. Raises InputError.
    """
    options = Options(
        eps=eps, engine="parallel", goal="feasible", exact="packing", time_limit=time_limit, threads=threads
    )
    control, readings = Control(options.time_limit, progress, stop), scan.checked_sinogram(sinogram)
    degrees, cells, stack = (
        scan.checked_angles(angles, readings.shape),
        readings.shape[-1],
        readings.reshape(-1, *readings.shape[-2:]),
    )
    for flag, value in (("--noise", noise), ("--max-density", max_density)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{flag} is {value!r}, but must be a positive number")
    if center is not None and not 0 <= center <= cells - 1:
        raise InputError(f"--center is {center!r}, but must lie on the detector, from 0 to {cells - 1}")
    middle = scan.usable(stack[len(stack) // 2])
    scan.refuse_transposed(middle)
    projector = Projector(cells, degrees, center, scan.checked_mask(mask, cells))
    job = _Job(projector, options, noise, max_density)
    images = np.zeros((len(stack), cells, cells), np.float64 if readings.ndim == 2 else np.float32)
    slices = _each_slice(job, stack, images, control, slice_done)
    result = _summary(slices, images.reshape(*readings.shape[:-2], cells, cells), options)
    axis = scan.apparent_center(middle, degrees)
    off = axis is not None and abs(axis - projector.center) > max(1.5, cells / 100)
    notices = (
        (f"the rotation axis seems to be at cell {axis:.1f}, not {projector.center:g}; see --center",) if off else ()
    )
    return replace(result, notices=notices, stats={**result.stats, "seconds": {"solve": control.seconds()}})


def _each_slice(
    job: _Job, stack: np.ndarray, images: np.ndarray, control: Control, done: Callable[[int, int], object] | None
) -> list[Slice]:
    """A stack's slices go to a thread each, and a single slice has them all. The one matrix serves every thread."""
    results: dict[int, Slice] = {}
    waiting, lock, alone = iter(range(len(stack))), threading.Lock(), len(stack) == 1
    workers, failed = min(len(stack), job.options.threads or usable_cores()), threading.Event()

    def work(_: Team) -> None:
        try:
            for k in waiting:
                if failed.is_set() or (k and control.expired()):
                    return
                answer, band = job.solve(scan.usable(stack[k]), control, alone)
                if answer.x is not None:
                    images[k] = job.projector.image(Values.of(answer.x).vector)
                with lock:
                    results[k] = Slice(replace(answer, x=None), band)
                    if done and not alone:
                        done(len(results), len(stack))
        except BaseException:
            failed.set()
            raise

    run_on_threads(workers, work)
    if job.max_density is not None and images.dtype == np.float32:  # rounding must not lift a pixel over the limit
        np.minimum(images, np.nextafter(np.float32(job.max_density), np.float32(0)), out=images)
    unreached = Slice(
        replace(results[0].answer, status=Status.LIMIT, violation=1.0, stats={"passes": 0}), results[0].band
    )
    return [results.get(k, unreached) for k in range(len(stack))]


class _Job(NamedTuple):
    projector: Projector
    options: Options
    noise: float | None
    max_density: float | None

    def solve(self, readings: Floats, control: Control, alone: bool) -> Slice:
        """Unless the band is given, widen it until it can be met."""
        largest = float(np.nanmax(np.abs(readings), initial=0))
        band = self.noise or max(3 * scan.noise_level(readings), LEAST_BAND * largest) or 1e-12
        shaping = Shaping(self.steer, INNER_EPS)
        options, passes = self.options if alone else replace(self.options, threads=1), 0.0
        while True:
            attempt = Control(None, control.report if alone else None, control.expired, None if self.noise else PASSES)
            answer = solver.solve(self.model(readings.ravel(), band), options, attempt, shaping=shaping)
            passes += answer.stats["passes"]
            if self.noise or answer.status == Status.FEASIBLE or control.expired():
                return Slice(replace(answer, stats={"passes": passes}), band)
            band *= WIDENING

    def steer(self, x: Floats) -> Floats:
        """Favour the pixels that lag behind their neighbours, by the fifth power of how far. Edges survive a median."""
        lag = self.projector.towards_median(x, 3)
        return lag * np.square(np.square(lag))

    def model(self, readings: Floats, band: float) -> Model:
        """reading - band <= ray <= reading + band. A negative reading counts as 0, and a ray without one is free."""
        projector, n = self.projector, self.projector.matrix.n
        known, readings = ~np.isnan(readings), np.maximum(readings, 0)
        low, high = (
            np.where(known & projector.crosses & (readings > band), readings - band, -np.inf),
            np.where(known, readings + band, np.inf),
        )
        bounds = constant(0, n), constant(self.max_density or np.inf, n)
        return Model(
            projector.matrix,
            constant(0, n),
            0.0,
            False,
            low,
            high,
            *bounds,
            projector.ray_names,
            projector.pixel_names,
            "sinogram",
        )


def _summary(slices: list[Slice], image: np.ndarray, options: Options) -> Reconstruction:
    worst = max(
        (part.answer for part in slices), key=lambda a: (a.status == Status.INFEASIBLE, a.status == Status.LIMIT)
    )
    each = [{"status": answer.status.value, "band": band, "violation": answer.violation} for answer, band in slices]
    conflict = worst.status == Status.INFEASIBLE
    return Reconstruction(
        input="sinogram", goal="feasible", status=worst.status, eps=options.eps, exact="packing", engine="parallel",
        violation=None if conflict else max(answer.violation or 0.0 for answer, _ in slices),
        image=None if all(answer.status == Status.INFEASIBLE for answer, _ in slices) else image,
        band=max(band for _, band in slices), slices=each if image.ndim == 3 else None,
        y=worst.y, explanation=worst.explanation,
        stats={"passes": round(sum(answer.stats["passes"] for answer, _ in slices), 2)},
    )  # fmt: skip
