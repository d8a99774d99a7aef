"""The parameters of the accelerated variant, which were tuned together."""

from dataclasses import dataclass


@dataclass(slots=True)
class Parameters:
    # An increment multiplies a row's weight by e to this step, times the share by which it overfills the row.
    phases_step: float = 1.0
    parallel_step: float = 0.8
    # In `parallel`, a column's part of the increment follows this power of its ratio. Times the step it must stay below
    # 2/3, or columns with two entries swing for ever.
    response: float = 0.75
    relaxation: float = 0.9  # In `phases`, a column takes this share of its Newton step.

    floor: float = 0.1  # Times the error so far: the share of the weight that is spread evenly over the rows,
    highest_floor: float = 1e-3  # up to this.
    least_fill: float = 0.03  # If every column had its least part, they would fill a typical row by this share.
    bound_feedback: float = 0.3  # How quickly the prices rise while upper bounds hold the increment back.

    # The stretch between two looks
    first_stretch: int = 8  # It has so many increments,
    stretch_share: float = 0.15  # and this share of those so far.
    passes_per_stretch: float = 40  # A column may be missing meanwhile, so it is cut short after this much work,
    least_stretch_share: float = 0.05  # but not to less than this share.
    dead_score: float = (
        0.03  # A column with no more than its least part dies if its reduced cost is this share of its terms.
    )


PARAMETERS = Parameters()  # They are read at each use, so an experiment can set them here.
