"""From a sinogram, or a stack of them, to a Reconstruction."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..answer import Status
from ..arguments import checked_call
from ..core.arrays import Floats
from ..core.names import Values
from ..errors import InputError
from ..options import Goal, Options
from ..solving.control import Control, Progress
from ..workers.communicator import run_on_threads
from ..workers.cores import usable_cores
from . import scan
from .answer import Reconstruction
from .projector import Projector
from .slices import Slice, SliceSolver

AXIS_CELLS = 1.5  # A notice is given if the axis seems to be off by so many cells,
AXIS_SHARE = 0.01  # and by this share of the detector.


def options_for(eps: float, time_limit: float | None, threads: int | None) -> Options:
    """The question that every slice is asked."""
    return Options(
        eps=eps, engine="parallel", goal=Goal.FEASIBLE, exact="packing", time_limit=time_limit, threads=threads
    )


@checked_call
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
    options = options_for(eps, time_limit, threads)
    readings = scan.checked_sinogram(sinogram)
    degrees = scan.checked_angles(angles, readings.shape)
    cells = readings.shape[-1]
    stack = readings.reshape(-1, *readings.shape[-2:])
    control = Control(options.time_limit, progress if len(stack) == 1 else None, stop)
    _check_numbers(noise, max_density, center, cells)
    middle = scan.usable(stack[len(stack) // 2])
    scan.refuse_transposed(middle)

    projector = Projector(cells, degrees, center, scan.checked_mask(mask, cells))
    images = np.zeros((len(stack), cells, cells), np.float64 if readings.ndim == 2 else np.float32)
    slices = _Stack(SliceSolver(projector, options, noise, max_density), stack, images, slice_done).solve(control)
    if max_density is not None and images.dtype == np.float32:  # Rounding must not lift a pixel over the limit.
        np.minimum(images, np.nextafter(np.float32(max_density), np.float32(0)), out=images)

    result = _summary(slices, images.reshape(*readings.shape[:-2], cells, cells), options)
    stats = {**result.stats, "seconds": {"solve": control.seconds()}}
    return replace(result, notices=_axis_notices(middle, degrees, projector), stats=stats)


def _check_numbers(noise: float | None, max_density: float | None, center: float | None, cells: int) -> None:
    for flag, value in (("--noise", noise), ("--max-density", max_density)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{flag} is {value!r}, but must be a positive number")
    if center is not None and not 0 <= center <= cells - 1:
        raise InputError(f"--center is {center!r}, but must lie on the detector, from 0 to {cells - 1}")


def _axis_notices(readings: Floats, degrees: Floats, projector: Projector) -> tuple[str, ...]:
    axis = scan.apparent_center(readings, degrees)
    if axis is None or abs(axis - projector.center) <= max(AXIS_CELLS, AXIS_SHARE * projector.cells):
        return ()
    return (f"the rotation axis seems to be at cell {axis:.1f}, not {projector.center:g}; see --center",)


class _Stack:
    """Fills in the images. A stack's slices go to a thread each, and a single slice has all threads."""

    def __init__(
        self,
        solver: SliceSolver,
        stack: np.ndarray,
        images: np.ndarray,
        slice_done: Callable[[int, int], object] | None,
    ) -> None:
        is_single = len(stack) == 1
        self._workers = min(len(stack), solver.options.threads or usable_cores())
        self._solver = solver if is_single else replace(solver, options=replace(solver.options, threads=1))
        self._slice_done = None if is_single else slice_done
        self._stack = stack
        self._images = images
        self._results: dict[int, Slice] = {}
        self._waiting = iter(range(len(stack)))
        self._lock = threading.Lock()
        self._has_failed = False

    def solve(self, control: Control) -> list[Slice]:
        run_on_threads(self._workers, lambda _: self._work(control))
        first = self._results[0]
        unreached = Slice(replace(first.answer, status=Status.LIMIT, violation=1.0, stats={"passes": 0}), first.band)
        return [self._results.get(k, unreached) for k in range(len(self._stack))]

    def _work(self, control: Control) -> None:
        try:
            for k in self._waiting:
                if self._has_failed or (k > 0 and control.expired()):
                    return
                self._solve_slice(k, control)
        except BaseException:
            self._has_failed = True
            raise

    def _solve_slice(self, k: int, control: Control) -> None:
        answer, band = self._solver.solve(scan.usable(self._stack[k]), control)
        if answer.x is not None:
            self._images[k] = self._solver.projector.image(Values.of(answer.x).vector)
        with self._lock:
            self._results[k] = Slice(replace(answer, x=None), band)
            if self._slice_done:
                self._slice_done(len(self._results), len(self._stack))


def _summary(slices: list[Slice], image: np.ndarray, options: Options) -> Reconstruction:
    answers = [answer for answer, _ in slices]
    worst = max(answers, key=lambda answer: (answer.status == Status.INFEASIBLE, answer.status == Status.LIMIT))
    has_image = any(answer.status != Status.INFEASIBLE for answer in answers)
    each = [{"status": answer.status.value, "band": band, "violation": answer.violation} for answer, band in slices]
    return Reconstruction(
        input="sinogram",
        goal=worst.goal,
        status=worst.status,
        eps=options.eps,
        exact=options.exact,
        engine=options.engine,
        violation=None if worst.status == Status.INFEASIBLE else max(answer.violation or 0.0 for answer in answers),
        image=image if has_image else None,
        band=max(band for _, band in slices),
        slices=each if image.ndim == 3 else None,
        y=worst.y,
        explanation=worst.explanation,
        stats={"passes": round(sum(answer.stats["passes"] for answer in answers), 2)},
    )
