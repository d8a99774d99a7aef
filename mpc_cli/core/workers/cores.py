"""How many cores a job may use."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

MEMBERSHIPS = Path("/proc/self/cgroup")
CONTROL_GROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """The cores in the job's affinity mask, within its control groups' quotas and Slurm's grant."""
    return max(1, min(_affinity(), *_control_group_quotas(), _slurm_grant() or _affinity()))


def _affinity() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _control_group_quotas() -> Iterator[int]:
    """A quota on the job's own group holds, and so does one on any group above it."""
    for root, group in _control_groups():
        for ancestor in (group, *group.parents):
            if quota := _quota_in(root / ancestor):
                yield quota


def _control_groups() -> Iterator[tuple[Path, Path]]:
    """Where each hierarchy that can limit the processor is mounted, and the job's group in it.

    A container sees its own group at the mount, whatever the path says. The mount is the last ancestor of any path.
    """
    try:
        memberships = MEMBERSHIPS.read_text(errors="replace").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        group = Path(path.lstrip("/"))
        if not controllers:  # Version 2 has one hierarchy for all of them.
            yield CONTROL_GROUPS, group
        elif "cpu" in controllers.split(","):
            yield CONTROL_GROUPS / controllers, group
            yield CONTROL_GROUPS / "cpu", group


def _quota_in(group: Path) -> int | None:
    """In cores, rounded up. For no quota, version 2 writes "max" and version 1 writes -1."""
    try:
        if (group / "cpu.max").exists():
            quota, period = (group / "cpu.max").read_text().split()
        else:
            quota = (group / "cpu.cfs_quota_us").read_text()
            period = (group / "cpu.cfs_period_us").read_text()
        return math.ceil(int(quota) / int(period)) if int(quota) > 0 else None
    except (OSError, ValueError):
        return None


def _slurm_grant() -> int | None:
    """Without -c, Slurm states only what the job has on this node. The tasks of a step share that."""
    if for_each_task := _count_in("SLURM_CPUS_PER_TASK"):
        return for_each_task
    on_node = _count_in("SLURM_CPUS_ON_NODE")
    if not on_node:
        return None
    tasks = _count_in("SLURM_STEP_NUM_TASKS") or 1
    nodes = _count_in("SLURM_STEP_NUM_NODES") or 1
    return max(1, on_node // math.ceil(tasks / nodes))


def _count_in(variable: str) -> int | None:
    value = os.environ.get(variable, "")
    return int(value) if value.isdecimal() else None
