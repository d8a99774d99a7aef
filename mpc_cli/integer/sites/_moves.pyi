from ...core.arrays import Floats, Ints, Rows

def price_moves(
    start: Ints,
    site: Rows,
    cost: Floats,
    unserved: Floats,
    place: Rows,
    cheapest: Ints,
    gain: Floats,
    loss: Floats,
    overlap: Floats,
) -> float:
    """Returns what the customers pay, each at its `cheapest` open option, which is -1 if it is better unserved.

    `place` numbers the open sites, and is -1 for the closed ones. The last place is that of the site that is always
    open. Added to `gain` is what opening each site alone would save; to `loss`, what closing each place alone would
    cost; and to `overlap`, by how much doing both is cheaper than those two say.
    """
