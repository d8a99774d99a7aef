from ...core.arrays import Floats
from ...core.matrix import Matrix

class Potential:
    """The weights at x, where P is the matrix with its rows times scale[:, 0], and C with its rows times scale[:, 1].

    It changes x and activity in place. With `deletes`, a covering row that reaches N loses its weight (line 6).
    """

    eps: float
    N: float
    deletes: bool
    long_steps: bool
    uncovered: int  # The covering rows below N.
    work: int  # The non-zeros visited.
    increments: int
    phases: int
    scaled_weights: Floats  # Each row's packing and covering weight, times its scale.
    totals: tuple[float, float]  # Of the weights on each side.
    log_global: float  # Ln global(x) = lmax(Px) + lmin(Cx).

    def __init__(
        self,
        matrix: Matrix,
        scale: Floats,
        x: Floats,
        activity: Floats,
        eps: float,
        N: float,
        deletes: bool,
        long_steps: bool,
    ) -> None: ...
    def set_shifts(self, packing: float, covering: float) -> None:
        """Before the first `reweigh`: about max Px and min Cx."""

    def reweigh(self, first: int, stop: int, shared: int) -> None:
        """Compute all weights from the activity. Of the first `shared` rows, the totals count only first:stop."""

    def ratios(self, out: Floats) -> float:
        """out[j] = ratio_j(x). Returns the least."""

    def step_sizes(self, change: Floats, first: int, stop: int, shared: int) -> tuple[float, float]:
        """For a direction that raises the activity by `change`: the step of line 7c, and the longest that may be
        tried.
        """

    def direction(self, ratio: Floats, stale: float) -> None:
        """Overwrite the ratios with x * (ratio * stale <= 1 + eps); with long steps, with x * max(1 + eps - ratio,
        0).
        """

    def advance(self, direction: Floats, change: Floats, step: float) -> None:
        """x += step * direction, and activity += step * change"""

    def changes(self, change: Floats, step: float, first: int, stop: int, out: Floats) -> None:
        """Add to out[k] how a step of step * 2**k would change the two totals, through the rows first:stop."""

    def keeps_lemma_2(self, packing: float, covering: float) -> bool:
        """Whether this change of the totals raises lmax by at most 1 + eps times as much as lmin."""
