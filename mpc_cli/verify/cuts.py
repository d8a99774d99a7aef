"""What the cuts of a tree prove.

A cut says entries.x >= lower. Its split has integer coefficients on integer variables, so every integer solution has
split.x <= at or split.x >= at + 1. For each of those two sides, multipliers bound entries.x from below by the sum in
bounds.py, with the entries in place of the cost. So the cut holds for every integer solution.

All cuts are checked together, as products of sparse matrices. So each costs only the non-zeros that it names.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..core.arrays import Floats, Ints, first_true
from ..core.matrix import Matrix
from ..core.names import Names
from ..model.model import Model, stacked
from ..model.tolerances import ROUNDING
from .rounding import NEGLIGIBLE, relative_error
from .verdict import Rejected, require

Csr = Any  # A csr_array of SciPy, which has no type annotations.

MOST_CUTS = 20_000
MOST_VISITS = 100_000_000  # The non-zeros of all the constraints and cuts that the proofs name, with repeats.


class Side(NamedTuple):
    """For each cut, the multipliers on one side of its split."""

    on_rows: Csr  # On the model's constraints, and then on the cuts.
    on_split: Floats


class Cuts(NamedTuple):
    """Each matrix has one row for each cut."""

    entries: Csr
    lower: Floats
    split: Csr
    at: Floats
    below: Side
    above: Side

    @property
    def numbers(self) -> int:
        return int(self.entries.nnz + self.split.nnz + self.below.on_rows.nnz + self.above.on_rows.nnz)

    def take(self, which: Ints) -> Cuts:
        """These cuts. Their multipliers still number the rows as before."""
        below, above = (Side(side.on_rows[which], side.on_split[which]) for side in (self.below, self.above))
        return Cuts(self.entries[which], self.lower[which], self.split[which], self.at[which], below, above)


class Premises(NamedTuple):
    """What proofs may use: low <= rows @ x <= high, and the lower and upper bounds in `box`.

    As in columns.py, the `implied` bounds serve only where rounding leaves the sign of a reduced cost in doubt.
    """

    rows: Csr
    low: Floats
    high: Floats
    box: Floats
    implied: Floats


class Sums(NamedTuple):
    """For each cut, the sum of one proof."""

    proven: Floats
    plain: Floats  # With no charge for rounding.
    magnitude: Floats


def with_cuts(model: Model, cuts: Cuts, implied: Floats) -> Model:
    """The model with one more constraint for each cut. Raises Rejected if a cut does not follow from its proofs.

    Each gets the lower bound that is left after the charge for rounding, so no error can grow from cut to cut.
    """
    count = cuts.lower.size
    rows = sparse.vstack([as_csr(model.matrix), cuts.entries], format="csr")
    low, high = np.append(model.row_lower, cuts.lower), np.append(model.row_upper, np.full(count, np.inf))
    _check_size(cuts, rows)
    sides = sums_of(cuts, Premises(rows, low, high, np.array([model.lower, model.upper]), implied))
    for side in sides:
        is_proved = (cuts.lower <= side.plain + ROUNDING * side.magnitude) & np.isfinite(side.proven)
        if (k := first_true(~is_proved)) is not None:
            raise Rejected(f"cut {k} does not follow from its multipliers")
    low[model.matrix.m :] -= _losses(cuts, sides, model.matrix.m)
    require(np.isfinite(low[model.matrix.m :]).all(), "the multipliers of the cuts are so large that they overflow")
    return replace(
        model,
        matrix=stacked([model.matrix, as_matrix(cuts.entries)]),
        row_lower=low,
        row_upper=high,
        row_names=Names.joined([model.row_names, Names.numbered("cut ", count, first=0)]),
    )


def _check_size(cuts: Cuts, rows: Csr) -> None:
    sides = cuts.below, cuts.above
    visits = sum(int(np.diff(rows.indptr)[side.on_rows.indices].sum()) for side in sides)
    require(visits <= MOST_VISITS, f"the cuts' proofs name {visits:,} non-zeros, but may name only {MOST_VISITS:,}")
    least_multiplier = min(np.abs(side.on_rows.data).min(initial=1) for side in sides)
    is_safe = least_multiplier * np.abs(rows.data).min(initial=1) > NEGLIGIBLE
    require(is_safe, "the numbers of the cuts are so small that their products underflow")


def _losses(cuts: Cuts, sides: tuple[Sums, Sums], first_cut: int) -> Floats:
    """By how much each cut must be lowered: for its own rounding, and for that of the earlier cuts that it uses."""
    own = np.maximum(cuts.lower - np.minimum(sides[0].proven, sides[1].proven), 0)
    uses = cuts.below.on_rows[:, first_cut:].maximum(cuts.above.on_rows[:, first_cut:])
    losses = np.zeros(own.size)
    for k in range(own.size if own.any() else 0):
        span = slice(uses.indptr[k], uses.indptr[k + 1])
        loss = own[k] + uses.data[span] @ losses[uses.indices[span]]
        losses[k] = loss and loss + relative_error(own.size) * (loss + abs(cuts.lower[k]))
    return losses


def sums_of(cuts: Cuts, premises: Premises) -> tuple[Sums, Sums]:
    """The lower bounds on entries.x below and above the split. A term that is unbounded makes one -inf or NaN."""
    below, above = cuts.below, cuts.above
    return (
        _sums(cuts, below, np.where(below.on_split > 0, -np.inf, below.on_split * cuts.at), premises),
        _sums(cuts, above, np.where(above.on_split < 0, -np.inf, above.on_split * (cuts.at + 1)), premises),
    )


def _sums(cuts: Cuts, side: Side, split_terms: Floats, premises: Premises) -> Sums:
    count = cuts.lower.size
    y = side.on_rows
    row_terms = y.data * np.where(y.data > 0, premises.low[y.indices], premises.high[y.indices])

    from_split = sparse.diags_array(side.on_split) @ cuts.split
    magnitudes = (abs(cuts.entries) + abs(y) @ abs(premises.rows) + abs(from_split)).tocsr()
    cut, column = owners(magnitudes), magnitudes.indices
    reduced = values_at(cuts.entries - y @ premises.rows - from_split, magnitudes)
    error = relative_error(np.diff(y.indptr) + 2)[cut] * magnitudes.data
    in_doubt = np.abs(reduced) <= ROUNDING * magnitudes.data + error
    box = premises.box[:, column]
    ends = np.where(in_doubt, np.clip(premises.implied[:, column], *box), box)
    column_terms = np.minimum(*((reduced - np.copysign(error, ends)) * ends))
    column_terms = np.where(in_doubt, np.minimum(column_terms, 0), column_terms)

    owner = np.concatenate([np.arange(count), owners(y), cut])
    terms = np.concatenate([split_terms, row_terms, column_terms])
    sure_terms = np.concatenate([split_terms, row_terms, np.where(in_doubt, 0, column_terms)])
    total, size, plain, magnitude = (
        np.bincount(owner, each, count).astype(float) for each in (terms, abs(terms), sure_terms, abs(sure_terms))
    )
    return Sums(total - relative_error(np.bincount(owner)) * size - NEGLIGIBLE, plain, magnitude)


def owners(matrix: Csr) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def values_at(matrix: Csr, pattern: Csr) -> Floats:
    """The matrix's values at the stored entries of another."""
    if not pattern.nnz:
        return np.empty(0)
    matrix = matrix.tocsr()
    matrix.sum_duplicates()  # That sorts each row, so that a look-up is a binary search.
    return np.asarray(matrix[owners(pattern), pattern.indices]).ravel()


def as_csr(matrix: Matrix) -> Csr:
    row, column, entry = matrix.entries()
    return sparse.csr_array((np.array(entry), (row, column)), (matrix.m, matrix.n))


def as_matrix(matrix: Csr) -> Matrix:
    return Matrix.from_entries(matrix.shape[0], matrix.shape[1], owners(matrix), matrix.indices, matrix.data)
