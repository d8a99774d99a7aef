from ..core.arrays import Floats, Ints, Rows
from ..engines.paper._potential import Potential
from ._graph import Graph

class PathRobin:
    """Routes flow for a potential whose rows are the links, the budget and the commodities.

    That potential's matrix has one column, in `start`, `row` and `value`, which this overwrites with each path.
    """

    def __init__(
        self, graph: Graph, origin: Ints, destination: Ints, weight: Floats, start: Ints, row: Rows, value: Floats
    ) -> None: ...
    def attach(self, s: Potential) -> None:
        """Go on under this potential, with a new phase."""

    def advance(self, until: int) -> bool:
        """Go on until all is covered or the work reaches `until`. False if a phase starts with every ratio above 1."""

    def routed(self) -> tuple[Rows, Ints, Floats]:
        """The columns used so far, as rows and offsets, and their flows. Each has its links backwards, then two
        rows.
        """
