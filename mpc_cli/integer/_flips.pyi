from ..core.arrays import Bytes, Floats
from ..core.matrix import Matrix
from ..core.workers._threads import Kernel

class Flipper(Kernel):
    """A local search on a binary program. A call goes on until `work` has reached `work_limit`.

    `rows` holds each row's activity, row bounds and weight, and `unit` what its weight rises by. The search changes
    `rows` and x. It copies each feasible x that costs no more than `cutoff` to `best`, and lowers the cutoff to `step`
    below.
    """

    cutoff: float
    work: float
    work_limit: float
    has_found: bool
    def __init__(
        self,
        columns: Matrix,
        by_rows: Matrix,
        rows: Floats,
        unit: Floats,
        cost: Floats,
        x: Bytes,
        best: Bytes,
        step: float,
        seed: int,
    ) -> None: ...
