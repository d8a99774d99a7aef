"""Bounds on the error of floating-point sums.

A sum of n rounded products, added in any order, is off by at most about n * 2**-53 of its magnitude: the sum of its
terms in absolute value (Higham, Accuracy and Stability of Numerical Algorithms, section 3.1). We charge over twice
that, which also covers the few operations that apply the charge. A product that underflows is off by at most the least
positive double. A sum that overflows has a magnitude that is not finite, and is refused.
"""

import math
from typing import Any

import numpy as np

from ..core.arrays import Floats
from .verdict import require

UNDERFLOW = math.ulp(0.0)
NEGLIGIBLE = 1e-300  # A difference below this counts as none. It is far more than underflow can lose in any sum.


def relative_error(terms: Any) -> Any:
    """The most that rounding moves a sum of so many products, as a share of its magnitude. Takes arrays too."""
    return (terms + 2) * 2.0**-52


def sum_error(terms: Floats) -> float:
    """The most by which terms.sum() differs from the exact sum of the products that the terms were rounded from."""
    magnitude = float(np.abs(terms).sum())
    require(math.isfinite(magnitude), "the answer's numbers are so large that a sum of them overflows")
    return relative_error(np.count_nonzero(terms)) * magnitude + terms.size * UNDERFLOW


def sum_at_least(terms: Floats) -> float:
    return float(terms.sum()) - sum_error(terms)


def sum_at_most(terms: Floats) -> float:
    return float(terms.sum()) + sum_error(terms)


def exact_products(a: Floats, b: Floats) -> list[float]:
    """Numbers whose sum is exactly a.b, unless a product underflows; or NaN, if one is near overflow.

    Each factor is split into two halves of 26 bits, whose four products need no rounding (Dekker, 1971).
    """
    products = np.concatenate([left * right for left in halves(a) for right in halves(b)])
    if not np.abs(products).sum() < np.inf:
        return [math.nan]
    terms = products.tolist()
    parts: list[float] = []
    while part := math.fsum(terms):  # fsum rounds only its result, so each turn takes 53 more bits of the sum.
        parts.append(part)
        terms.append(-part)
    return parts


def halves(values: Floats) -> tuple[Floats, Floats]:
    scaled = values * (2.0**27 + 1)
    high = scaled - (scaled - values)
    return high, values - high
