from .arrays import Floats, Ints, Rows

class Columns:
    """Pointers into CSC arrays, which the subclass must keep alive."""

    def __init__(self, rows: int, start: Ints, row: Rows, value: Floats) -> None: ...

def has_avx2() -> bool:
    """Whether this processor runs the AVX2 kernels."""

def times(matrix: Columns, x: Floats, out: Floats) -> None:
    """out += A @ x"""

def times_with_terms(matrix: Columns, x: Floats, out: Floats, terms: Floats) -> None:
    """out += A @ x, and terms += abs(A) @ abs(x)"""

def dots(matrix: Columns, y: Floats, out: Floats, terms: Floats | None, avx2: bool) -> None:
    """out = A.T @ y, and terms = abs(A).T @ abs(y). Needs at least one entry."""

def dot_terms(matrix: Columns, y: Floats, columns: Ints, out: Floats) -> None:
    """out = abs(A[:, columns]).T @ abs(y)"""

def count_signs(matrix: Columns, positive: Rows, negative: Rows) -> None:
    """Add each row's number of positive and of negative entries."""

def row_maxima(matrix: Columns, weight: Floats, out: Floats, where: Ints) -> None:
    """Raise out[i] to the largest A[i, j] * weight[j] with weight[j] > 0, and put that j in where[i]."""

def column_maxima(matrix: Columns, weight: Floats, out: Floats) -> None:
    """out[j] = the largest of 0 and A[i, j] * weight[i]"""

def count_entries(matrix: Columns, columns: Ints, start: Ints) -> None:
    """Fill in the offsets of A[:, columns]."""

def copy_columns(matrix: Columns, columns: Ints, row: Rows, value: Floats) -> None:
    """Fill in the entries of A[:, columns]. `value` is left alone if all entries share one."""

def copy_rows(matrix: Columns, new_row: Rows, start: Ints, row: Rows, value: Floats) -> None:
    """Renumber the rows, leaving out those whose new number is negative."""

def sort_entries(row: Rows, column: Rows, value: Floats, start: Ints, sorted_row: Rows, sorted_value: Floats) -> None:
    """A stable counting sort by column. `start` comes in as zeros."""

def sum_repeats(start: Ints, row: Rows, value: Floats, seen: Ints) -> None:
    """Sum repeated entries and drop zeros, in place. `seen` is one zero for each row."""
