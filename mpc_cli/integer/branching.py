"""Hands a small part of the program to HiGHS, for a limited amount of its branch and bound."""

from __future__ import annotations

from typing import Any, NamedTuple

import highspy
import numpy as np

from ..core.arrays import Floats
from ..finishing.core import TOLERANCE, Highs
from . import Context
from .program import Program

SETTINGS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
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

MOST_NONZEROS = 40_000
MOST_ROWS = 3000
LARGEST_BASIS = 450

# What HiGHS costs, as if in visits to non-zeros. It asks whether to stop after each node and each round of cuts.
WORK_A_CALL = 4e5
WORK_A_NONZERO = 200
WORK_A_NODE = 5e4
WORK_A_NODE_AND_NONZERO = 10
ROOT_ROUND = 15  # A round of cuts costs as much as so many nodes.


class Outcome(NamedTuple):
    x: Floats | None
    is_complete: bool  # Whether the part holds no better point than x, or than the cutoff.
    work: float


def is_small(program: Program) -> bool:
    """HiGHS cannot be stopped while it solves its first relaxation, so that must be quick."""
    A = program.A
    return A.nonzeros <= MOST_NONZEROS and A.m <= MOST_ROWS and min(A.m, A.n) <= LARGEST_BASIS


def branch(program: Program, cutoff: float, work_limit: float, context: Context) -> Outcome:
    """The best point of the program that costs no more than the cutoff, as far as that work finds."""
    if not program.A.n:
        return Outcome(None if program.A.m else np.empty(0), True, 0)
    if not is_small(program):
        return Outcome(None, False, 0)
    highs = highspy.Highs()
    for name, value in SETTINGS.items():
        highs.setOptionValue(name, value)
    cost_scale = _load(highs, program)
    if cutoff < np.inf and program.cost.any():
        highs.setOptionValue("objective_bound", cutoff * cost_scale + 1e-6)
    highs.setOptionValue("random_seed", int(context.random.integers(2**31 - 1)))
    highs.setOptionValue("time_limit", max(context.seconds_left, 0.0))
    meter = _Meter(program, work_limit, context)
    highs.cbMipInterrupt.subscribe(meter.check)
    highs.run()
    status = highs.getModelStatus()
    is_complete = status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
    has_point = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    x = _exact_point(highs, program) if has_point else None
    highs.cbMipInterrupt.clear()
    return Outcome(x, is_complete, meter.work)


class _Meter:
    def __init__(self, program: Program, work_limit: float, context: Context) -> None:
        self.work = WORK_A_CALL + WORK_A_NONZERO * program.A.nonzeros
        self._work_limit = self.work + work_limit
        self._a_node = WORK_A_NODE + WORK_A_NODE_AND_NONZERO * program.A.nonzeros
        self._is_stopped = context.is_stopped

    def check(self, event: Any) -> None:
        self.work += self._a_node * (1 if event.data_out.mip_node_count else ROOT_ROUND)
        if self.work > self._work_limit or self._is_stopped():
            event.interrupt()


def _load(highs: Highs, program: Program) -> float:
    """HiGHS's tolerances are absolute, so the rows and the cost are scaled. Returns the factor on the cost."""
    largest, _ = program.A.mapped(np.abs).row_maxima(np.ones(program.A.n))
    row_scale = np.where((largest > 0) & ((largest < 1) | (largest > 1e4)), np.exp2(-np.floor(np.log2(largest))), 1)
    A = program.A.scaled(row_scale, np.ones(program.A.n))
    costs = np.abs(program.cost[program.cost != 0])
    typical = float(np.median(costs)) if costs.size else 1.0
    cost_scale = 1.0 if 1 <= typical <= 1e4 else float(np.exp2(-np.floor(np.log2(typical / 100))))
    highs.passModel(
        A.n, A.m, A.nonzeros, int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0,
        program.cost * cost_scale, np.array(program.lower), np.array(program.upper),
        program.low * row_scale, program.high * row_scale,
        A.start.astype(np.int32), A.row, A.value, program.is_whole.astype(np.int32),
    )  # fmt: skip
    return cost_scale


def _exact_point(highs: Highs, program: Program) -> Floats:
    """With its whole values exact, and its continuous ones solved for again, to the least tolerance."""
    x = np.array(highs.getSolution().col_value)
    whole = np.flatnonzero(program.is_whole).astype(np.int32)
    x[whole] = np.round(x[whole])
    if whole.size < x.size:
        highs.changeColsBounds(whole.size, whole, x[whole], x[whole])
        highs.changeColsIntegrality(whole.size, whole, np.zeros(whole.size, np.uint8))
        highs.setOptionValue("objective_bound", np.inf)
        highs.setOptionValue("primal_feasibility_tolerance", TOLERANCE)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            x = np.where(program.is_whole, x, highs.getSolution().col_value)
    return np.clip(x, program.lower, program.upper)
