"""A batch with a file for each answer, which can be killed and run again."""

import json
import os
import signal

import pytest

from mpc_cli.core.system import system

from ..conftest import answers
from ..processes import IS_WINDOWS, SAMPLES, bash, needs_posix, shell, wait_until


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
    (tmp_path / "north").mkdir()
    trucks("north/a.lp")
    done = shell("mpc solve a.lp north/a.lp --output-dir out", tmp_path)
    assert done.returncode == 2 and "north/a.lp" in done.stderr


def test_a_finished_answer_survives_a_kill_behind_a_slow_model(hard_model, trucks, tmp_path, start_child):
    endless = ["--eps", 1e-12, "--engine", "generic", "--jobs", 2]
    job = start_child(["mpc", "solve", hard_model, "a.lp", *endless, "--output-dir", "out"], cwd=tmp_path)
    wait_until((tmp_path / "out/a.lp.json").exists)
    job.kill()
    assert stored(tmp_path)["a.lp.json"]["objective"] == 3.5


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("place", ["--output-dir out", "-o out/all"])
def test_a_resumed_batch_solves_only_what_is_missing_or_has_changed(place, jobs, trucks, tmp_path):
    def run(arguments):
        assert shell(f"mpc solve {arguments} {place} --jobs {jobs} --resume", tmp_path).returncode == 0
        return answers("".join(path.read_text() for path in sorted((tmp_path / "out").iterdir())))

    (tmp_path / "out").mkdir()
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


@needs_posix("a named pipe")
def test_a_stopped_batch_has_a_line_for_every_model(trucks, tmp_path, start_child):
    os.mkfifo(tmp_path / "slow.lp")
    job = start_child(["mpc", "solve", "a.lp", "slow.lp", "b.lp", "-o", "all"], cwd=tmp_path)
    with open(tmp_path / "slow.lp", "w"):  # This returns just as mpc begins to wait for the text.
        job.send_signal(signal.SIGTERM)
        assert job.wait(60) == 143
    assert [answer["status"] for answer in answers((tmp_path / "all").read_text())] == ["optimal", "limit", "limit"]


def test_every_worker_gets_the_start(trucks, tmp_path):
    done = shell("mpc solve a.lp -o start.json && mpc solve a.lp a.lp --start start.json --jobs 2", tmp_path)
    assert [answer["objective"] for answer in answers(done.stdout)] == [3.5, 3.5]


def test_a_pattern_names_the_models_on_any_system(trucks, tmp_path):
    trucks("week[1].lp", 2)
    trucks("week[2].lp", 4)
    run, pattern = (shell, "week[*].lp") if IS_WINDOWS else (bash, "week*.lp")
    assert [answer["objective"] for answer in answers(run(f"mpc solve {pattern}", tmp_path).stdout)] == [1, 2]


def test_names_that_differ_only_in_case_never_share_an_answer(trucks, tmp_path):
    (tmp_path / "north").mkdir()
    trucks("north/A.lp", 2)
    done = shell("mpc solve a.lp north/A.lp --output-dir out", tmp_path)
    assert done.returncode == 2 if system.IGNORES_CASE else len(stored(tmp_path)) == 2
