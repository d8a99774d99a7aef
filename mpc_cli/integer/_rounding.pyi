from ..core.arrays import Bytes, Floats, Ints
from ..presolve.program import Program

class Mover:
    """Moves one column after another, and keeps integer columns integer. It changes x and its activity in place."""

    def __init__(self, program: Program, x: Floats, activity: Floats) -> None: ...
    def repair(self, order: Ints, forced: Bytes | None = None) -> None:
        """Move each column as far as repairs rows and harms none. The rows `forced` are repaired whatever the harm."""

    def save(self, order: Ints) -> None:
        """Move each column the way that lowers the cost, as far as the rows allow. One with no cost rises."""
