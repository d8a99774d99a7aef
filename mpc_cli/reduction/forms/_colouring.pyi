import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Ints
from ...core.matrix import Matrix

def spread_signs(
    columns: Matrix, rows: Matrix, roots: Ints, sign: NDArray[np.int8], parent: Ints, root_of: Ints, queue: Ints
) -> tuple[int, int] | None:
    """Give each node a sign, so that each entry times its row's and its column's is positive.

    The nodes are the columns, and then the rows. Each root that has no sign yet gets 1. `queue` receives the nodes in
    the order in which they are reached. Returns the ends of an entry that closes an odd cycle, if there is one.
    """
