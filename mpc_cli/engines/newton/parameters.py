"""The parameters of newton, which were tuned together."""

from dataclasses import dataclass


@dataclass(slots=True)
class Parameters:
    # A round
    updates: int = 4  # Of the multipliers, in each round.
    early_rounds: int = 3  # After these, the working set changes little, so
    cheap_updates: int = 8  # there are so many updates if
    cheap_sweeps: float = 15  # so many sweeps cost less than pricing and
    work_around_round: float = 6e5  # the Python around a round, as if in visits to non-zeros.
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
    signed_first_updates: int = 3  # The end of such a round costs more, so it has more updates: one more in each round,
    signed_updates: int = 12  # up to so many.
    rounds_to_third_sweep: int = 4  # From this round on, there is one more sweep between two updates.
    most_working_share: float = 0.6  # If the working set has more than this share of the columns, all are swept.
    signed_balance: float = 2  # The penalty's scale aims for a dual error of so many times the primal one,
    signed_scale_step: float = 2  # and changes by at most this factor in a round.
    price_floor: float = 0.2  # In a row's penalty, its multiplier counts as at least this share of the mean,
    size_floor: float = 0.07  # and the size of its terms as at least this share.
    rounds_to_average: int = 4  # The average of the iterates is examined after every so many rounds.
    average_gain: float = 0.5  # The run restarts there if that has this share of the error;
    oldest_average: float = 0.36  # or any less, once the average covers this share of all rounds.
    repair_from: float = 3  # The multipliers are repaired in each round once their error is below this times eps.

    # Polishing of the multipliers
    dual_polish_from: float = 1  # It starts once both errors are below this times eps,
    dual_polish_pause: float = 1.5  # and again once the passes have grown by this factor.
    dual_polish_fall: float = 0.3  # The factor on the penalty in each of its rounds.
    dual_polish_margin: float = 0.15  # Margins on the reduced costs may take this share of eps from the bound.
    dual_polish_aim: float = 0.8  # It ends once the gap is expected to be this share of eps,
    dual_polish_rounds: int = 16  # or after so many rounds.
    dual_polish_passes: int = 300  # It may take so many passes, or as many as all the work before it.

    # Polishing
    polish_updates: int = 6  # Sweeps in a round. The multipliers are updated after each.
    polish_damping: float = 10  # Update k keeps the share 1 - damping / (k + delay) of the multipliers.
    polish_delay: float = 50
    polish_idle: float = 2  # Besides the columns in use, so many for each row that binds may move.
    polish_helps: float = 0.01  # An added column must reduce the violations by this share of its terms.
    polish_heat: float = 3  # The first multipliers are so many times the prices of the first violations.
    polish_cold: float = 3e-3  # Costs that have faded to this share are dropped.
    polish_patience: int = 25  # After so many rounds, each half of them must halve the violations.

    # Removing dust, at the end of polishing
    dust: float = 0.3  # Values count as dust up to this share of the largest violation,
    finest_dust: float = 1e-14  # or of this, both as shares of typical ones.
    dust_tries: int = 3  # The dust is removed up to so many times.
    dust_rounds: int = 12  # Each time, up to so many rounds follow,
    dust_progress: float = 0.7  # for as long as each cuts the largest violation to this share.
    dust_retry: float = 0.03  # If all that fails, polishing goes on until the violations have fallen to this share.

    # The start
    repaired_weight: float = 1.35  # The first multipliers are this times the repaired ones, which are too low,
    unrepaired_weight: float = 0.15  # plus this times those before the repair.

    # When to propose, since measuring a point costs a pass
    nearly_done: float = 1.2  # A point is proposed if its error is below this times eps,
    news: int = 5  # or if the error has fallen by this factor,
    most_silent_rounds: int = 8  # or after so many rounds.


PARAMETERS = Parameters()  # They are read at each use, so an experiment can set them here.
