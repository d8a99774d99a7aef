"""The result of a reconstruction, and its JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.answer import Outcome

METHODS = ("total-variation", "paper")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reconstruction(Outcome):
    """`image` is cells x cells, or a stack of such; it is None if the readings conflict. Each of its rays lies within
    `band` of its reading, or falls short of that by at most the share `violation`. For a stack these two are the
    largest, and `slices` has each slice's status, band and violation."""

    method: str = METHODS[0]  # What made the image. `engine` only names the one that can prove a conflict.
    image: np.ndarray | None = None
    band: float | None = None
    slices: Sequence[Mapping[str, Any]] | None = None
    y: Mapping[str, float] | None = None  # By ray: the proof that they conflict, in the first slice where they do.
    explanation: Mapping[str, Any] | None = None
    notices: tuple[str, ...] = ()
    image_path: str | None = None  # Where the command line has put the image.
    white: float | None = None  # The density that white stands for, if that is a PNG file.

    def _body(self) -> dict[str, Any]:
        body: dict[str, Any] = {
            "method": self.method,
            "band": self.band,
            "image": self.image_path,
            "shape": None if self.image is None else self.image.shape,
            "certificate": None if self.y is None else {"kind": "farkas", "y": self.y},
        }
        optional = {"white": self.white, "slices": self.slices, "explanation": self.explanation}
        return body | {name: part for name, part in optional.items() if part is not None}
