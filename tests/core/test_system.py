"""What each system must do alike."""

import ast
import subprocess
import time
from pathlib import Path

import pytest

import mpc_cli.core.system
from mpc_cli.core.files import whole_file
from mpc_cli.core.system import system

from ..processes import PATIENCE, wait_until

COUNTER = """
import itertools, os, time
from mpc_cli.core.system import system
system.tie_to_parent()
print(os.getpid(), flush=True)
with open("count", "wb", buffering=0) as file:
    while file.write(b"."):
        time.sleep(0.001)
"""
PARENT = f"""
import subprocess, sys, time
from mpc_cli.core.system import system
child = subprocess.Popen([sys.executable, "-c", {COUNTER!r}], stdout=subprocess.PIPE, stderr=2, **system.OUT_OF_CTRL_C)
pid = int(child.stdout.readline())
system.tie_child(pid)
system.set_paused(pid, True)
print("paused", flush=True)
time.sleep(1000)
"""


def functions_of(name):
    tree = ast.parse(Path(mpc_cli.core.system.__file__).with_name(name).read_text("utf-8"))
    public = (node for node in tree.body if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"))
    return {node.name: ast.dump(node.args) for node in public}


def test_both_systems_have_the_same_functions():
    assert functions_of("posix.py") == functions_of("windows.py")


def test_a_paused_process_does_nothing_until_it_is_resumed(tmp_path, start_child):
    def count():
        return len((tmp_path / "count").read_bytes())

    def stands_still():
        before = count()
        time.sleep(0.3)
        return count() == before

    pid = int(start_child(["python", "-c", COUNTER], cwd=tmp_path, stdout=subprocess.PIPE).stdout.readline())
    wait_until((tmp_path / "count").exists)
    system.set_paused(pid, True)
    wait_until(stands_still)
    paused_at = count()
    assert stands_still()
    system.set_paused(pid, False)
    wait_until(lambda: count() > paused_at)


def test_a_paused_child_dies_with_its_parent(tmp_path, start_child):
    """It shares the pipe for errors, which ends only when both have."""
    parent = start_child(["python", "-c", PARENT], cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert parent.stdout.readline().strip() == b"paused"
    parent.kill()
    assert parent.communicate(timeout=PATIENCE) == (b"", b"")


def test_the_size_of_memory_is_plausible():
    assert 2**28 < system.physical_memory() < 2**50


def test_a_write_that_fails_leaves_the_old_file_and_no_other(tmp_path):
    (path := tmp_path / "a").write_bytes(b"old\n")
    with pytest.raises(ZeroDivisionError), whole_file(str(path)) as file:
        file.write(b"new\n")
        raise ZeroDivisionError
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old\n"]
    with whole_file(str(path)) as file:
        file.write(b"new\n")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"new\n"]
