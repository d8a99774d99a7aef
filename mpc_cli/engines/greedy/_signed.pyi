import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.matrix import Matrix
from ...presolve.problem import Problem

def move_columns(
    matrix: Matrix,
    order: Ints,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    low: Floats,
    high: Floats,
    x: Floats,
    activity: Floats,
) -> None:
    """Move these columns in turn, each to its cheapest value that satisfies its rows, as far as that harms no row."""

class MultiplierPass:
    """Changes y, one column after another, so that no reduced cost points to an infinite or an expensive bound.

    `fall` and `rise` say how far each row's activity can go below and above 0. `moved` records the direction in which
    each multiplier has moved, and none is moved back. A reduced cost is kept from 0 by the share `margin` of its
    terms, if its column has just one bound. One within the share `rounding` counts as 0.

    A run that `is_late` must settle what the earlier ones have stirred up. It asks for no margins, and prefers to move
    multipliers towards 0, which it may always do. And it leaves a reduced cost that is negative by no more than the
    share `slack` of its cost, since dividing all of y by 1 + `shrinkage` repairs those at once.
    """

    shrinkage: float
    repairs: int  # The moves of the last run.
    column_terms: float  # The sum of each reduced cost times the bound that it picks. It holds if nothing has moved.
    def __init__(
        self,
        problem: Problem,
        y: Floats,
        moved: NDArray[np.int8],
        fall: Floats,
        rise: Floats,
        margin: float,
        rounding: float,
        slack: float,
    ) -> None: ...
    def run(self, backwards: bool, repairs_bounded_columns: bool, is_late: bool) -> None: ...
