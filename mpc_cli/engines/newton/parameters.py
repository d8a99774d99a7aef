"""The parameters of newton, which were tuned together."""

from dataclasses import dataclass


@dataclass(slots=True)
class Parameters:
    # A round
    updates: int = 4  # Of the multipliers, in each round.
    first_sweeps: int = 2  # Between two updates.
    most_sweeps: int = 48  # The count grows up to this while there is no progress.
    progress: float = 0.9  # The error must fall to this share of its least so far to count as progress.
    rounds_to_contradiction: int = 3  # Rounds without progress until a proof of infeasibility is sought.
    rounds_to_more_sweeps: int = 8  # Rounds without progress until the sweeps grow by half.
    rounds_to_restart: int = 80  # Rounds without progress until a restart. Each restart doubles this.
    largest_score: float = 0.05  # A column may join the working set if its score is below this.
    least_new_columns: int = 600  # The working set has room for at least so many new columns,
    least_new_share: float = 0.02  # and for this share of all, whose sweeps cost about as much as pricing.

    # Leaving out rows
    most_swept_share: float = 0.5  # Rows are left out only if the others have at most this share of the non-zeros.
    screen_rounds: float = 2  # A row stays in if so many rounds like the last would take it to a bound,
    screen_margin: float = 0.01  # or to within this share of one.
    screen_failure: float = 0.1  # A round that violates a row outside by more than this share is taken again.

    # The penalty
    first_scale: float = 2.5  # The factor on all penalties, at the start.
    scale_range: tuple[float, ...] = 1e-3, 1e4  # The range within which that factor adapts.
    scale_step_range: tuple[float, ...] = 0.7, 1.4  # Its change in one round, whose errors are noisy.
    scale_damping: float = 0.25  # It moves by this power of the primal error over the dual error.
    fastest_growth: int = 2  # The most by which the rows' total worth counts as growing in a round.
    least_share_of_kind: float = 0.1  # Each kind of row is worth at least this share of the mean over both.

    # With entries of any sign
    signed_updates: int = 8  # The end of such a round costs more, so a round is longer.
    signed_first_scale: float = 2.0
    signed_least_worth: float = 1e-6  # A row is worth at least this share of what a typical column costs.
    linked_quantile: float = 0.05  # A follower in use is expected to cost this quantile of all followers' costs.

    # Polishing
    polish_updates: int = 6  # Sweeps in a round. The multipliers are updated after each.
    polish_damping: float = 10  # Update k keeps the share 1 - damping / (k + delay) of the multipliers.
    polish_delay: float = 50
    polish_idle: float = 2  # Besides the columns in use, so many for each row that binds may move.
    polish_helps: float = 0.01  # An added column must reduce the violations by this share of its terms.
    polish_patience: int = 25  # After so many rounds, each half of them must halve the violations.

    # The start
    repaired_weight: float = 1.35  # The first multipliers are this times the repaired ones, which are too low,
    unrepaired_weight: float = 0.15  # plus this times those before the repair.

    # When to propose, since measuring a point costs a pass
    nearly_done: float = 1.2  # A point is proposed if its error is below this times eps,
    news: int = 5  # or if the error has fallen by this factor,
    most_silent_rounds: int = 8  # or after so many rounds.


PARAMETERS = Parameters()  # They are read at each use, so an experiment can set them here.
