from ..core.arrays import Floats, Ints
from ..core.workers._threads import Kernel

class RayKernel(Kernel):
    """`rays` has a padded row for each angle, on which the rotation axis is at `axis`.

    `spans` holds the first and the stop column of each row of the image.
    """

    def __init__(
        self,
        *,
        image: Floats,
        rays: Floats,
        cosine: Floats,
        sine: Floats,
        spans: Ints,
        axis: float,
        first: int,
        stop: int,
    ) -> None: ...

class Forward(RayKernel):
    """Set the rays of the angles from `first` to `stop`, which must be 0, to the image's line integrals."""

class Back(RayKernel):
    """Add the back-projection of the rays to the image's rows from `first` to `stop`."""
