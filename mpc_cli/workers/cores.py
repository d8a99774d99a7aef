"""How many cores a job may use."""

import math
import os


def usable_cores() -> int:
    """The cores in the job's affinity mask, within its control group's quota and Slurm's grant."""
    limits = [_affinity(), _control_group_quota(), _slurm_grant()]
    return max(1, min(limit for limit in limits if limit is not None))


def _affinity() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _control_group_quota() -> int | None:
    try:
        with open("/sys/fs/cgroup/cpu.max", encoding="ascii") as file:
            quota, period = file.read().split()
        return math.ceil(int(quota) / int(period))
    except (OSError, ValueError):  # There is no control group, or it has no quota.
        return None


def _slurm_grant() -> int | None:
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return int(granted) if granted.isdecimal() else None
