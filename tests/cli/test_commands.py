"""The installed command, through real pipes, signals and a pseudo-terminal."""

import json
import os
import pty
import re
import signal
import subprocess
import time

import pytest

from ..conftest import ENV, SAMPLES, answers, shell


@pytest.mark.parametrize(
    ("command", "status", "said"),
    [
        ("mpc solve diet.mps", 0, "optimal"),
        ("gzip -c makespan.lp | mpc optimize --eps 0.01", 0, "optimal"),
        ("mpc solve infeasible.mps", 3, "'oven' at most 8"),
        ("printf 'max x\\nst\\n x + y >= 1\\nend' | mpc solve", 4, "nothing holds back 'x'"),
        ("mpc solve diet.mps --time-limit 0", 5, "limit"),
        ("mpc solve --packing sets.mtx --covering sets.mtx", 3, "factor of at least 1.5"),
        ("mpc solve --goal feasible diet.mps", 0, "feasible"),
        ("mpc optimize --packing sets.mtx --covering sets.mtx --engine phases", 0, "objective 1"),
        ("mpc solve diet.mps -v", 0, r"\d\d:\d\d:\d\d diet.mps: .* passes of newton"),
    ],
)
def test_statuses(command, status, said):
    done = shell(command)
    assert done.returncode == status
    assert re.search(said, done.stderr)
    assert "\x1b" not in done.stderr
    assert len(answers(done.stdout)) == 1


@pytest.mark.parametrize(
    ("command", "status", "said"),
    [
        ("mpc solve absent.mps", 2, "absent.mps: cannot be read"),
        ("mpc solve .", 2, "directory"),
        ("mpc solve /dev/null", 2, "empty"),
        ("head -n 12 diet.mps | mpc solve", 2, "line 12: .* truncated"),
        ("head -c 99 /dev/zero | mpc solve", 2, "binary"),
        ("mpc solve diet.mps --eps 1", 2, "between 0 and 1"),
        ("mpc solve diet.mps --eps nan", 2, "between 0 and 1"),
        ("mpc solve diet.mps --engine simplex", 2, "--engine"),
        ("mpc solve sets.mtx", 2, "--covering"),
        ("mpc solve --covering sets.mtx --covering-rhs costs.txt", 2, "3 numbers, but there are 4 rows"),
        ("mpc solve diet.mps -o absent/answer.json", 2, "cannot be written"),
        ("mpc solve diet.mps -o diet.mps", 2, "is an input"),
        ("mpc solve diet.mps -o /dev/full", 2, "No space"),
        ("mpc verify diet.mps diet.mps", 2, "not JSON"),
        ("mpc solve -q diet.mps | mpc verify set_cover.mps -", 1, "another model"),
        ("printf 'min x + y\\nst\\n \\033c[red]: x - y >= 1\\n x + y <= 4\\nend' | mpc solve", 6, r"'\\x1bc\[red\]'"),
    ],
)
def test_failures_are_one_line(command, status, said):
    done = shell(command)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert re.search(said, done.stderr)


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_batch_keeps_its_order_and_survives_a_bad_file(jobs):
    files = ["diet.mps", "absent.mps", "infeasible.mps", "-"]
    done = shell(f"mpc solve {' '.join(files)} --jobs {jobs} < makespan.lp")
    lines = answers(done.stdout)
    assert [line["input"] for line in lines] == files
    assert done.returncode == 2
    assert [line["status"] for line in lines] == ["optimal", "error", "infeasible", "optimal"]


def test_outputs(tmp_path):
    diet = SAMPLES / "diet.mps"
    assert answers(shell(f"mkfifo p; cat p & mpc solve {diet} -o p; wait", tmp_path).stdout)
    assert answers(shell(f"mpc solve {diet} -o /dev/stdout > log; cat log", tmp_path).stdout)
    assert shell(f"mpc solve {diet} -q -o a.json --solution a.sol --plot a.png", tmp_path).returncode == 0
    solution = dict(line.split() for line in (tmp_path / "a.sol").read_text().splitlines()[1:])
    assert float(solution["oats"]) == json.loads((tmp_path / "a.json").read_text())["x"]["oats"]
    assert len(solution) == 4
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    closed = shell(f"mpc solve -q {diet} {diet} | true")
    assert (closed.returncode, closed.stderr) == (141, "")


