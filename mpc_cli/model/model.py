"""The linear program as its user wrote it."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arguments import WrongCall, checked_call, is_time
from ..core.arrays import Flags, Floats, compact, constant, first_true
from ..core.errors import InputError
from ..core.matrix import Matrix
from ..core.names import Names
from .labels import Axis, Labels, arranged_table, checked_names
from .rules import Rules, as_written

if TYPE_CHECKING:
    from .writing.common import Contents

KINDS = {"packing": "P", "covering": "C", "equations": "E"}  # And the letter that the names of their rows begin with.
UNBOUNDED_SIDE = {"packing": np.inf, "covering": -np.inf}  # The infinite right-hand side that a kind of row may have.

MODEL_SOURCE = "mpc_cli.read or Model.from_matrices"  # For messages.

Block = tuple[Matrix, Floats | None]  # Rows of one kind, and their right-hand side unless it is all ones.


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Optimise cost.x + offset subject to row_lower <= matrix @ x <= row_upper and lower <= x <= upper.

    Get one from `mpc_cli.read` or `Model.from_matrices`. Of its attributes, `row_names`, `column_names`,
    `maximize`, `notices` and `write` are public.
    """

    matrix: Matrix
    cost: Floats
    offset: float
    maximize: bool
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    row_names: Names
    column_names: Names
    source: str = "model"  # How messages and answers name it.
    notices: tuple[str, ...] = ()  # How the reader settled disputed points.
    remarks: Mapping[str, str] = field(default_factory=dict)  # By column: why it has no lower bound.
    marked: Flags | None = None  # The columns that are marked as integer, if any are.
    rules: Rules | None = None  # Either-or rules, which all that works on an LP ignores.
    labels: Labels | None = None  # The variables' labels, as they were given.

    @staticmethod
    @checked_call
    def from_matrices(
        *,
        packing: Any = None,
        packing_rhs: Any = None,
        covering: Any = None,
        covering_rhs: Any = None,
        equations: Any = None,
        equations_rhs: Any = None,
        minimize: Any = None,
        maximize: Any = None,
        bounds: Any = (0, None),
        integrality: Any = None,
        names: Any = None,
        row_names: Any = None,
    ) -> Model:
        """packing @ x <= packing_rhs, covering @ x >= covering_rhs and equations @ x == equations_rhs.

        Matrices are SciPy or NumPy arrays or pandas tables, and are copied. Right-hand sides default to all ones. With
        no objective, packing alone maximises the sum of x, and covering alone minimises it. `bounds` is a pair (lower,
        upper) of numbers, vectors or None. `integrality` is true for the integer variables.

        Tables, Series and dictionaries are matched by their labels, which become the names. Otherwise variables are
        named x1, x2, ... and constraints P1, ..., C1, ... and E1, ..., unless `names` and `row_names` list others.
        """
        if minimize is not None and maximize is not None:
            raise InputError("give only one of minimize and maximize")
        columns = Axis()
        given = zip(KINDS, (packing, covering, equations), (packing_rhs, covering_rhs, equations_rhs), strict=True)
        rows = {kind: Axis() for kind in KINDS}
        blocks = {
            kind: block
            for kind, entries, rhs in given
            if (block := _checked_block(kind, entries, rhs, rows[kind], columns))
        }
        widths = {matrix.n for matrix, _ in blocks.values()}
        if len(widths) != 1:
            raise InputError("give packing, covering or equations, all with the same number of columns")
        n = widths.pop()
        cost = maximize if minimize is None else minimize
        if cost is not None:
            cost = as_vector(columns.arranged(cost, "the objective"), n, "the objective")
        model = _with_variables(stack(blocks, cost, maximize is not None), columns, bounds, integrality, names)
        return _with_row_names(model, blocks, rows, row_names)

    def write(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Save it as an MPS or LP file, by the end of the name unless `format` is "mps" or "lp".

        A further .gz, .bz2 or .xz compresses it. Raises InputError for a name that the format cannot hold.
        Warns if CBC or GLPK would misread the file.
        """
        from . import writing

        if not isinstance(path, str | os.PathLike):
            raise WrongCall(f"path must be a path, not a {type(path).__name__}")
        writing.write(self._contents(), os.fspath(path), format)

    def _contents(self) -> Contents:
        from .writing.common import Contents

        own = as_written(self)
        numbers = own.cost, own.offset, own.maximize, own.row_lower, own.row_upper, own.lower, own.upper
        is_integer = np.zeros(self.matrix.n, bool) if self.marked is None else self.marked
        return Contents(
            self.matrix, *numbers, list(self.row_names), list(self.column_names), is_integer, self.rules or Rules()
        )

    def __repr__(self) -> str:
        matrix = self.matrix
        return f"<Model {self.source!r}: {matrix.m} rows, {matrix.n} columns, {matrix.nonzeros} non-zeros>"

    @property
    def sense(self) -> int:
        """1 to minimise, -1 to maximise."""
        return -1 if self.maximize else 1

    @property
    def declares_integers(self) -> bool:
        """Either-or rules count, since they need an integer search too."""
        return self.marked is not None or self.rules is not None

    def shard(self, rank: int, size: int) -> Model:
        """One of `size` runs of columns with about equal work. It shares this model's arrays."""
        if size == 1:
            return self
        own = slice(*self.matrix.cuts(size)[rank])
        return replace(
            self,
            matrix=self.matrix.columns(own),
            cost=self.cost[own],
            lower=self.lower[own],
            upper=self.upper[own],
            column_names=self.column_names[own],
            marked=None if self.marked is None else self.marked[own],
        )


def _checked_block(kind: str, entries: Any, rhs: Any, rows: Axis, columns: Axis) -> Block | None:
    if entries is None:
        if rhs is not None:
            raise InputError(f"{kind}_rhs needs {kind}")
        return None
    matrix = as_matrix(arranged_table(entries, rows, columns, kind), kind)
    if rhs is None:
        return matrix, None
    return matrix, as_vector(rows.arranged(rhs, f"{kind}_rhs"), matrix.m, f"{kind}_rhs", UNBOUNDED_SIDE.get(kind))


def _with_variables(model: Model, columns: Axis, bounds: Any, integrality: Any, names: Any) -> Model:
    n = model.matrix.n
    if not (isinstance(bounds, tuple | list) and len(bounds) == 2):
        raise InputError("bounds must be a pair (lower, upper), each a number, a vector or None")
    lower, upper = (
        compact(as_vector(columns.arranged(none if given is None else given, source), n, source, allowed=none))
        for given, none, source in zip(bounds, (-np.inf, np.inf), ("the lower bound", "the upper bound"), strict=True)
    )
    marks = as_vector(columns.arranged(False if integrality is None else integrality, "integrality"), n, "integrality")
    if not np.isin(marks, (0, 1)).all():
        raise InputError("integrality must be true or 1 for an integer variable, and false or 0 for a continuous one")
    given = list(names) if isinstance(names, Iterator) else columns.names if names is None else names
    column_names = model.column_names if given is None else Names.of(checked_names(given, n, "names", columns.names))
    labels = Labels.of(columns.index if names is None else given, column_names)
    marked = marks == 1 if marks.any() else None
    return replace(model, lower=lower, upper=upper, marked=marked, column_names=column_names, labels=labels)


def _with_row_names(model: Model, blocks: Mapping[str, Block], rows: Mapping[str, Axis], row_names: Any) -> Model:
    """The names that are given, or else the tables' labels. With neither, the constraints stay numbered."""
    labels = None
    if any(rows[kind].names for kind in blocks):
        labels = distinct_row_names(
            {kind: rows[kind].names or list(Names.numbered(KINDS[kind], blocks[kind][0].m)) for kind in blocks}
        )
    row_names = labels if row_names is None else row_names
    if row_names is None:
        return model
    return replace(model, row_names=Names.of(checked_names(row_names, model.matrix.m, "row_names", labels)))


def distinct_row_names(by_kind: Mapping[str, Sequence[str]]) -> list[str]:
    """A label that two tables share, as a nutrient's least and most do, gets the letter of each kind before it."""
    counts = Counter(name for names in by_kind.values() for name in names)
    return [name if counts[name] == 1 else f"{KINDS[kind]}_{name}" for kind, names in by_kind.items() for name in names]


def stack(blocks: Mapping[str, Block], cost: Floats | None, maximize: bool, first_column: int = 1) -> Model:
    """The model of `Model.from_matrices`, from a checked block for each kind of row."""
    matrix = stacked([matrix for matrix, _ in blocks.values()])
    limits = {kind: np.ones(block.m) if rhs is None else rhs for kind, (block, rhs) in blocks.items()}
    low = [np.full(rhs.size, -np.inf) if kind == "packing" else rhs for kind, rhs in limits.items()]
    high = [np.full(rhs.size, np.inf) if kind == "covering" else rhs for kind, rhs in limits.items()]
    if cost is None:
        has_one_kind = list(blocks) in (["packing"], ["covering"])
        cost = np.ones(matrix.n) if has_one_kind else np.zeros(matrix.n)
        maximize = list(blocks) == ["packing"]
    return Model(
        matrix=matrix,
        cost=cost,
        offset=0.0,
        maximize=maximize,
        row_lower=np.concatenate(low),
        row_upper=np.concatenate(high),
        lower=constant(0, matrix.n),
        upper=constant(np.inf, matrix.n),
        row_names=Names.joined([Names.numbered(KINDS[kind], rhs.size) for kind, rhs in limits.items()]),
        column_names=Names.numbered("x", matrix.n, first_column),
    )


def stacked(matrices: Sequence[Matrix]) -> Matrix:
    """The matrices one above the other."""
    if len(matrices) == 1:
        return matrices[0]
    tops = np.cumsum([0, *(matrix.m for matrix in matrices)]).tolist()
    rows, columns, values = zip(*(matrix.entries() for matrix in matrices), strict=True)
    row = np.concatenate([row + top for row, top in zip(rows, tops, strict=False)])
    return Matrix.from_entries(tops[-1], matrices[0].n, row, np.concatenate(columns), np.concatenate(values))


def as_matrix(entries: Any, name: str) -> Matrix:
    """A copy of a SciPy or NumPy matrix, or of a list of rows."""
    try:
        if hasattr(entries, "tocoo"):
            sparse = entries.tocoo()
            m, n = sparse.shape
            row = sparse.row
            column = sparse.col
            value = as_reals(sparse.data)
        else:
            dense = as_reals(entries)
            (m, n) = dense.shape
            (row, column) = np.nonzero(dense)
            value = dense[row, column]
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a two-dimensional array of real numbers: {error}") from None
    if (k := first_true(~np.isfinite(value))) is not None:
        raise InputError(f"{name}[{row[k]}, {column[k]}] is {value[k]}; coefficients must be finite")
    return Matrix.from_entries(m, n, row, column, value)


def as_vector(values: Any, size: int, name: str, allowed: float | None = None) -> Floats:
    """A copy of a vector, or of one number repeated. It must be finite, but for the one infinity `allowed`."""
    try:
        vector = as_reals(values.toarray() if hasattr(values, "toarray") else values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers: {error}") from None
    if vector.ndim and (vector.size != size or vector.squeeze().ndim > 1):
        raise InputError(f"{name} has shape {vector.shape}, but must hold {size:,} numbers")
    vector = vector.flatten() if vector.ndim else np.full(size, vector)
    if (k := first_true(~np.isfinite(vector) & (vector != allowed))) is not None:
        raise InputError(f"{name} holds {vector[k]} at position {k}, where it must be finite")
    return vector


def as_reals(values: Any) -> Floats:
    """NumPy would cast a time to a count of some unit, NaT to -9e18, and a masked value to what lies under the mask."""
    array = np.asarray(values)
    if array.dtype.kind == "c":
        raise TypeError("they are complex")
    if array.dtype.kind in "mM" or (array.dtype.kind == "O" and any(map(is_time, array.flat))):
        raise TypeError("they are dates or durations; divide them by a unit, such as numpy.timedelta64(1, 'h')")
    if hasattr(values, "mask") and np.ma.is_masked(values):
        raise TypeError("some are masked")
    return np.asarray(array, np.float64)
