from ..core.arrays import Flags, Floats, Ints, Rows

class Graph:
    searches: int  # The trees grown so far.

    def __init__(self, first: Ints, head: Ints, link: Ints, through: Flags) -> None:
        """The arcs that leave node v are first[v]:first[v + 1]."""

    def search(
        self, length: Floats, origin: Ints, destination: Ints, shorter_than: Floats, distance: Floats
    ) -> tuple[Rows, Ints]:
        """Fill in each pair's distance, with one tree for each run of equal origins.

        Returns the joined links, and the number of links, of the paths whose distance is below `shorter_than`.
        """
