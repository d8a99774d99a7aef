from ...core.arrays import Floats, Ints
from ...core.matrix import Matrix

def unload(matrix: Matrix, order: Ints, high: Floats, x: Floats, activity: Floats) -> None:
    """Lower these columns in turn, each until none of its rows is overloaded or it is 0."""

def reload(matrix: Matrix, order: Ints, low: Floats, high: Floats, upper: Floats, x: Floats, activity: Floats) -> None:
    """Raise these columns in turn, each until none of its rows lacks or one of them is full."""
