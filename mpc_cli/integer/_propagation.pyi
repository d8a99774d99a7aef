from ..core.arrays import Bytes, Floats, Ints, Rows
from ..core.matrix import Matrix

def mark_first_in_rows(matrix: Matrix, order: Ints, places: Rows, marks: Bytes) -> None:
    """Take the columns in this order, and mark each that gets one of the places that a row has to give."""

class Propagator:
    """Narrows bounds, and draws the conclusions for the integer columns. It changes the last four arrays in place.

    `reach` is the most that one column can change each row by. `least` and `most` are the rows' range of activity.
    """

    depth: int  # How many changes have been made.
    work: float
    def __init__(
        self,
        columns: Matrix,
        rows: Matrix,
        is_integer: Bytes,
        low: Floats,
        high: Floats,
        reach: Floats,
        lower: Floats,
        upper: Floats,
        least: Floats,
        most: Floats,
    ) -> None: ...
    def restrict(self, j: int, lower: float, upper: float) -> bool:
        """Keep column j within these. If that leads to a contradiction, nothing changes, and the result is False."""

    def undo(self, depth: int) -> None:
        """Take back the changes since this depth."""
