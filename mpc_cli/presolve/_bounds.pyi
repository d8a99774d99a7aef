from ..core.arrays import Bytes, Floats
from ..core.matrix import Matrix

def tighten(
    matrix: Matrix,
    cost: Floats,
    is_integer: Bytes,
    low: Floats,
    high: Floats,
    least: Floats,
    most: Floats,
    lower: Floats,
    upper: Floats,
    continuous_too: bool,
) -> None:
    """Lower each integer column's upper bound to what its rows allow; and unless it gains, to what they can need."""
