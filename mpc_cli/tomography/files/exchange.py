"""Reads a raw scan in the Data Exchange layout of HDF5, and turns its counts into line integrals."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError
from ...formats.streams import Watcher
from .common import File, Scan, library

USUAL_AXES = "theta:y:x"
FIRST_PLUGIN = 256  # The filters with lower numbers are built into HDF5.
LZF = 32000  # h5py has this one too.


def read(file: File, name: str, watch: Watcher | None) -> Scan:
    with library("h5py", "reading HDF5").File(file, "r") as archive:
        _refuse_shifts(archive, name)
        data = _Frames(archive, "exchange/data", name)
        has_dark = "exchange/data_dark" in archive and archive["exchange/data_dark"].size > 0
        dark = _Frames(archive, "exchange/data_dark", name, data).mean() if has_dark else np.zeros((), np.float32)
        flat = _Frames(archive, "exchange/data_white", name, data).mean() - dark
        if not (flat > 0).any():
            cause = "the flat field, exchange/data_white, is nowhere brighter than the dark field"
            raise InputError(f"{name}: {cause if has_dark else 'the flat field, exchange/data_white, is all zeros'}")
        notices = () if has_dark else (f"{name}: there is no dark field, so it is taken as 0",)
        return Scan(_corrected(data, dark, flat, watch), *_angles(archive), notices)


class _Frames:
    """A dataset of pictures from the detector, whatever the order of its axes.

    A flat or dark field that states no order has the default one; or that of the projections `like`, if only that fits.
    """

    def __init__(self, archive: Any, path: str, name: str, like: _Frames | None = None) -> None:
        if path not in archive or getattr(archive[path], "ndim", 0) != 3 or not archive[path].size:
            raise InputError(
                f"{name}: has no three-dimensional {path}, so it is no raw scan in the Data Exchange layout"
            )
        self.dataset = archive[path]
        _load_filters(self.dataset, f"{name}: reading {path}")
        stated = self.dataset.attrs.get("axes")
        self.order = _order(USUAL_AXES if stated is None else _text(stated), f"{name}: {path}")
        if like and stated is None and self._shape(self.order)[1:] != like.shape[1:]:
            self.order = like.order
        self.shape: tuple[int, ...] = self._shape(self.order)
        if like and self.shape[1:] != like.shape[1:]:
            raise InputError(f"{name}: {path} has frames of {self.shape[1:]}, but exchange/data of {like.shape[1:]}")

    def _shape(self, order: list[int]) -> tuple[int, ...]:
        return tuple(self.dataset.shape[axis] for axis in order)

    def mean(self) -> np.ndarray:
        mean: np.ndarray = np.transpose(self.dataset[...], self.order).mean(axis=0, dtype=np.float32)
        return mean


def _order(axes: str, place: str) -> list[int]:
    """Where the frames, the detector's rows and its cells stand, from a text such as y:theta:x."""
    names = [re.sub(r"_(white|dark)$", "", part) for part in re.findall(r"\w+", axes.lower())]
    if sorted(names) != ["theta", "x", "y"]:
        raise InputError(f"{place} has the axes {axes!r}, but they must be theta, y and x, in any order")
    return [names.index(axis) for axis in ("theta", "y", "x")]


def _text(attribute: Any) -> str:
    parts = np.ravel(attribute).tolist()
    return ":".join(part.decode("latin-1") if isinstance(part, bytes) else str(part) for part in parts)


def _load_filters(dataset: Any, feature: str) -> None:
    """Importing hdf5plugin registers Blosc and its like."""
    settings = dataset.id.get_create_plist()
    for k in range(settings.get_nfilters()):
        number, _, _, title = settings.get_filter(k)
        if number >= FIRST_PLUGIN and number != LZF:
            compression = (title.decode("latin-1").split() or [f"filter {number}"])[0]
            library("hdf5plugin", f"{feature}, which is compressed with {compression},")
            if not library("h5py", feature).h5z.filter_avail(number):
                raise InputError(f"{feature} needs the HDF5 filter {compression}, which is not installed")


def _refuse_shifts(archive: Any, name: str) -> None:
    """Writers disagree on the sign of a shift, and on whether it has been applied."""
    for path in ("exchange/data_shift_x", "exchange/data_shift_y"):
        if path in archive and np.any(archive[path][...]):
            raise InputError(f"{name}: {path} says that the projections are shifted; align them, and remove it")


def _corrected(data: _Frames, dark: np.ndarray, flat: np.ndarray, watch: Watcher | None) -> np.ndarray:
    """-log((data - dark) / (flat - dark)), as slices x angles x cells. Where that has no value, the cell is dead."""
    dataset = data.dataset
    angles, rows, cells = data.shape
    readings = np.empty((rows, angles, cells), np.float32)
    by_angle = readings.transpose(1, 0, 2)
    as_stored = by_angle.transpose(np.argsort(data.order))
    for k in range(len(dataset)):
        as_stored[k] = dataset[k]
        if watch:
            watch(dataset.nbytes * (k + 1) // len(dataset), dataset.nbytes)
    with np.errstate(all="ignore"):
        for frame in by_angle:
            frame[:] = np.where(flat > 0, -np.log((frame - dark) / flat), np.nan)
    return readings


def _angles(archive: Any) -> tuple[Floats | None, str | None]:
    if "exchange/theta" not in archive:
        return None, None
    theta = archive["exchange/theta"]
    stated = _text(theta.attrs.get("units", "")).lower()
    unit = "radians" if "rad" in stated else "degrees" if "deg" in stated else None
    return np.asarray(theta, np.float64), unit
