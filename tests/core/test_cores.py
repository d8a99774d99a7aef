"""The count of cores, on a made-up machine that has 64."""

import os

import pytest

from mpc_cli.core.workers import cores

VERSION_1 = "5:memory:/job\n4:cpu,cpuacct:/job\n"


@pytest.fixture(autouse=True)
def machine(monkeypatch, tmp_path):
    monkeypatch.setattr(cores, "_affinity", lambda: 64)
    monkeypatch.setattr(cores, "MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(cores, "CONTROL_GROUPS", tmp_path)
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize(
    ("memberships", "files", "count"),
    [
        ("0::/\n", {"cpu.max": "150000 100000"}, 2),
        ("0::/a/b\n", {"a/b/cpu.max": "200000 100000"}, 2),
        ("0::/a/b\n", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ("0::/a/b\n", {"other/cpu.max": "100000 100000", "a/b/cpu.max": "max 100000"}, 64),
        (VERSION_1, {"cpu,cpuacct/job/cpu.cfs_quota_us": "200", "cpu,cpuacct/job/cpu.cfs_period_us": "100"}, 2),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        (VERSION_1, {"cpu/job/cpu.cfs_quota_us": "-1", "cpu/job/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_control_groups(memberships, files, count, tmp_path):
    for name, text in {"memberships": memberships, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.usable_cores() == count


@pytest.mark.parametrize(
    ("variables", "count"),
    [
        ({}, 64),
        ({"CPUS_PER_TASK": 3, "CPUS_ON_NODE": 12}, 3),
        ({"CPUS_ON_NODE": 2}, 2),
        ({"CPUS_ON_NODE": 8, "STEP_NUM_TASKS": 4, "STEP_NUM_NODES": 2}, 4),
    ],
)
def test_slurm(variables, count, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert cores.usable_cores() == count
