"""Runs one integer solver on one model, and prints its best objective: python integer_peer.py MODEL PEER SECONDS

If the model marks no column as integer, all are. HiGHS and OR-Tools run in processes of their own.
"""

import json
import sys

PEERS = ("highs", "scip", "cp-sat")


def highs(path: str, seconds: float) -> float | None:
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(path)
    solver.setOptionValue("time_limit", seconds)
    if not len(solver.getLp().integrality_):
        n = solver.getNumCol()
        solver.changeColsIntegrality(n, range(n), [highspy.HighsVarType.kInteger] * n)
    solver.run()
    has_point = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return solver.getObjectiveValue() if has_point else None


def or_tools(path: str, name: str, seconds: float) -> float | None:
    from ortools.linear_solver.python import model_builder

    model = model_builder.Model()
    model.import_from_mps_file(path)
    columns = list(model.get_variables())
    if not any(column.is_integral for column in columns):
        for column in columns:
            column.is_integral = True
    solver = model_builder.Solver("sat" if name == "cp-sat" else name)
    solver.set_time_limit_in_seconds(seconds)
    if name == "cp-sat":
        solver.set_solver_specific_parameters("num_workers:8")  # With fewer, it leaves out some of its heuristics.
    has_point = solver.solve(model) in (model_builder.SolveStatus.OPTIMAL, model_builder.SolveStatus.FEASIBLE)
    return solver.objective_value if has_point else None


if __name__ == "__main__":
    path, name, seconds = sys.argv[1:]
    objective = highs(path, float(seconds)) if name == "highs" else or_tools(path, name, float(seconds))
    print(json.dumps({"objective": objective}))
