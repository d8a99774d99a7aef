from ..core.arrays import Floats
from ..core.matrix import Matrix

def reduced_costs(matrix: Matrix, cost: Floats, y: Floats, reduced: Floats, magnitude: Floats) -> None:
    """reduced = cost - A.T @ y, and magnitude = abs(cost) + abs(A).T @ abs(y).

    Each product with a non-zero y adds a trifle more to the magnitude, so that its error bound covers underflow.
    """

def largest_quotients(matrix: Matrix, for_positive: Floats, for_negative: Floats, out: Floats) -> None:
    """Raise out[j] to the largest numerator[i] / abs(A[i, j]), where the entry's sign picks the numerator."""
