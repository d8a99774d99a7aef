from ..core.arrays import Bytes, Floats, Ints
from ..core.matrix import Matrix

def reduced_costs(matrix: Matrix, columns: Ints, cost: Floats, y: Floats, reduced: Floats, magnitude: Floats) -> None:
    """For these columns: reduced = cost - A.T @ y, and magnitude = abs(cost) + abs(A).T @ abs(y).

    Each product with a non-zero y adds a tiny amount more to the magnitude, so that its error bound covers underflow.
    """

def distances(
    matrix: Matrix,
    columns: Ints,
    ahead: Floats,
    behind: Floats,
    rest: Floats,
    nearest_ahead: Floats,
    farthest_behind: Floats,
) -> None:
    """For these columns: the least distance to a finite row bound ahead, and the greatest to one behind.

    A distance is (abs(row bound[i]) + rest[i]) / abs(A[i, j]). For a negative entry, `ahead` and `behind` change
    places. With no such row bound, the least is infinite and the greatest is 0.
    """

def flag_doubtful_rows(
    activity: Floats, magnitude: Floats, row_bound: Floats, side: float, error: float, allowance: float, out: Bytes
) -> None:
    """out = side * (activity - row bound) + error * magnitude > allowance * abs(row bound)"""

def row_divisors(matrix: Matrix, divisors: Floats) -> None:
    """Replace each row's divisor by the greatest common divisor of it and the row's entries. A 1 stays as it is."""
