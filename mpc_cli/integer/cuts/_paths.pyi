from ...core._buffers import Buffer
from ...core.arrays import Bytes, Floats, Ints
from ...core.matrix import Matrix

class Paths:
    """Sums rows along paths, and keeps the sum on each path whose rounding is violated most.

    `variables` has five numbers for each column: its direction and distance from its nearest bound; the row of its
    variable bound, or -1; its entry there; and its urge to be cancelled. `slacks` has each row's direction, which is 0
    for an equation, and its distance. The buffers get the weights of the sums, as a sparse matrix by rows.
    """

    work: float
    ends: Buffer
    summed_rows: Buffer
    weights: Buffer
    scores: Buffer
    def __init__(
        self, columns: Matrix, rows: Matrix, is_integer: Bytes, variables: Floats, slacks: Floats, longest: int
    ) -> None: ...
    def search(self, starts: Ints) -> None:
        """Follow one path of at most `longest` rows from each of these."""
