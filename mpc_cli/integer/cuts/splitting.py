"""Mixed-integer rounding of weighted sums of the rows, as a cut on a split.

Measure each variable, and each row's slack, from its nearest bound. A sum of the rows then reads a.x = b, with x >= 0.
Let f be the fraction of b. The split has each integer variable's a, rounded down if its fraction is at most f, and else
up. Below the split, (the sum - the split) / f is at least 1. Above it, (the split - the sum) / (1 - f) is. So the cut
that takes the larger of those two coefficients for each variable holds on both sides.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.arrays import Flags, Floats
from ...model.tolerances import ROUNDING
from ...verify.cuts import Csr, Cuts, Premises, Side, owners, sums_of, values_at

LEAST_FRACTION = 1e-3  # Of b, from either side. Nearer to an integer, the multipliers would be huge.
NOISE = 1e-9  # A weight below this share of the largest is what rounding has left of a 0.
LEAST_ENTRY = 1e-7  # As a share of the cut's largest. Smaller ones would trouble simplex, and are left out.
SAFE_SIDE = 1e-13  # An entry is moved by this share of its terms, so that its reduced cost surely has the right sign.
MARGIN = 1e-12  # A cut is lowered by this share of its proof's terms, since another checker rounds differently.


class Nearest(NamedTuple):
    """For each variable, or each row's activity: its nearest bound, and its distance from that."""

    bound: Floats
    direction: Floats  # 1 from a lower bound, and -1 from an upper one.
    distance: Floats

    @classmethod
    def to(cls, values: Floats, lower: Floats, upper: Floats) -> Nearest:
        is_upper = upper - values < values - lower
        bound = np.where(is_upper, upper, lower)
        return cls(np.where(np.isfinite(bound), bound, 0), np.where(is_upper, -1.0, 1.0), np.abs(values - bound))


class Vertex:
    """The solution of the LP that is to be cut off."""

    def __init__(self, premises: Premises, x: Floats, is_integer: Flags, has_integer_activity: Flags) -> None:
        self.premises = premises
        self.x = x
        self.is_integer = is_integer
        self.has_integer_activity = has_integer_activity
        self.columns = Nearest.to(x, *premises.box)
        self.rows = Nearest.to(premises.rows @ x, premises.low, premises.high)


def cuts_from(weights: Csr, vertex: Vertex) -> Cuts:
    """One for each row of the weights that has a fraction. Their lower bounds are still to be `proved`."""
    rows = vertex.premises.rows
    weights = _without_small(weights, NOISE)
    distances = vertex.rows.bound - rows @ vertex.columns.bound  # b is the weighted sum of these.
    fraction = (weights @ distances) % 1
    useful = np.flatnonzero((fraction > LEAST_FRACTION) & (fraction < 1 - LEAST_FRACTION))
    f = fraction[useful]
    weights = _with_integer_slacks(weights[useful], f, vertex)

    split = weights @ rows
    direction = vertex.columns.direction[split.indices]
    split.data = _rounded(split.data * direction, f[owners(split)]) * direction * vertex.is_integer[split.indices]
    split.eliminate_zeros()
    at = np.floor(weights @ distances) + split @ vertex.columns.bound

    below, above = _sides(weights, f, vertex)
    return Cuts(_entries(split, below, above, vertex), np.zeros(f.size), split, at, below, above)


def proved(cuts: Cuts, premises: Premises) -> Cuts:
    """With the lower bounds that their multipliers prove. Those that prove none are left out."""
    below, above = (side.proven - MARGIN * side.magnitude for side in sums_of(cuts, premises))
    lower = np.minimum(below, above)
    return cuts._replace(lower=lower).take(np.flatnonzero(np.isfinite(lower)))


def _rounded(coefficients: Floats, f: Floats) -> Floats:
    return np.ceil(coefficients - f)


def _with_integer_slacks(weights: Csr, f: Floats, vertex: Vertex) -> Csr:
    """A slack that is an integer may join the split. That comes to the same as taking an integer off its weight."""
    direction = vertex.rows.direction[weights.indices]
    is_integer = vertex.has_integer_activity[weights.indices]
    weights.data += is_integer * direction * _rounded(-weights.data * direction, f[owners(weights)])
    return _without_small(weights, NOISE)


def _sides(weights: Csr, f: Floats, vertex: Vertex) -> tuple[Side, Side]:
    """An inequality's slack takes the larger of its two coefficients, so it has a multiplier on one side only."""
    premises = vertex.premises
    w, rows, own = weights.data, weights.indices, f[owners(weights)]
    is_equation = (premises.low == premises.high)[rows]
    is_used_below = w * vertex.rows.direction[rows] > 0
    below = np.where(is_equation, w / own, is_used_below * w / (own * (1 - own)))
    above = np.where(is_equation, -w / (1 - own), ~is_used_below * -w / (own * (1 - own)))
    return Side(_with_values(weights, below), -1 / f), Side(_with_values(weights, above), 1 / (1 - f))


def _entries(split: Csr, below: Side, above: Side, vertex: Vertex) -> Csr:
    rows = vertex.premises.rows
    from_split = [sparse.diags_array(side.on_split) @ split for side in (below, above)]
    magnitudes = (abs(below.on_rows) + abs(above.on_rows)) @ abs(rows) + abs(from_split[0]) + abs(from_split[1])
    magnitudes = magnitudes.tocsr()
    first, second = (
        values_at(side.on_rows @ rows + part, magnitudes) for side, part in zip((below, above), from_split, strict=True)
    )
    direction = vertex.columns.direction[magnitudes.indices]
    entries = direction * np.maximum(direction * first, direction * second)
    is_real = np.abs(entries) > ROUNDING / 1000 * magnitudes.data
    is_unbounded = np.isinf(vertex.premises.box[:, magnitudes.indices]).any(axis=0)
    entries += is_unbounded * direction * SAFE_SIDE * magnitudes.data
    return _without_small(_with_values(magnitudes, entries * is_real), LEAST_ENTRY)


def _without_small(matrix: Csr, share: float) -> Csr:
    """Without the entries that are below this share of the largest in their row."""
    sizes, row = np.abs(matrix.data), owners(matrix)
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, row, sizes)
    return _with_values(matrix, matrix.data * (sizes > share * largest[row]))


def _with_values(pattern: Csr, values: Floats) -> Csr:
    matrix = sparse.csr_array((values, pattern.indices.copy(), pattern.indptr.copy()), pattern.shape)
    matrix.eliminate_zeros()
    return matrix
