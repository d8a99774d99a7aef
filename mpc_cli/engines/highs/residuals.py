"""Residuals in twice the working precision. With them, iterative refinement makes a 0 of a vertex exactly 0."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints, Rows
from ...core.workers.communicator import SERIAL, Communicator
from ...verify.rounding import halves


def residuals(targets: Floats, groups: Ints | Rows, a: Floats, b: Floats, comm: Communicator = SERIAL) -> Floats:
    """Each target, less the sum of the products a * b in its group.

    Each product is split into a coarse part, on a grid on which sums are exact, and a rest whose rounding is negligible
    (Rump, Ogita and Oishi, "Accurate floating-point summation", 2008).
    """

    def sums(terms: Floats) -> Floats:
        return comm.sum(np.bincount(groups, terms, targets.size).astype(np.float64))

    products = a * b
    (a_high, a_low), (b_high, b_low) = halves(a), halves(b)
    lost = (a_high * b_high - products + a_high * b_low + a_low * b_high) + a_low * b_low
    grid = np.ldexp(2.0, np.frexp(sums(np.abs(products)))[1])[groups]
    coarse = (products + grid) - grid
    return np.nan_to_num((targets - sums(coarse)) - sums(products - coarse + lost), posinf=0, neginf=0)
