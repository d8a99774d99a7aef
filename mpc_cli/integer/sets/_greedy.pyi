from ...core.arrays import Bytes, Floats, Ints
from ...core.matrix import Matrix

class Greedy:
    """Each row needs a column, and an equation allows only one."""

    work: float
    def __init__(self, matrix: Matrix, cost: Floats, is_equation: Bytes) -> None: ...
    def ascend(self, y: Floats, best_y: Floats, direction: Floats, target: float, rate: float, steps: int) -> float:
        """Take subgradient steps on y. Returns the best Lagrangian bound before any of them, and puts its y in
        `best_y`.

        `direction` is a running mean of the subgradients. A step is `rate` times the one that would reach `target`.
        """

    def cover(self, y: Floats, picks: Ints) -> tuple[int, int]:
        """Pick columns by their reduced cost on the rows that are still uncovered, and drop those that are not needed.

        Returns how many it has put in `picks`, in the order of picking, and how many rows it had to leave uncovered.
        """
