from ..core.arrays import Floats
from ..core.matrix import Matrix
from ..workers._threads import Kernel

class NormalProduct(Kernel):
    """out = A @ (freedom * (A.T @ vector)), in one pass. There must be a row."""

    def __init__(self, *, matrix: Matrix, freedom: Floats, vector: Floats, out: Floats) -> None: ...

class ConjugateStep(Kernel):
    """One step of preconditioned conjugate gradients on M + diag(damping), given image = M @ direction.

    It updates the solution, the residual and the direction. `residual_norm` is residual.(preconditioner * residual).
    """

    largest_residual: float
    def __init__(
        self,
        *,
        damping: Floats,
        preconditioner: Floats,
        image: Floats,
        solution: Floats,
        residual: Floats,
        direction: Floats,
        residual_norm: float,
    ) -> None: ...

def pulled_change(unclipped: Floats, freedom: Floats, pull: Floats, upper: Floats, step: float) -> float:
    """pull.(x(step) - x(0)), where x(step) = clip(unclipped + step * freedom * pull, 0, upper)"""
