"""`mpc tomo`."""

from __future__ import annotations

import re
import time
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import click
import numpy as np

from ..core.arrays import Floats
from ..errors import InputError
from ..formats.source import Source
from ..formats.vectors import read_numbers
from ..options import Options
from ..tomography.answer import Reconstruction
from ..tomography.files import encoded, image_kind, read_array
from ..tomography.scan import checked_sinogram
from ..tomography.solver import options_for, reconstruct
from .flags import FILE, output_flags, solver_flags, take_options
from .help import Command
from .job import conflict_lines, deliver, time_left, unread, with_reading
from .output import Output
from .paths import check_paths
from .report import Reporter
from .signals import SIGNALS, Interrupted

DECIMAL = r"[-+]?\d+\.?\d*|[-+]?\.\d+"


@click.command(cls=Command, short_help="Reconstruct an image from X-ray projections.")
@click.argument("sinogram", type=FILE)
@click.option("--image", type=FILE, required=True, metavar="OUT", help="Where the image goes: .npy, .tif or .png.")
@click.option(
    "--angles", metavar="FILE|START:STOP", help="Degrees; STOP is left out.  [default: the scan's own, or 0:180]"
)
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
    options = take_options(given)
    options = options_for(options.eps, options.time_limit, options.threads)
    kind = image_kind(image)
    check_paths([sinogram, angles, mask], {"-o": output or "-", "--image": image})
    target = Output(output, is_for_reading=True)
    picture = Output(image)
    with Reporter(sinogram, options, quiet, verbose) as reporter:
        answer = _read_and_reconstruct(_Files(sinogram, angles, mask, image), options, given, reporter)
    lines = list(conflict_lines(answer.explanation))
    if answer.image is not None:
        content, white = encoded(answer.image, kind)
        picture.save(content)
        lines.append(f"wrote {image}, {' x '.join(map(str, answer.image.shape))}, with a band of {answer.band:.4g}")
        answer = replace(answer, image_path=image, white=white)
    if answer.explanation:
        lines.append("widen --noise, or leave it out")
    deliver(answer, target)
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
            readings, degrees, notices = read_array(files.sinogram)
            if files.angles:
                degrees = _angles(files.angles, checked_sinogram(readings).shape[-2], reporter)
            mask = read_array(files.mask).readings if files.mask else None
    except Interrupted:
        return Reconstruction(**unread(files.sinogram, options, time.perf_counter() - began))
    if image_kind(files.image) == "png" and readings.ndim == 3:
        cause = f"a PNG file holds one slice, but {files.sinogram} has {len(readings)}"
        raise InputError(f"{files.image}: {cause}; use .npy or .tif")
    reading = time.perf_counter() - began
    reporter.notices(notices)
    answer = reconstruct(
        readings,
        degrees,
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
    if given.endswith(".npy"):
        return read_array(given).readings
    source = Source(given)
    degrees = source.parse(read_numbers)
    reporter.notices(source.notices())
    return degrees
