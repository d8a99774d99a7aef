from ...core.arrays import Floats, Ints
from ...core.matrix import Matrix
from ...core.workers._threads import Kernel

def scratch_size(longest_block: int) -> int:
    """How many numbers a sweep needs as its `scratch`."""

class BlockSweep(Kernel):
    """Step on the first `count` of the `active` blocks. Those that are open, or nearly pay, are then the first `count`.

    Block b is sites[b] with followers[first[b] : first[b + 1]]. `change` holds a 0 for each row, and `touched` has
    room for one more than the rows.
    """

    active: Ints
    count: int
    work: int  # The non-zeros that the last sweep visited.
    def __init__(
        self,
        *,
        matrix: Matrix,
        cost: Floats,
        upper: Floats,
        ratio: Floats,
        x: Floats,
        state: Floats,
        sites: Ints,
        first: Ints,
        followers: Ints,
        scratch: Floats,
        change: Floats,
        touched: Ints,
    ) -> None: ...
