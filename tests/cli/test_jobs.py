"""A job ends when it is told to, leaves nothing running, and names what it has run out of."""

import gzip
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import mpc_cli
from mpc_cli.cli.app import describe

from ..conftest import answers
from ..processes import (
    IS_WINDOWS,
    PATIENCE,
    SAMPLES,
    STOP,
    STOP_SIGNALS,
    bash,
    needs_linux,
    needs_posix,
    send,
    shell,
    wait_until,
)

DEAF_TO_THE_FIRST = """
import time
from mpc_cli.cli import SIGNALS
SIGNALS.defer()
SIGNALS.listen()
print(flush=True)
while True:
    time.sleep(0.01)
"""


@pytest.fixture
def started(start_child):
    """Starts a solve, and waits until it has logged its first progress."""

    def start(*arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        process = start_child(["mpc", "solve", "-v", "--eps", "1e-12", *arguments], **pipes)
        next(line for line in process.stderr if "passes of" in line)
        return process

    return start


@pytest.mark.parametrize("engine", ["newton", "generic", "phases", "parallel", "optimize"])
@pytest.mark.parametrize("number", STOP_SIGNALS)
def test_a_signal_writes_the_best_answer(number, engine, hard_model, started):
    process = started(hard_model, "--engine", engine)
    send(process, number)
    text = process.communicate(timeout=30)[0]
    assert process.returncode == 128 + number
    assert answers(text)[0]["status"] == "limit"
    assert answers(text)[0]["bound"] > 0
    assert shell(f"mpc verify {hard_model} -", input=text).returncode == 0


@pytest.mark.parametrize("number", STOP_SIGNALS)
def test_a_signal_reaches_every_job(number, hard_model, started):
    process = started(hard_model, hard_model, hard_model, "--jobs", 2)
    send(process, number)
    assert [line["status"] for line in answers(process.communicate(timeout=30)[0])] == ["limit"] * 3


def test_a_kill_leaves_the_earlier_file_and_a_checkpoint_to_resume_from(hard_model, tmp_path, started):
    (answer := tmp_path / "a.json").write_text("earlier")
    process = started(hard_model, "-o", answer, "--checkpoint", tmp_path / "c.json")
    while process.poll() is None and not (tmp_path / "c.json").exists():
        time.sleep(0.05)
    process.kill()
    process.communicate()
    assert answer.read_text() == "earlier"
    assert answers(shell(f"mpc solve {hard_model} --start c.json", tmp_path).stdout)[0]["status"] == "optimal"


def test_the_time_limit_covers_a_stalled_pipe():
    reader, writer = os.pipe()
    assert answers(shell("mpc solve --time-limit 0.1", stdin=reader).stdout)[0]["status"] == "limit"
    os.close(reader), os.close(writer)


def workers_of(process):
    return [int(pid) for pid in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()]


def test_ctrl_c_ends_the_wait_for_a_stalled_pipe(start_child):
    job = start_child(["mpc", "solve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    job.stdin.write(b"NAME\n" + b"*\n" * 2**19)  # That returns only once mpc has begun to read.
    job.stdin.flush()
    send(job, signal.SIGINT)
    assert job.wait(PATIENCE) == 130
    assert answers(job.stdout.read())[0]["stop_reason"] == "signal"


@pytest.fixture
def blocked(tmp_path, start_child):
    """A job that has begun to write its answer into a pipe, which is too small for it."""
    names = [f"{'x' * 90}{j}" for j in range(5000)]
    mpc_cli.Model.from_matrices(covering=sp.eye_array(5000), minimize=np.ones(5000), names=names).write(
        tmp_path / "m.mps"
    )
    job = start_child(["mpc", "solve", "-q", "m.mps"], cwd=tmp_path, stdout=subprocess.PIPE)
    assert job.stdout.read(1) == b"{"
    return job


def test_a_signal_ends_a_job_whose_pipe_nobody_reads(blocked):
    send(blocked, STOP)
    assert blocked.wait(PATIENCE) == 128 + STOP


@needs_posix("a named pipe")
def test_a_signal_ends_a_job_whose_named_pipe_nobody_opens(hard_model, tmp_path, started):
    os.mkfifo(tmp_path / "pipe")
    process = started(hard_model, "-o", tmp_path / "pipe")
    process.terminate()
    process.communicate(timeout=PATIENCE)
    assert process.returncode == 128 + signal.SIGTERM


def test_a_second_ctrl_c_kills(start_child):
    process = start_child(["python", "-c", DEAF_TO_THE_FIRST], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.readline()
    wait_until(lambda: send(process, signal.SIGINT) or process.poll() is not None)
    assert not process.stderr.read()
    assert IS_WINDOWS or process.returncode == -signal.SIGINT


def test_workers_die_with_their_parent(hard_model, started):
    """They share its pipes, which end only when the last of them has."""
    process = started(hard_model, hard_model, "--jobs", 2, "--engine", "generic")
    process.kill()
    assert process.communicate(timeout=PATIENCE)[0] == ""


@needs_linux("/proc")
def test_a_worker_that_dies_costs_one_file_and_is_replaced(hard_model, started):
    process = started(hard_model, hard_model, SAMPLES / "diet.mps", "--jobs", 2, "--engine", "newton")
    wait_until(lambda: len(workers_of(process)) == 2)
    for worker in workers_of(process):
        os.kill(worker, signal.SIGKILL)
    lines = answers(process.communicate(timeout=PATIENCE)[0])
    assert [line["status"] for line in lines] == ["error", "error", "optimal"]
    assert "killed" in lines[0]["message"]


@needs_linux("ulimit -v")
@pytest.mark.parametrize("kibibytes", [60_000, 130_000, 175_000, 200_000])
def test_a_lack_of_memory_is_named_and_never_hangs(kibibytes):
    done = bash(f"ulimit -v {kibibytes}; timeout -s KILL {PATIENCE} mpc flow roads.csv trips.csv")
    assert done.returncode == 0 or (done.returncode == 2 and "memory" in done.stderr)


@needs_posix("ulimit")
def test_a_lack_of_file_handles_is_named():
    assert "too many open files" in bash("ulimit -n 7; mpc solve diet.mps diet.mps --jobs 2").stderr


@needs_posix("ulimit")
def test_a_lack_of_temporary_space_is_named():
    done = bash("ulimit -f 1; yes '* a comment' | head -c 40000000 | mpc solve --format mps")
    assert "TMPDIR" in done.stderr


def test_a_lack_of_threads_is_named():
    message, status = describe(RuntimeError("can't start new thread"))
    assert "--threads 1" in message
    assert status == 2


@pytest.mark.parametrize(
    ("command", "head", "line"),
    [
        ("solve bomb.gz", b"NAME\n", b"\n"),
        ("solve bomb.gz", b"NAME\nROWS\n N c\nCOLUMNS\nENDATA\n", b"*\n"),
        ("solve bomb.gz", b"Minimize\n", b"\\\n"),
        ("solve bomb.gz", b"p hs 2 2\n", b"c\n"),
        ("solve --covering bomb.gz", b"%%MatrixMarket matrix coordinate real general\n", b"%\n"),
        ("flow bomb.gz bomb.gz", b"from,to,capacity\n", b"\n"),
        ("tomo bomb.gz --image a.npy", b"", b"#\n"),
    ],
)
def test_the_limit_on_expansion_holds_in_every_reader(command, head, line, tmp_path):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(head) + gzip.compress(line * 2**22) * 800)
    done = shell(f"mpc {command}", tmp_path)
    assert done.returncode == 2
    assert "expands over the limit" in done.stderr


def test_long_runs_of_blank_lines_keep_their_count(tmp_path):
    (tmp_path / "m.mps.gz").write_bytes(gzip.compress(b"NAME\n" + b"\n" * 3_000_000 + b"nonsense\n"))
    assert "line 3000002:" in shell("mpc solve m.mps.gz", tmp_path).stderr
