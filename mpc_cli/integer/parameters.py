"""The parameters of the integer search, which were tuned together."""

from dataclasses import dataclass

from ..engines.work import WORK_PER_SECOND


@dataclass(slots=True)
class Parameters:
    switched_off: tuple[str, ...] = ()  # For benchmarks: "reductions", or the names of heuristics in portfolio.py.

    # Sharing the cores
    memory: float = 0.7 * WORK_PER_SECOND  # A heuristic's reward fades by the factor e over this much of its work.
    reward: float = 2.0  # What a better solution adds to the share of the heuristic that found it.
    most_reward: float = 6.0  # The cap on that.

    # When a search with no time limit ends. Each core gets this much work
    least_patience: float = 0.3 * WORK_PER_SECOND  # The work without a better solution that ends it is at least this,
    patience_per_nonzero: float = 2e4  # or this much for each non-zero,
    most_patience: float = 6 * WORK_PER_SECOND  # but at most this.
    trial_of_highs: float = 2 * WORK_PER_SECOND  # On a mixed model, it does not end before HiGHS has done this work.
    longest_search: float = 12 * WORK_PER_SECOND  # It ends after this work in all, even with no solution,
    passes_of_a_long_search: int = 600  # or after so many passes, if that is more.

    # Branch and bound
    trial_of_tree: float = 1.0 * WORK_PER_SECOND  # After this much work it must show that it is closing the gap.
    reward_for_closing: float = 10.0  # What that adds to its share.
    first_look: float = 0.25 * WORK_PER_SECOND  # For its first work it has that larger share in any case.
    belief: float = 2.0  # A forecast that it will close the gap counts until its work has grown by this factor.
    promising_share: float = 0.2  # Having closed this share of the gap earns the larger share too.
    finishing_share: float = 0.5  # With this share closed, and a forecast that it will close the rest in time,
    reward_for_finishing: float = 50.0  # its share grows by this much more.
    narrow_gap: float = 0.01  # If the heuristics stall within this gap,
    part_for_narrow_gap: float = 0.7  # it gets this part of all work.
    work_for_exact_gap: float = 0.3 * WORK_PER_SECOND  # From a gap of eps, it may do this much to reach a gap of 0.
    trial_after_claim: float = 3 * WORK_PER_SECOND  # Its work in all, once HiGHS claims that the search is over.

    # Diving
    dive_eps: float = 0.003  # The eps of a dive's relaxations is at most this,
    dive_share_of_gap: float = 0.1  # and at most this share of the best solution's gap to the relaxation.
    dive_steps: int = 16  # The steps of newton on each relaxation.
    # A dive lowers each cost by a share, times the variable's fraction. That is the best solution's gap, up to this,
    largest_bonus: float = 0.1
    first_bonuses: tuple[float, float] = (0.3, 1.5)  # times a factor from this range in the first dive,
    later_bonuses: tuple[float, float] = (0.05, 1.0)  # and from this one in later dives.
    fixed_share: float = 0.05  # Each step rounds up the largest fractions until they sum to this share of all.
    urgency: float = 5.0  # A fraction counts for more by this factor, times its column's share of hard equations.
    few_fractions: int = 60  # With no more fractional columns than this, HiGHS finishes the dive.
    most_backtracks: int = 6  # In one dive.
    dive_noise: float = 0.2  # Later dives perturb the fractions by up to this share.
    freed_shares: tuple[float, ...] = (0.3, 0.5, 0.7)  # The part of the best solution that a dive frees, in turn.
    dives_per_fresh_start: int = 4  # One in so many dives begins with nothing fixed.

    # Pricing, greedy and fixing
    candidates_per_row: int = 12
    subgradient_steps: int = 60  # In each round of pricing.
    subgradient_aim: float = 0.01  # They aim for a bound that is higher by this share.
    greedy_tries: int = 8  # Before each fixing.
    fixed_picks: float = 0.1  # The share of the greedy's picks that is then fixed.
    kept_shares: tuple[float, float] = (0.25, 0.85)  # A descent keeps a part of the best solution from this range,
    descents_per_fresh_start: int = 12  # but one in so many keeps nothing.

    # Local search
    columns_per_row: tuple[int, ...] = (5, 10, 3, 20)  # How many of each row's cheapest columns a run may use, in turn.
    head_starts: tuple[int, ...] = (10, 40, 160)  # The first weight of a typical row, in rises of that weight.
    first_run_patience: int = 20  # A run ends after so many turns without a better solution.
    run_patience_growth: float = 1.5  # Each run gets this factor more than the last.
    first_aim: float = 0.2  # A min-max's level is aimed lower by this share of its gap.
    aim_after_failure: float = 0.5  # Each run that fails multiplies that share by this.

    # Neighbourhoods that HiGHS searches
    neighbourhood_work: float = 0.15 * WORK_PER_SECOND  # The most for one neighbourhood.
    first_freed: int = 10  # The columns of the best solution that the first neighbourhood frees.
    neighbourhood_growth: float = 1.25  # The factor by which it grows after a complete search, or else shrinks.
    columns_per_freed: int = 15  # The candidates to replace each freed column.

    # Regions of mixed models. A shape is a reluctance to follow long rows, and whether all continuous columns are free.
    region_shapes: tuple[tuple[float, bool], ...] = ((0, False), (1, False), (3, False), (1, True))
    region_work: float = 0.15 * WORK_PER_SECOND  # The most for one region.
    first_region: float = 30  # Its integer columns.

    # Relax and fix
    bias_with_cuts: float = 3.0  # Rounding down counts as this many times as far as rounding up.
    rounded_share: float = 0.03  # What one step changes is this share of the sum of all fractions,
    least_rounded_share: float = 0.05  # but it rounds at least this share of the fractional columns.


PARAMETERS = Parameters()  # They are read at each use, so an experiment can set them here.
