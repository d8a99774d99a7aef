"""Where the readers of a format disagree. mpc reads every written file as it is meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...core.arrays import first_true
from ...core.errors import quote
from .common import Contents

LONGEST_PORTABLE_NAME = 100  # CBC allows no more in an LP file, and crashes on much longer ones in an MPS file.


def misreadings(model: Contents, format: str) -> Iterator[str]:
    """What CBC or GLPK would misread or refuse in this model's file."""
    if model.maximize and format == "mps":
        yield "the objective is maximised, but CBC ignores OBJSENSE and GLPK refuses it; write an LP file"
    if any(model.rules):
        yield "GLPK reads no either-or rules, and CBC and HiGHS only some kinds"
    if model.offset:
        yield "CBC and GLPK may drop, negate or refuse the objective's constant; a fixed variable is portable"
    for name in (*model.column_names, *model.row_names):
        if len(name) > LONGEST_PORTABLE_NAME or (format == "lp" and not name.isascii()):
            yield f"CBC or GLPK cannot read the name {quote(name)}; use up to {LONGEST_PORTABLE_NAME} ASCII characters"
            break
    has_fraction = (model.lower != np.floor(model.lower)) | (model.upper != np.floor(model.upper))
    if (j := first_true(model.is_integer & has_fraction)) is not None:
        yield f"GLPK refuses the integer variable {quote(model.column_names[j])}, whose bounds are not integers"
