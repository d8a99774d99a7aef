from typing import Any

from .arrays import Floats, Ints, Rows
from .workers._threads import Kernel

class Columns:
    """Pointers into CSC arrays, which the subclass must keep alive."""

    def __init__(self, rows: int, start: Ints, row: Rows, value: Floats, constant: bool) -> None: ...

def has_lanes() -> bool:
    """Whether this processor runs the vector kernels."""

class ColumnKernel(Kernel):
    """A loop over the columns of A = `matrix` from `first` up to `stop`. Subclasses name their other arguments.

    For those that take `columns`, it is a loop over that part of this list.
    """

    def __init__(self, *, matrix: Columns, first: int, stop: int, **arguments: Any) -> None: ...

class Times(ColumnKernel):
    """out[0] += A @ x, or A[:, columns] @ x unless that is None. A second row of `out` gets the magnitudes."""

class Dots(ColumnKernel):
    """out = A.T @ y, with or without `in_lanes`. y must not be empty."""

class Scores(ColumnKernel):
    """out = (cost - A.T @ y) / (abs(cost) + abs(A).T @ abs(y)) in single precision, likewise."""

class MarkRows(ColumnKernel):
    """Set out[i], a byte, to 1 for each row with an entry."""

def length_range(matrix: Columns) -> tuple[int, int]:
    """The fewest and the most entries in a column."""

class CountSigns(ColumnKernel):
    """Add each row's number of positive entries to out[0], and of negative ones to out[1]."""

class RowMaxima(ColumnKernel):
    """Raise out[i] to the largest A[i, j] * weight[j] with weight[j] > 0, and put that j in where[i]."""

def column_maxima(matrix: Columns, weight: Floats, out: Floats) -> None:
    """out[j] = the largest of 0 and A[i, j] * weight[i]"""

class CountEntries(ColumnKernel):
    """Count the entries of A[:, columns]."""

    count: int

class CopyColumns(ColumnKernel):
    """Copy A[:, columns] to `start`, `row` and `value`, from entry `filled` on. Equal values are not copied."""

    filled: int

def copy_rows(matrix: Columns, new_row: Rows, start: Ints, row: Rows, value: Floats) -> None:
    """Renumber the rows, leaving out those whose new number is negative."""

def transpose(matrix: Columns, filled: Ints, column: Rows, value: Floats) -> None:
    """Write the entries by row. `filled` holds where each row starts, and is moved along."""

def sort_entries(row: Rows, column: Rows, value: Floats, start: Ints, sorted_row: Rows, sorted_value: Floats) -> None:
    """A stable counting sort by column. `start` comes in as zeros."""

def sum_repeats(start: Ints, row: Rows, value: Floats, seen: Ints) -> None:
    """Sum repeated entries and drop zeros, in place. `seen` is one zero for each row."""

def add_activity_range(matrix: Columns, lower: Floats, upper: Floats, least: Floats, most: Floats) -> None:
    """Add each row's least and greatest activity within these bounds."""
