from ...core.arrays import Floats, Ints, Rows
from ...core.matrix import Matrix
from ...core.workers._threads import Kernel

def shuffle(items: Ints, random: object) -> None:
    """Shuffle in place. `random` is the generator's state, an array of one uint64."""

def scratch_size(longest_column: int) -> int:
    """How many numbers a sweep needs as its `scratch`."""

class Sweep(Kernel):
    """Step on the first `count` of the `active` columns, which must rise, taking their blocks in the order given.

    Those that moved are then the first `count`.
    """

    active: Rows
    count: int
    block: int
    order: Ints
    pairs: bool  # Whether every column has one or two entries. Four may then be stepped on at once.
    inertia: float  # The share of the curvature of rows with no price that always counts.
    def __init__(
        self,
        *,
        matrix: Matrix,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        x: Floats,
        state: Floats,
        scratch: Floats,
        in_lanes: bool,
        inertia: float,
    ) -> None: ...
