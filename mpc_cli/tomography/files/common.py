"""What the readers of scans share."""

from __future__ import annotations

import io
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.errors import missing_extra

File = str | io.BytesIO


class Scan(NamedTuple):
    readings: np.ndarray
    angles: Floats | None = None
    unit: str | None = None  # That of the angles, if the file states it.
    notices: tuple[str, ...] = ()


def library(name: str, feature: str) -> Any:
    package = name.partition(".")[0]
    if not find_spec(package):
        raise missing_extra(feature, package, "tomo")
    return import_module(name)
