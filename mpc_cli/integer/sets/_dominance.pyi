from ...core.arrays import Bytes, Floats, Ints
from ...core.matrix import Matrix

class Side:
    """The columns of `matrix` as sets. Reductions clear the flags of those that they remove, which start as all 1."""

    def __init__(self, matrix: Matrix, is_alive: Bytes) -> None: ...

class Reducer:
    """For a cover with no negative cost, or a packing with no positive one. It sets the flags of the columns at 1."""

    work: float
    def __init__(self, rows: Side, columns: Side, cost: Floats, is_chosen: Bytes, is_cover: bool) -> None: ...
    def sweep(self, most_work: float) -> bool:
        """Try the reductions on each row and column that has shrunk.

        Returns False if there was none, or no work left.
        """

def label_components(matrix: Matrix, labels: Ints) -> None:
    """Give the same label, which is a row's number, to the columns that rows connect."""
