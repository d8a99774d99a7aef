"""Whether MPI has joined all the tasks that a launcher has started. If not, each would solve the whole model alone."""

from __future__ import annotations

from collections.abc import Mapping

from ..core.errors import InputError

FOR_MPIEXEC = "use the mpiexec of the MPI library that mpi4py loads"
FOR_SRUN = "give srun --mpi=pmi2 or --mpi=pmix, as your MPI library needs, or start the job with mpiexec"
LAUNCHERS = {  # The innermost comes first: mpiexec may itself use srun, with another number of tasks.
    "OMPI_COMM_WORLD_SIZE": FOR_MPIEXEC,
    "PMI_SIZE": FOR_MPIEXEC,
    "SLURM_STEP_NUM_TASKS": FOR_SRUN,
}


def check_launch(ranks: int, environment: Mapping[str, str]) -> list[str]:
    """Raises InputError if tasks are cut off from each other. Returns notices."""
    if ranks > 1:
        return []
    for variable, remedy in LAUNCHERS.items():
        if variable in environment:
            _check_tasks(environment[variable], variable, remedy)
            return []
    tasks = environment.get("SLURM_NTASKS", "")
    if "SLURM_STEP_ID" in environment or environment.get("SLURM_PROCID", "0") != "0":
        _check_tasks(tasks, "SLURM_NTASKS", FOR_SRUN)
    elif _are_several(tasks):  # A batch script has this variable too, and may mean to run one rank.
        return [f"Slurm has granted {tasks} tasks, but MPI has 1 rank; {FOR_SRUN}"]
    return []


def _check_tasks(tasks: str, variable: str, remedy: str) -> None:
    if _are_several(tasks):
        fault = f"the launcher has started {tasks} tasks ({variable}), but MPI sees each as rank 0 of 1"
        raise InputError(f"{fault}, so each would solve the whole model; {remedy}")


def _are_several(tasks: str) -> bool:
    return tasks.isdecimal() and int(tasks) > 1
