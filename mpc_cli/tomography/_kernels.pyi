from ..core.arrays import Floats, Ints, Rows

def project(
    down: Floats,
    right: Floats,
    cosine: Floats,
    sine: Floats,
    center: float,
    cells: int,
    start: Ints,
    row: Rows,
    value: Floats,
) -> None:
    """Fill in a column for each pixel, given its offsets from the axis. There are at most two entries for each angle.

    Joseph's method: a ray crosses each line of pixels once, and is interpolated between the two that it passes.
    """

def steer(image: Floats, width: int, pixels: Ints, limit: float, out: Floats) -> None:
    """For pixels off the border of a flattened image: the median of the 3 x 3 around each, over its own value,
    clipped.
    """
