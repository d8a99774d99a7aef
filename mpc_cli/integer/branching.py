"""Hands a small part of the program to HiGHS, for a limited amount of its branch and bound."""

from __future__ import annotations

import time
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, dot
from ..engines.highs.adapter import FINEST_TOLERANCE, Ending, Highs
from ..engines.highs.loading import load_scaled
from ..engines.work import WORK_PER_SECOND
from ..presolve.program import Program
from . import Context

SETTINGS: dict[str, Any] = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-6,
    "mip_feasibility_tolerance": 1e-7,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    # These solve further programs, in which HiGHS neither counts its work nor looks for a wish to stop.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_find_analytic_centre": False,
    "mip_allow_cut_separation_at_nodes": False,
}

# If exact integers make HiGHS's solution worse by more than this share, its search proves nothing.
CLAIM_TOLERANCE = 1e-5

# What HiGHS costs, as if in visits to non-zeros. It asks whether to stop after each node and each round of cuts.
WORK_PER_CALL = 4e5
WORK_PER_NONZERO = 200
WORK_PER_NODE = 5e4
WORK_PER_NODE_AND_NONZERO = 10
ROOT_ROUND = 15  # A round of cuts costs as much as so many nodes.

# HiGHS reports no work while one of its heuristics dives, which on wide integer ranges can take minutes. So a call is
# given up once it has used this many times the processor time that its work should, and at least so many seconds.
# Other jobs on the machine do not run that clock, and all that the call has found is dropped. So the search repeats.
MOST_OVERRUN = 16
LEAST_PATIENCE = 3.0


class Outcome(NamedTuple):
    x: Floats | None
    is_complete: bool  # Whether the part holds no better solution than x, or than the cutoff.
    work: float


class Limits(NamedTuple):
    """HiGHS cannot be stopped while it solves its first relaxation, so that must be quick."""

    nonzeros: int
    rows: int
    basis: int

    def admit(self, program: Program) -> bool:
        A = program.A
        return A.nonzeros <= self.nonzeros and A.m <= self.rows and min(A.m, A.n) <= self.basis


ANY_PART = Limits(nonzeros=40_000, rows=3000, basis=450)
REGION = Limits(nonzeros=40_000, rows=8000, basis=8000)  # A planning model's basis is sparse, and presolve shrinks it.


def branch(program: Program, cutoff: float, work_limit: float, context: Context, limits: Limits = ANY_PART) -> Outcome:
    """The best solution of the program that costs no more than the cutoff, as far as that work finds."""
    if not program.A.n:
        return Outcome(None if program.A.m else np.empty(0), True, 0)
    if not limits.admit(program):
        return Outcome(None, False, 0)
    highs = Highs(SETTINGS)
    _, cost_scale = load_scaled(highs, program)
    highs.set_integrality(program.is_integer)
    if cutoff < np.inf and program.cost.any():
        highs.set_options({"objective_bound": float(cutoff * cost_scale + 1e-6)})
    highs.set_options({"random_seed": int(context.random.integers(2**31 - 1))})
    meter = _Meter(program, work_limit)
    highs.watch_branching(meter.count_step)
    ending = highs.run(context.seconds_left, lambda: context.is_stopped() or meter.is_overrun())
    highs.stop_watching()
    if meter.is_overrun():
        return Outcome(None, False, MOST_OVERRUN * work_limit)
    is_complete = ending in (Ending.OPTIMAL, Ending.INFEASIBLE) and highs.has_all_entries
    work = meter.work
    if not highs.has_feasible_solution:
        return Outcome(None, is_complete, work)
    claimed = dot(program.cost, highs.solution()[0])
    x = _exact_point(highs, program, context)
    if not program.meets_rows_of_integer_columns(x):
        return Outcome(None, False, work)
    is_as_claimed = dot(program.cost, x) - claimed <= CLAIM_TOLERANCE * dot(np.abs(program.cost), np.abs(x))
    return Outcome(x, is_complete and is_as_claimed, work)


class _Meter:
    def __init__(self, program: Program, work_limit: float) -> None:
        self.work = WORK_PER_CALL + WORK_PER_NONZERO * program.A.nonzeros
        self._work_limit = self.work + work_limit
        self._give_up_at = time.process_time() + max(MOST_OVERRUN * self._work_limit / WORK_PER_SECOND, LEAST_PATIENCE)
        self._work_per_node = WORK_PER_NODE + WORK_PER_NODE_AND_NONZERO * program.A.nonzeros

    def is_overrun(self) -> bool:
        return time.process_time() > self._give_up_at

    def count_step(self, nodes: int) -> bool:
        """Count a node, or a round of cuts if there are no nodes yet. Returns whether the work is used up."""
        self.work += self._work_per_node * (1 if nodes else ROOT_ROUND)
        return self.work > self._work_limit


def _exact_point(highs: Highs, program: Program, context: Context) -> Floats:
    """With its integer values exact, and its continuous ones solved for again, to the least tolerance."""
    x, _ = highs.solution()
    integers = np.flatnonzero(program.is_integer)
    x[integers] = np.round(x[integers])
    if integers.size < x.size:
        highs.set_bounds(integers, x[integers], x[integers])
        highs.set_integrality(np.zeros(x.size, bool))
        highs.set_options({"objective_bound": np.inf, "primal_feasibility_tolerance": FINEST_TOLERANCE})
        if highs.run(context.seconds_left, context.is_stopped) == Ending.OPTIMAL:
            x = np.where(program.is_integer, x, highs.solution()[0])
    return np.clip(x, program.lower, program.upper)
