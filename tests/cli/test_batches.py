"""A batch with a file for each answer, which can be killed and run again."""

import json
import os
import signal

import pytest

from ..conftest import SAMPLES, answers, shell
from .test_jobs import wait_until


@pytest.fixture
def trucks(tmp_path):
    def write(name, load=7, more=""):
        (tmp_path / name).write_text(f"min\n trucks\nst\n load: 2 trucks >= {load}\n{more}\nend\n")

    write("a.lp")
    write("b.lp", 9, "General\n trucks")
    write("infeasible.lp", 7, "trucks <= 1")
    write("broken.lp", "many")
    return write


def stored(folder):
    return {path.name: json.loads(path.read_text()) for path in (folder / "out").iterdir()}


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_answer_gets_a_file_and_the_gravest_status_counts(jobs, trucks, tmp_path):
    done = shell(f"mpc solve infeasible.lp a.lp broken.lp b.lp --jobs {jobs} --output-dir out", tmp_path)
    found = {name: answer.get("objective") or answer["status"] for name, answer in stored(tmp_path).items()}
    assert (done.returncode, done.stdout) == (2, "")
    assert found == {"a.lp.json": 3.5, "b.lp.json": 5, "broken.lp.json": "error", "infeasible.lp.json": "infeasible"}
    assert shell("mpc verify out", tmp_path).returncode == 5


def test_two_models_of_one_name_are_refused(trucks, tmp_path):
    done = shell("mkdir north && cp b.lp north/a.lp && mpc solve a.lp north/a.lp --output-dir out", tmp_path)
    assert done.returncode == 2 and "north/a.lp" in done.stderr


def test_a_finished_answer_survives_a_kill_behind_a_slow_model(trucks, tmp_path, start_child):
    os.mkfifo(tmp_path / "slow.lp")
    job = start_child(["mpc", "solve", "slow.lp", "a.lp", "--jobs", 2, "--output-dir", "out"], cwd=tmp_path)
    wait_until((tmp_path / "out/a.lp.json").exists)
    job.kill()
    assert stored(tmp_path)["a.lp.json"]["objective"] == 3.5


@pytest.mark.parametrize("place", ["--output-dir out", "-o out/all"])
def test_a_resumed_batch_solves_only_what_is_missing_or_has_changed(place, trucks, tmp_path):
    def run(arguments):
        assert shell(f"mkdir -p out && mpc solve {arguments} {place} --resume", tmp_path).returncode == 0
        return answers(shell("cat out/*", tmp_path).stdout)

    trucks("c.lp")
    first = run("a.lp b.lp c.lp --relax")
    trucks("c.lp", 11)
    trucks("d.lp", 2)
    second = run("a.lp b.lp c.lp d.lp")
    assert second[0] == first[0] and [answer["objective"] for answer in second] == [3.5, 5, 5.5, 1]
    assert run("a.lp b.lp c.lp d.lp --eps 0.001")[0]["eps"] == 0.001


def test_a_batch_is_verified_at_once(trucks, tmp_path):
    shell(f"mpc solve a.lp b.lp > all; mpc flow {SAMPLES}/roads.csv {SAMPLES}/trips.csv >> all", tmp_path)
    assert shell("mpc verify all", tmp_path).stdout.count("verified") == 3
    trucks("b.lp", 11)
    (tmp_path / "a.lp").unlink()
    done = shell("mpc verify all", tmp_path)
    assert (
        done.returncode == 1 and "b.lp: the answer is rejected" in done.stderr and "a.lp: cannot be read" in done.stderr
    )


def test_a_stopped_batch_has_a_line_for_every_model(trucks, tmp_path, start_child):
    os.mkfifo(tmp_path / "slow.lp")
    job = start_child(["mpc", "solve", "a.lp", "slow.lp", "b.lp", "-o", "all"], cwd=tmp_path)
    with open(tmp_path / "slow.lp", "w"):  # This returns just as mpc begins to wait for the text.
        job.send_signal(signal.SIGTERM)
        assert job.wait(60) == 143
    assert [answer["status"] for answer in answers((tmp_path / "all").read_text())] == ["optimal", "limit", "limit"]
