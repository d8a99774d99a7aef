"""From a sinogram, or a stack of them, to a Reconstruction."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arguments import checked_call
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.workers import pool
from ..core.workers.communicator import run_on_threads
from ..core.workers.cores import usable_cores
from ..model.answer import Status, StopReason
from ..model.options import Goal, Options
from ..solver.control import Control, Progress
from . import scan
from .answer import METHODS, Reconstruction
from .rays import Rays
from .slices import Slice, SliceSolver, Task

AXIS_CELLS = 1.5  # A notice is given if the axis seems to be off by so many cells,
AXIS_SHARE = 0.01  # and by this share of the detector.
ROUNDED_UP = 1.01  # A figure times this is no smaller than the figure when it is printed to three digits.


def options_for(eps: float, time_limit: float | None, threads: int | None) -> Options:
    """The question that every slice is asked."""
    return Options(
        eps=eps,
        engine="parallel",
        goal=Goal.FEASIBLE,
        strict=False,
        exact="packing",
        time_limit=time_limit,
        threads=threads,
    )


@checked_call
def reconstruct(
    sinogram: Any,
    angles: Any = None,
    *,
    unit: str | None = None,
    center: float | None = None,
    noise: float | None = None,
    max_density: float | None = None,
    mask: Any = None,
    method: str = METHODS[0],
    eps: float = Options.eps,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    slice_done: Callable[[int, int], object] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Reconstruction:
    """Reconstruct a sinogram of angles x cells, or a stack of them. The options are those of `mpc tomo`.

    `angles` are degrees, unless `unit` is "radians". `mask` is true where the image is known to be empty. `progress`
    follows a single slice, and `slice_done` is told how many of a stack's slices are finished, and of how many.
    `method` is "total-variation", or "paper" for the paper's Figure 5 alone. Raises InputError.
    """
    options = options_for(eps, time_limit, threads)
    if method not in METHODS:
        raise InputError(f"--method is {method!r}; choose from {', '.join(METHODS)}")
    readings = scan.checked_sinogram(sinogram)
    degrees = scan.checked_angles(angles, readings.shape, unit)
    cells = readings.shape[-1]
    stack = readings.reshape(-1, *readings.shape[-2:])
    control = Control(options.time_limit, progress if len(stack) == 1 else None, stop)
    _check_numbers(noise, max_density, center, cells)
    middle = scan.middle_slice(stack)
    scan.refuse_transposed(middle)

    rays = Rays(cells, degrees, center, scan.checked_mask(mask, cells))
    images = np.zeros((len(stack), cells, cells), np.float64 if readings.ndim == 2 else np.float32)
    filler = _Stack(Task(rays, options, noise, max_density, method), stack, images, slice_done)
    slices = filler.solve(control)
    if max_density is not None and images.dtype == np.float32:  # Rounding must not lift a pixel over the limit.
        np.minimum(images, np.nextafter(np.float32(max_density), np.float32(0)), out=images)

    image = images.reshape(*readings.shape[:-2], cells, cells) if filler.has_image else None
    result = _summary(slices, image, readings.ndim == 3, options)
    stats = {**result.stats, "seconds": {"solve": control.seconds()}}
    notices = (
        *scan.assumed_angles(angles, degrees),
        *_axis_notices(middle, rays),
        *_band_notices(slices, max_density),
        *(f"slice {k} has no usable reading, so it is left black" for k in sorted(filler.dead_slices)),
    )
    stop_reason = control.stop_reason or StopReason.STALLED if result.status == Status.LIMIT else None
    return replace(result, method=method, notices=notices, stats=stats, stop_reason=stop_reason)


def _check_numbers(noise: float | None, max_density: float | None, center: float | None, cells: int) -> None:
    for flag, value in (("--noise", noise), ("--max-density", max_density)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{flag} is {value!r}, but must be a positive number")
    if center is not None and not 0 <= center <= cells - 1:
        raise InputError(f"--center is {center!r}, but must lie on the detector, from 0 to {cells - 1}")


def _axis_notices(readings: Floats, rays: Rays) -> tuple[str, ...]:
    axis = scan.apparent_center(readings, rays.degrees)
    if axis is None or abs(axis - rays.center) <= max(AXIS_CELLS, AXIS_SHARE * rays.cells):
        return ()
    return (f"the rotation axis seems to be at cell {axis:.1f}, not {rays.center:g}; see --center",)


def _band_notices(slices: list[Slice], max_density: float | None) -> tuple[str, ...]:
    needed = max(piece.unexplained_band or 0 for piece in slices)
    if not needed:
        return ()
    suspects = "the angles, --center, --mask and --max-density" if max_density else "the angles, --center and --mask"
    cause = f"the best image is {needed:.3g} away from a reading, which is more than noise explains"
    return (f"{cause}; check {suspects}, or accept it with --noise {needed * ROUNDED_UP:.3g}",)


class _Stack:
    """Fills in the images. A stack's slices go to a thread each, and a single slice has all threads."""

    def __init__(
        self,
        task: Task,
        stack: np.ndarray,
        images: np.ndarray,
        slice_done: Callable[[int, int], object] | None,
    ) -> None:
        is_single = len(stack) == 1
        threads = task.options.threads or usable_cores()
        self._workers = min(len(stack), threads)
        self._threads_per_slice = threads if is_single else 1
        self._task = task if is_single else task._replace(options=replace(task.options, threads=1))
        self._slice_done = None if is_single else slice_done
        self._stack = stack
        self._images = images
        self._results: dict[int, Slice] = {}
        self._waiting = iter(range(len(stack)))
        self._lock = threading.Lock()
        self._has_failed = False
        self.has_image = False
        self.dead_slices: list[int] = []

    def solve(self, control: Control) -> list[Slice]:
        run_on_threads(self._workers, lambda _: self._work(control))
        return [self._results.get(k, Slice(Status.LIMIT)) for k in range(len(self._stack))]

    def _work(self, control: Control) -> None:
        try:
            with pool.started(self._threads_per_slice):
                for k in self._waiting:
                    if self._has_failed or control.expired():
                        return
                    self._solve_slice(k, control)
        except BaseException:
            self._has_failed = True
            raise

    def _solve_slice(self, k: int, control: Control) -> None:
        readings = scan.usable(self._stack[k])
        if np.isnan(readings).all():
            self.dead_slices.append(k)
        result, image = SliceSolver(self._task, readings, control).solve()
        if image is not None:
            self._images[k] = image
            self.has_image = True
        with self._lock:
            self._results[k] = result
            if self._slice_done:
                self._slice_done(len(self._results), len(self._stack))


def _summary(slices: list[Slice], image: np.ndarray | None, is_stack: bool, options: Options) -> Reconstruction:
    """A slice that was not measured counts as wholly violated."""
    worst = max(slices, key=lambda piece: (piece.status == Status.INFEASIBLE, piece.status == Status.LIMIT))
    band = max((piece.band for piece in slices if piece.band is not None), default=None)
    each = [
        {"status": piece.status.value, "band": piece.band or band, "violation": _violation(piece)} for piece in slices
    ]
    return Reconstruction(
        input="sinogram",
        goal=Goal.FEASIBLE.value,
        status=worst.status,
        eps=options.eps,
        exact=options.exact,
        engine=options.engine,
        violation=None if worst.conflict else max(_violation(piece) or 0.0 for piece in slices),
        image=image,
        band=band,
        slices=each if is_stack else None,
        y=worst.conflict.y if worst.conflict else None,
        explanation=worst.conflict.explanation if worst.conflict else None,
        stats={"passes": round(sum(piece.passes for piece in slices), 2)},
    )


def _violation(piece: Slice) -> float | None:
    return 1.0 if piece.band is None else piece.violation
