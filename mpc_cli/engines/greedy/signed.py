"""Greedy repairs for problems with entries of any sign. repair.py has the stronger ones for positive problems."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints
from ...model.tolerances import INCUMBENT_ROUNDING, PROOF_MARGIN
from ...presolve.links import Links
from ...presolve.problem import Problem
from . import _signed

TINY_VALUE = 1e-9  # Of the typical value. A row whose terms are all so small could not hold within a share of them.
BEARABLE = 1 - 1e-6  # The share of an unbounded site's reduced cost that its links may take.
NOISE = 1e-12  # A multiplier below this share of the largest is taken for 0.
EARLY_PASSES = 3  # The later passes only settle what these have left; see MultiplierPass.
MOST_PASSES = 24  # A repair of the multipliers that has not settled after so many passes has failed.


def move_columns(problem: Problem, order: Ints, x: Floats, activity: Floats) -> None:
    """Move each of these columns to its cheapest value that satisfies its rows, as far as that harms no row.

    That sets overtime to what is needed, and opens a site as far as it is used. It changes x and its activity.
    Ranks take turns, since each must see what the others have done to the rows.
    """
    comm = problem.comm
    bounds = problem.lower, problem.upper, problem.low, problem.high
    for rank in range(comm.size):
        if rank == comm.rank:
            _signed.move_columns(problem.A, order, problem.cost, *bounds, x, activity)
        if comm.size > 1:
            activity[:] = comm.sum(activity * (rank == comm.rank))


def repair_signed_point(problem: Problem, x: Floats, drops_dust: bool = True) -> Floats:
    """A copy of a nearly feasible point, with each column moved to satisfy its rows. Tiny values are dust."""
    is_tiny = (np.abs(x) < TINY_VALUE * problem.scales.typical_value) & (problem.lower <= 0) & (problem.upper >= 0)
    x = np.where(is_tiny & drops_dust, 0, x)
    activity = problem.activity(x)
    order = np.arange(x.size)
    if links := problem.links:  # The sites stand still while the others move, and then the other way round.
        others = np.setdiff1d(order, links.sites)
        within_sites = replace(problem, upper=np.minimum(problem.upper, links.ceilings(x)))
        move_columns(within_sites, np.append(others, others[::-1]), x, activity)
        move_columns(replace(problem, lower=np.minimum(links.openings(x), x)), links.sites, x, activity)
    else:
        move_columns(problem, np.append(order, order[::-1]), x, activity)
    return x


def repair_signed_multipliers(problem: Problem, y: Floats, slack: float = 0.0) -> tuple[Floats, float, int]:
    """Multipliers near y that prove a finite bound, their `column_terms`, and the passes taken.

    A column whose reduced cost points to an infinite bound has the multiplier of one of its rows moved: the one that
    takes least from the bound. That can spoil other columns, so the passes repeat until nothing moves. At
    the end all of y may shrink, by up to the share `slack`. On failure the terms are -inf.
    """
    if problem.links:
        return _repair_linked_multipliers(problem, problem.links, y, slack)
    return _repair_by_passes(problem, y, problem.scales.row_reaches, slack)


def _repair_by_passes(
    problem: Problem, y: Floats, reaches: tuple[Floats, Floats], slack: float
) -> tuple[Floats, float, int]:
    """Any links are ignored."""
    comm = problem.comm
    weighted = np.abs(y) / np.sqrt(problem.scales.row_weights)
    y = np.where(weighted > NOISE * weighted.max(initial=0), y, 0)
    moved = np.zeros(y.size, np.int8)
    kernel = _signed.MultiplierPass(problem, y, moved, *reaches, PROOF_MARGIN, INCUMBENT_ROUNDING, slack)
    for done in range(MOST_PASSES):
        before = y.copy() if comm.size > 1 else y
        kernel.run(backwards=done % 2 == 1, repairs_bounded_columns=done == 0, is_late=done >= EARLY_PASSES)
        if not comm.any(kernel.repairs):
            if shrinkage := comm.largest(kernel.shrinkage):
                y /= 1 + shrinkage + 4 * PROOF_MARGIN
                return y, problem.column_terms(y), done + 2
            return y, comm.total(kernel.column_terms), done + 1
        if comm.size > 1:  # Each multiplier goes as far as any rank has moved it.
            lowest = comm.allreduce(np.minimum, y)
            y[:] = np.where(lowest < before, lowest, comm.allreduce(np.maximum, y))
            moved[:] = np.where(y == before, moved, np.sign(y - before))
    return y, -math.inf, MOST_PASSES


def _repair_linked_multipliers(problem: Problem, links: Links, y: Floats, slack: float) -> tuple[Floats, float, int]:
    """The links' multipliers are fixed and moved into the costs, and the others are repaired under those.

    A site with no upper bound can bear no more than its own reduced cost, so its links share that.
    """
    passes = 0
    if not np.isfinite(problem.upper[links.leaders] - problem.lower[links.leaders]).all():
        reduced = problem.cost - problem.A.dots(y)
        followers, multipliers = links.gaining_followers(reduced)
        charges = links.charged_to_sites(followers, multipliers)
        own = np.maximum(reduced, 0)
        shares = np.where(problem.upper < np.inf, 1, np.fmin(BEARABLE * own / charges, 1))
        multipliers *= shares[links.site[followers]]
        cost = problem.cost - charges * shares
        cost[followers] += multipliers
        upper = np.minimum(problem.upper, links.ceilings(problem.upper))
        y, _, passes = _repair_by_passes(replace(problem, cost=cost, upper=upper), y, problem.scales.row_reaches, slack)
    return y, problem.column_terms(y), passes + 1
