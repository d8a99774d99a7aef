"""The installed command, through real pipes and files."""

import gzip
import json
import os
import re
import shutil
import subprocess

import highspy
import pytest

from mpc_cli.cli.app import COMMANDS

from ..conftest import answers, from_extra
from ..processes import PATIENCE, SAMPLES, bash, needs_linux, needs_posix, shell


@pytest.fixture
def samples(tmp_path):
    """The samples, and some odd files beside them."""
    odd = {
        "makespan.lp.gz": gzip.compress((SAMPLES / "makespan.lp").read_bytes()),
        "unbounded.lp": b"max x\nst\n x + y >= 1\nend",
        "truncated.mps": b"".join((SAMPLES / "diet.mps").read_bytes().splitlines(keepends=True)[:12]),
        "zeros": bytes(99),
        "escapes.lp": b"min x + y\nst\n \033c[red]: x - y >= 1\n x + y <= 4\nend",
    }
    for name, content in odd.items():
        (tmp_path / name).write_bytes(content)
    return shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("command", "status", "said"),
    [
        ("mpc solve diet.mps", 0, "optimal"),
        ("cat makespan.lp.gz | mpc optimize --eps 0.01", 0, "optimal"),
        ("mpc solve infeasible.mps", 3, "'oven' at most 8"),
        ("cat unbounded.lp | mpc solve", 4, "unbounded in 'x'"),
        ("mpc solve diet.mps --time-limit 0", 5, "limit"),
        ("mpc solve --packing sets.mtx --covering sets.mtx", 3, "factor of at least 1.5"),
        ("mpc solve --goal feasible diet.mps", 0, "feasible"),
        ("mpc optimize --packing sets.mtx --covering sets.mtx --engine phases", 0, "objective 1"),
        ("mpc solve diet.mps -v --engine newton", 0, r"\d\d:\d\d:\d\d diet.mps: .* passes of newton"),
        ("mpc solve diet.mps -v", 0, r"\d\d:\d\d:\d\d diet.mps: .* s, HiGHS: objective"),
    ],
)
def test_statuses(command, status, said, samples):
    done = shell(command, samples)
    assert done.returncode == status
    assert re.search(said, done.stderr)
    assert "\x1b" not in done.stderr
    assert len(answers(done.stdout)) == 1


@pytest.mark.parametrize(
    ("command", "status", "said"),
    [
        ("mpc solve absent.mps", 2, "absent.mps: cannot be read"),
        ("mpc solve .", 2, "directory"),
        (f"mpc solve {os.devnull}", 2, "empty"),
        ("cat truncated.mps | mpc solve", 2, "line 12: .* truncated"),
        ("cat zeros | mpc solve", 2, "binary"),
        ("mpc solve diet.mps --eps 1", 2, "between 0 and 1"),
        ("mpc solve diet.mps --eps nan", 2, "between 0 and 1"),
        ("mpc solve diet.mps --engine simplex", 2, "--engine"),
        ("mpc solve sets.mtx", 2, "--covering"),
        ("mpc solve --covering sets.mtx --covering-rhs costs.txt", 2, "3 numbers, but there are 4 rows"),
        ("mpc solve diet.mps -o absent/answer.json", 2, "cannot be written"),
        ("mpc solve diet.mps -o diet.mps", 2, "is an input"),
        pytest.param("mpc solve diet.mps -o /dev/full", 2, "No space", marks=needs_linux("/dev/full")),
        ("mpc verify diet.mps diet.mps", 2, "not JSON"),
        ("mpc solve -q diet.mps | mpc verify set_cover.mps -", 1, "another model"),
        ("cat escapes.lp | mpc solve --engine phases", 6, r"'\\x1bc\[red\]'"),
    ],
)
def test_failures_are_one_line(command, status, said, samples):
    done = shell(command, samples)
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
    assert answers(shell(f"mpc solve {diet} -o /dev/stdout > log; cat log", tmp_path).stdout)
    assert shell(f"mpc solve {diet} -q -o a.json --solution a.sol", tmp_path).returncode == 0
    solution = dict(line.split() for line in (tmp_path / "a.sol").read_text().splitlines()[1:])
    assert float(solution["oats"]) == json.loads((tmp_path / "a.json").read_text())["x"]["oats"]
    assert len(solution) == 4
    assert shell(f"mpc solve {diet} -o {os.devnull} && mpc solve {diet} > {os.devnull}").returncode == 0


