"""Runs one peer on one model, and prints a line of JSON: python peer.py MODEL PEER TOLERANCE SECONDS PRESOLVE

HiGHS and OR-Tools cannot share a process. The peers prove nothing; their objective is compared with mpc's bound.
PRESOLVE is "on" or "off", and only HiGHS heeds it.
"""

import json
import os
import sys
import time


def highs(path: str, method: str, tolerance: float, seconds: float, presolve: str) -> tuple[float, float]:
    import highspy

    solver = highspy.Highs()
    options = {"time_limit": seconds, "solver": method, "solve_relaxation": True}
    options |= {"presolve": presolve, "run_crossover": "off"}
    options |= {"ipm": {"ipm_optimality_tolerance": tolerance}, "simplex": {}}.get(method, {"kkt_tolerance": tolerance})
    solver.setOptionValue("output_flag", False)
    solver.readModel(path)  # First, or the time limit would cut the reading short.
    for name, value in options.items():
        solver.setOptionValue(name, value)
    began = time.perf_counter()
    solver.run()
    return time.perf_counter() - began, solver.getObjectiveValue()


def pdlp(path: str, is_rowwise: bool, tolerance: float, seconds: float) -> tuple[float, float]:
    from ortools.pdlp import solvers_pb2
    from ortools.pdlp.python import pdlp

    settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=len(os.sched_getaffinity(0)))
    settings.termination_criteria.time_sec_limit = seconds
    if is_rowwise:
        settings.termination_criteria.optimality_norm = solvers_pb2.OPTIMALITY_NORM_L_INF_COMPONENTWISE
    criteria = settings.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_relative = tolerance
    criteria.eps_optimal_absolute = tolerance if is_rowwise else 1e-9
    program = pdlp.read_quadratic_program_or_die(path)
    began = time.perf_counter()
    x = pdlp.primal_dual_hybrid_gradient(program, settings).primal_solution
    value = float(program.objective_vector @ x + program.objective_offset) * program.objective_scaling_factor
    return time.perf_counter() - began, value


if __name__ == "__main__":
    path = sys.argv[1]
    name = sys.argv[2]
    limits = (float(sys.argv[3]), float(sys.argv[4]))
    took, objective = (
        pdlp(path, name.endswith("-rowwise"), *limits)
        if name.startswith("ortools-pdlp")
        else highs(path, name.removeprefix("highs-"), *limits, sys.argv[5])
    )
    print(json.dumps({"solve": took, "objective": objective}))