def test_a_full_disk_keeps_the_earlier_file_and_the_answer(tmp_path):
    (tmp_path / "a.json").write_text("earlier")
    done = shell(f"ulimit -f 0; mpc solve {SAMPLES / 'diet.mps'} -o a.json", tmp_path)
    assert done.returncode == 2
    assert answers(done.stdout)
    assert os.listdir(tmp_path) == ["a.json"]
    assert (tmp_path / "a.json").read_text() == "earlier"


def started(*arguments):
    """A solve that has logged its first progress."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = subprocess.Popen(["mpc", "solve", "-v", "--eps", "1e-12", *map(str, arguments)], env=ENV, **pipes)
    next(line for line in process.stderr if "passes of" in line)
    return process


@pytest.mark.parametrize("engine", ["newton", "generic", "phases", "parallel", "optimize"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_writes_the_best_answer(number, engine, hard_model):
    process = started(hard_model, "--engine", engine)
    process.send_signal(number)
    text = process.communicate(timeout=30)[0]
    assert process.returncode == 128 + number
    assert answers(text)[0]["status"] == "limit"
    assert answers(text)[0]["bound"] > 0
    assert shell(f"mpc verify {hard_model} -", input=text).returncode == 0


def test_a_signal_reaches_every_job(hard_model):
    process = started(hard_model, hard_model, hard_model, "--jobs", 2)
    process.terminate()
    assert [line["status"] for line in answers(process.communicate(timeout=30)[0])] == ["limit", "limit"]


def test_a_kill_leaves_the_earlier_file_and_a_checkpoint_to_resume_from(hard_model, tmp_path):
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


def on_terminal(*arguments, **env):
    ours, theirs = pty.openpty()
    env = {**{k: v for k, v in ENV.items() if k != "NO_COLOR"}, "TERM": "xterm", **env}
    process = subprocess.Popen(["mpc", *map(str, arguments)], stdin=theirs, stdout=theirs, stderr=theirs, env=env)
    os.close(theirs)
    shown = b""
    with pytest.raises(OSError), open(ours, "rb", 0) as screen:
        while True:
            shown += screen.read(4096)
    return process.wait(), shown.decode()


def test_a_terminal(hard_model):
    status, shown = on_terminal("solve")
    assert status == 2
    assert "needs a model file" in shown
    arguments = "solve", hard_model, "--eps", "1e-12", "--time-limit", 1.5
    status, shown = on_terminal(*arguments)
    assert status == 5
    assert "aiming for" in shown
    assert '\n  "status": "limit"' in shown
    assert "\x1b" not in on_terminal(*arguments, NO_COLOR="1")[1]


def test_info_version_help_and_completion():
    facts = json.loads(shell("mpc info --json makespan.lp").stdout)
    assert (facts["rows"], facts["objective"], facts["supported"]) == (5, "min-max", True)
    assert shell("printf 'min x + y\\nst\\n x - y >= 1\\n x + y <= 4\\nend' | mpc info").returncode == 6
    assert re.fullmatch(r"mpc \d+\.\d+\.\d+\n", shell("mpc --version").stdout)
    assert all(
        "Examples:" in shell(f"mpc {name} --help").stdout for name in ("", "solve", "optimize", "verify", "info")
    )
    assert "--engine" in shell("_MPC_COMPLETE=bash_complete COMP_WORDS='mpc solve --en' COMP_CWORD=2 mpc").stdout


def test_a_plain_solve_imports_nothing_heavy():
    imported = shell("python -X importtime -m mpc_cli solve diet.mps").stderr
    assert "numpy" in imported
    assert not re.search(r"\| +(scipy|highspy|rich|mpi4py|matplotlib)\b", imported)