def test_a_plot(tmp_path):
    from_extra("plot", "matplotlib")
    assert shell(f"mpc solve diet.mps --plot {tmp_path / 'a.png'}").returncode == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@needs_posix("a named pipe")
def test_an_answer_goes_into_a_named_pipe(tmp_path):
    assert answers(bash(f"mkfifo p; cat p & mpc solve {SAMPLES / 'diet.mps'} -o p; wait", tmp_path).stdout)


def test_a_pipe_that_nobody_reads_any_more_ends_the_job_in_silence(start_child):
    reader, writer = os.pipe()
    os.close(reader)
    job = start_child(
        ["mpc", "solve", "-q", "diet.mps", "diet.mps"], cwd=SAMPLES, stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (job.communicate(timeout=PATIENCE)[1], job.returncode) == (b"", 141)


def test_names_in_any_script_come_through_files_and_pipes(tmp_path):
    name = "Łódź_倉庫"
    (tmp_path / f"{name}.lp").write_text(f"min\n {name}\nst\n {name} >= 2\nend", "utf-8")
    done = shell(f"mpc solve {name}.lp -o {name}.json && cat {name}.lp | mpc show - {name}.json", tmp_path)
    assert done.returncode == 0 and name in done.stdout and name in done.stderr


@needs_posix("ulimit")
def test_a_full_disk_keeps_the_earlier_file_and_the_answer(tmp_path):
    (tmp_path / "a.json").write_text("earlier")
    done = bash(f"ulimit -f 0; mpc solve {SAMPLES / 'diet.mps'} -o a.json", tmp_path)
    assert done.returncode == 2
    assert answers(done.stdout)
    assert os.listdir(tmp_path) == ["a.json"]
    assert (tmp_path / "a.json").read_text() == "earlier"


def test_info_version_help_and_completion():
    facts = json.loads(shell("mpc info --json makespan.lp").stdout)
    assert (facts["rows"], facts["objective"], facts["positive"]) == (5, "min-max", True)
    assert re.fullmatch(r"mpc \d+\.\d+\.\d+\n", shell("mpc --version").stdout)
    assert all(
        "Examples:" in shell(f"mpc {name} --help").stdout for name in ("", "solve", "optimize", "verify", "info")
    )
    assert "--engine" in shell("_MPC_COMPLETE=bash_complete COMP_WORDS='mpc solve --en' COMP_CWORD=2 mpc").stdout


def test_a_plain_solve_imports_nothing_heavy():
    imported = shell("python -X importtime -m mpc_cli solve diet.mps --no-vertex").stderr
    assert "numpy" in imported
    assert not re.search(r"\| +(scipy|highspy|rich|mpi4py|matplotlib)\b", imported)


@pytest.mark.parametrize(("word", "hint"), [("slove", "did you mean: mpc solve"), ("diet.mps", "mpc solve diet.mps")])
def test_a_wrong_command_gets_a_hint(word, hint):
    assert hint in shell(f"mpc {word}").stderr


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_fits_80_columns(command):
    assert max(map(len, shell(f"COLUMNS=80 mpc {command} --help").stdout.splitlines())) <= 80


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("mpc solve diet.mps --inner phases", "--inner has no effect"),
        ("mpc solve diet.mps --jobs 2", "--jobs has no effect"),
        ("mpc solve -q makespan.lp | mpc solve diet.mps --start -", "notice: .*--start"),
        ("mpc solve diet.mps --time-limit 0", "stopped by the time limit"),
        ("mpc solve diet.mps infeasible.mps absent.mps", "3 files: 1 optimal, 1 infeasible, 1 failed"),
    ],
)
def test_what_people_are_told(command, said):
    assert re.search(said, shell(command).stderr)


def test_a_point_that_is_far_from_feasible_has_no_gap_in_its_summary():
    assert "gap" not in shell("mpc solve infeasible.mps --time-limit 0").stderr


