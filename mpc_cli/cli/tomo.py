"""`mpc tomo`."""

from __future__ import annotations

import math
import os
import re
import time
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import click
import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..formats.source import Source
from ..formats.vectors import read_numbers
from ..model.options import Options
from ..model.tolerances import ROUNDING
from ..tomography.answer import METHODS, Reconstruction
from ..tomography.files import read_array
from ..tomography.files.images import encoded, image_kind
from ..tomography.scan import checked_sinogram
from ..tomography.solver import options_for, reconstruct
from .flags import FILE, output_flags, solver_flags
from .help import Command
from .job import conflict_lines, deliver, time_left, unread, with_reading
from .keeping import keeps_old
from .output import Output
from .paths import check_paths
from .report import Reporter
from .signals import SIGNALS, Interrupted

DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"


@click.command(cls=Command, short_help="Reconstruct an image from X-ray projections.")
@click.argument("sinogram", type=FILE)
@click.option("--image", type=FILE, required=True, metavar="OUT", help="Where the image goes: .npy, .tif or .png.")
@click.option(
    "--angles",
    metavar="FILE|RANGE",
    help="A file of angles, or START:STOP or START:STOP:STEP without STOP itself.  [default: the scan's own, or 0:180]",
)
@click.option("--degrees", "unit", flag_value="degrees", help="The angles are degrees, even if they are all small.")
@click.option("--radians", "unit", flag_value="radians", help="The angles are radians.")
@click.option(
    "--center", type=float, metavar="CELL", help="The cell, from 0, on the rotation axis.  [default: cells // 2]"
)
@click.option(
    "--noise", type=float, metavar="BAND", help="How far a ray may be from its reading.  [default: estimated]"
)
@click.option("--max-density", type=float, help="An upper bound on every pixel.")
@click.option(
    "--mask", type=FILE, metavar="FILE", help="An image that is non-zero where the object is known to be empty."
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default=METHODS[0],
    show_default=True,
    metavar="NAME",
    help="total-variation least squares, or paper: the paper's Figure 5 alone.",
)
@solver_flags("eps", "time_limit", "threads")
@output_flags
def tomo(
    sinogram: str,
    image: str,
    angles: str | None,
    mask: str | None,
    output: str | None,
    quiet: bool,
    verbose: bool,
    **given: Any,
) -> int:
    """Reconstruct an image from parallel-beam projections, even from few angles or a narrow range of them.

    SINOGRAM is angles x detector cells, or a stack of such, as .npy, TIFF or CSV; or a raw Data Exchange scan.
    Geometry and units are those of skimage.transform.iradon(sinogram.T, angles).

    \b
    Examples:
      mpc tomo sinogram.npy --angles angles.txt --image slice.png
      mpc tomo sinogram.csv --angles 0:120 --max-density 1 --image slice.npy
      mpc tomo scan.h5 --center 295.8 --image volume.tif
    """
    options = options_for(given.pop("eps"), given.pop("time_limit"), given.pop("threads"))
    kind = image_kind(image)
    check_paths([sinogram, angles, mask], {"-o": output or "-", "--image": image})
    target = Output(output, is_for_reading=True)
    picture = Output(image)
    with Reporter(sinogram, options, quiet, verbose) as reporter:
        answer = _read_and_reconstruct(_Files(sinogram, angles, mask, image), options, given, reporter)
    lines = list(conflict_lines(answer.explanation))
    if answer.image is not None and not keeps_old(picture, answer, reporter):
        content, white = encoded(answer.image, kind)
        picture.save(content)
        fit = "" if answer.band is None else f"; its rays are within a band of {answer.band:.4g} of the readings"
        lines.append(f"wrote {image}, {' x '.join(map(str, answer.image.shape))}{fit}")
        answer = replace(answer, image_path=image, white=white)
    else:
        lines.append(f"there is no image, so {image} was not written")
    if answer.explanation and given["noise"]:
        lines.append("widen --noise, or leave it out")
    deliver(answer, target, reporter)
    reporter.summary(answer, lines)
    return answer.status.exit_status


class _Files(NamedTuple):
    sinogram: str
    angles: str | None
    mask: str | None
    image: str


def _read_and_reconstruct(
    files: _Files, options: Options, settings: dict[str, Any], reporter: Reporter
) -> Reconstruction:
    began = time.perf_counter()
    try:
        with SIGNALS.interruptible(options.time_limit):
            readings, angles, unit, notices = read_array(files.sinogram, reporter.reading)
            if files.angles:
                angles = _angles(files.angles, checked_sinogram(readings).shape[-2], reporter)
                unit = None
            mask = read_array(files.mask).readings if files.mask else None
    except Interrupted:
        return Reconstruction(**unread(files.sinogram, options, time.perf_counter() - began), method=settings["method"])
    if image_kind(files.image) == "png" and readings.ndim == 3:
        cause = f"a PNG file holds one slice, but {files.sinogram} has {len(readings)}"
        raise InputError(f"{files.image}: {cause}; use .npy or .tif")
    reading = time.perf_counter() - began
    reporter.notices(notices)
    reporter.setting_up(f"a sinogram of {' x '.join(map(str, readings.shape))}")
    settings = {**settings, "unit": settings["unit"] or unit}
    answer = reconstruct(
        readings,
        angles,
        mask=mask,
        **settings,
        eps=options.eps,
        time_limit=time_left(options, reading),
        threads=options.threads,
        progress=reporter.solving,
        slice_done=partial(reporter.counting, "slices"),
        stop=SIGNALS.pending,
    )
    reporter.notices(answer.notices)
    return replace(answer, input=files.sinogram, stats=with_reading(answer.stats, reading))


def _angles(given: str, count: int, reporter: Reporter) -> Floats:
    if span := re.fullmatch(f"({DECIMAL}):({DECIMAL})", given):
        return np.linspace(float(span[1]), float(span[2]), count, endpoint=False)
    if span := re.fullmatch(f"({DECIMAL}):({DECIMAL}):({DECIMAL})", given):
        return _stepped(float(span[1]), float(span[2]), float(span[3]), count, reporter)
    if ":" in given and not os.path.exists(given):
        raise InputError(f"--angles is {given!r}, but must be a file, START:STOP or START:STOP:STEP")
    if given.endswith(".npy"):
        return read_array(given).readings
    source = Source(given)
    degrees = source.parse(read_numbers)
    reporter.notices(source.notices())
    return degrees


def _stepped(start: float, stop: float, step: float, count: int, reporter: Reporter) -> Floats:
    """STOP is left out, unless the sinogram has a row for it."""
    if (stop - start) * step <= 0:
        raise InputError(f"--angles: steps of {step:g} do not lead from {start:g} to {stop:g}")
    steps = (stop - start) / step
    if math.isclose(steps, count - 1, rel_tol=ROUNDING):
        reporter.notices([f"the sinogram has {count} rows, so the angle {stop:g} is included"])
    elif (given := math.ceil(steps * (1 - ROUNDING))) != count:
        raise InputError(
            f"--angles gives {given:,} angles, but the sinogram has {count} rows; it takes START:STOP:STEP"
        )
    return start + step * np.arange(count, dtype=np.float64)
