from ...core.arrays import Floats, Singles
from ...core.matrix import Matrix
from ...core.workers._threads import Kernel

def grow(matrix: Matrix, upper: Floats, rate: Floats, x: Floats, surplus: Floats) -> None:
    """Raise each column in use by the largest `rate` among its uncovered rows, but no further than they need."""

def buy(matrix: Matrix, upper: Floats, value: Floats, least: Floats, x: Floats, surplus: Floats) -> None:
    """Raise each column until those of its rows are met for which A[i, j] * value[j] >= least[i]."""

def trim(matrix: Matrix, cost: Floats, most_surplus: Floats, x: Floats, surplus: Floats) -> None:
    """Lower each column as far as surplus allows; one that gains, only until no surplus is above `most_surplus`."""

def shrink(matrix: Matrix, rate: Floats, x: Floats, room: Floats) -> None:
    """Lower each column by the largest `rate` among its rows that are still overloaded, but no further than they
    are.
    """

def fill(matrix: Matrix, cost: Floats, upper: Floats, wanted: Floats, x: Floats, room: Floats) -> None:
    """Raise each column in use as far as room allows; one that does not gain, only until no room is above `wanted`."""

class LowerMultipliers(Kernel):
    """Repair the reduced cost of each column with a negative score, in the cheapest of three ways.

    They are to shrink its covering rows' multipliers, to lower one packing row's, and to pay at its upper bound.
    """

    column_terms: float  # The sum of those payments, which is not positive.
    def __init__(
        self, *, matrix: Matrix, score: Singles, cost: Floats, upper: Floats, low: Floats, high: Floats, y: Floats
    ) -> None: ...