def test_a_compressed_answer_verifies(tmp_path):
    diet = SAMPLES / "diet.mps"
    done = shell(f"mpc solve {diet} -o a.json.gz && mpc verify {diet} a.json.gz", tmp_path)
    assert done.returncode == 0
    assert answers(gzip.decompress((tmp_path / "a.json.gz").read_bytes()))[0]["status"] == "optimal"


@pytest.mark.parametrize(
    "flags",
    ["-o m.mps < m.mps", "m.mps >> m.mps", "m.mps --solution link", "m.mps --checkpoint a --solution ./a"],
)
def test_no_output_is_an_input_or_another_output(flags, tmp_path):
    os.link(shutil.copyfile(SAMPLES / "diet.mps", tmp_path / "m.mps"), tmp_path / "link")
    assert shell(f"mpc solve {flags}", tmp_path).returncode == 2
    assert (tmp_path / "m.mps").read_bytes() == (SAMPLES / "diet.mps").read_bytes()


def test_an_old_solution_never_passes_for_a_new_one(tmp_path):
    solution = tmp_path / "a.sol"
    solution.write_text("earlier")
    shell(f"mpc solve infeasible.mps --solution {solution}")
    assert not solution.exists()
    shell(f"mpc solve infeasible.mps --solution {solution} --time-limit 0")
    assert "# Not feasible" in solution.read_text()


@pytest.mark.parametrize(("format", "first"), [("plain", "# Objective"), ("miplib", "=obj= "), ("cbc", "Optimal - ")])
def test_solution_formats(format, first, tmp_path):
    (answer,) = answers(shell(f"mpc solve diet.mps --solution {tmp_path}/a.sol --solution-format {format}").stdout)
    head, *lines = (tmp_path / "a.sol").read_text().splitlines()
    pairs = [line.split()[1:3] if format == "cbc" else line.split() for line in lines]
    assert head.startswith(first)
    assert float(head.split()[-1]) == answer["objective"]
    assert {name: float(value) for name, value in pairs if float(value)} == answer["x"]


@pytest.mark.parametrize(
    ("command", "files", "shown"),
    [
        ("solve", "diet.mps", ["optimal", "oats", "rice"]),
        ("solve", "infeasible.mps", ["infeasible", "oven"]),
        ("flow", "roads.csv trips.csv", ["congestion", "bridge"]),
    ],
)
def test_show_is_a_report_and_not_json(command, files, shown):
    report = shell(f"mpc {command} -q {files} | COLUMNS=80 mpc show {files} -").stdout
    assert all(word in report for word in ["verified", *shown]), report
    assert "{" not in report
    assert max(map(len, report.splitlines())) <= 80


def test_show_rejects_a_false_answer():
    false = shell("mpc solve -q diet.mps").stdout.replace('"bound": ', '"bound": 1', 1)
    done = shell("mpc show diet.mps -", input=false)
    assert done.returncode == 1
    assert "REJECTED" in done.stdout


def test_highs_reads_the_miplib_solution(tmp_path):
    (tmp_path / "m.lp").write_text("min\n2 a + 3 b + 900 c\nst\na + b + c >= 1005\na + b <= 1000\nend\n")
    done = shell("mpc solve m.lp --engine phases --eps 0.1 --solution a.sol --solution-format miplib", tmp_path)
    highs = highspy.Highs()
    highs.readModel(str(tmp_path / "m.lp"))
    assert highs.readSolution(str(tmp_path / "a.sol"), 0) == highspy.HighsStatus.kOk
    assert highs.getSolution().col_value[0] == answers(done.stdout)[0]["x"]["a"]


@pytest.mark.parametrize(("name", "is_unfit"), [("x 1", True), ("#x1", True), ("x#1", False)])
def test_a_name_that_a_solution_file_cannot_hold_gets_a_notice(name, is_unfit, tmp_path):
    columns = f"    {name}       cost      1              need      1\n"
    rows = "NAME\nROWS\n N  cost\n G  need\n"
    (tmp_path / "m.mps").write_text(f"{rows}COLUMNS\n{columns}RHS\n    rhs       need      6\nENDATA\n")
    assert (f"misread the variable '{name}'" in shell("mpc solve m.mps --solution a.sol", tmp_path).stderr) == is_unfit
