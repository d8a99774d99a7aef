"""No run loses a model, a start or a plan, and each file is what its name says."""

import csv
import gzip
import json
import os
import stat
import subprocess

import pytest

import mpc_cli

from ..processes import SAMPLES, bash, needs_posix, shell
from ..test_defaults import SHORTAGE

INFEASIBLE = "Minimize\n a\nSubject To\n least: a >= 2\n most: a <= 1\nEnd\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "m.lp").write_text(SHORTAGE)
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("flag", ["-o", "--solution", "--checkpoint"])
@pytest.mark.parametrize(
    "name, content",
    [
        ("a.lp", SHORTAGE.encode()),
        ("unfinished.lp", b"x + y"),
        ("packed", gzip.compress((SAMPLES / "diet.mps").read_bytes())),
        ("wide.txt", SHORTAGE.encode("utf-16")),
        ("scp41.txt", b" 2 3\n 1 1 1\n"),
        ("roads.csv", (SAMPLES / "roads.csv").read_bytes()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_no_output_replaces_a_model(flag, name, content, folder):
    (folder / name).write_bytes(content)
    done = shell(f"mpc solve {flag} {name} m.lp", folder)
    assert done.returncode == 2 and "is a model" in done.stderr and (folder / name).read_bytes() == content


@pytest.mark.parametrize("arguments", ["mistyped.lp", "m.lp --start missing.json", "m.lp --time-limit 0"])
def test_a_run_that_fails_or_learns_nothing_changes_no_file(arguments, folder):
    outputs = "-o answer.json --solution plan.sol --checkpoint best.json"
    assert shell(f"mpc solve m.lp {outputs}", folder).returncode == 0
    before = contents(folder)
    assert shell(f"mpc solve {arguments} {outputs}", folder).returncode in (2, 5)
    assert contents(folder) == before


def test_a_batch_in_which_all_fail_keeps_the_old_answers(folder):
    shell("mpc solve m.lp m.lp -o answers.jsonl", folder)
    before = contents(folder)
    assert shell("mpc solve a.lp b.lp -o answers.jsonl", folder).returncode == 2
    assert contents(folder) == before


def test_a_start_that_is_also_the_output_survives_a_stop_while_reading(folder, start_child):
    shell("mpc solve m.lp -o best.json", folder)
    before = contents(folder)
    command = ["mpc", "solve", "-", "--start", "best.json", "-o", "best.json", "--time-limit", "0.1"]
    assert start_child(command, cwd=folder, stdin=subprocess.PIPE).wait(60) == 5
    assert contents(folder) == before


def test_an_old_plan_goes_once_the_model_is_known_to_be_infeasible(folder):
    shell("mpc solve m.lp --solution plan.sol", folder)
    assert shell("mpc solve --solution plan.sol", folder, input=INFEASIBLE).returncode == 3
    assert not (folder / "plan.sol").exists()


def test_a_solution_file_has_the_format_of_its_name_and_can_be_written_again(folder):
    for name in 2 * ["plan.csv", "plan.tsv", "plan.json"]:
        assert shell(f"mpc solve m.lp --solution {name}", folder).returncode == 0
    assert json.loads((folder / "plan.json").read_text())["short"] == 5
    for name, separator in (("plan.csv", ","), ("plan.tsv", "\t")):
        assert ["short", "5"] in csv.reader((folder / name).read_text().splitlines(), delimiter=separator)
    assert "cannot be written as .xlsx" in shell("mpc solve m.lp --solution plan.xlsx", folder).stderr


@pytest.mark.parametrize("format", ["plain", "cbc", "csv", "tsv", "miplib", "json"])
def test_no_solution_file_holds_an_infeasible_point_unmarked(format, folder):
    shell(f"mpc solve m.lp --engine phases --no-strict --solution plan --solution-format {format}", folder)
    plan = folder / "plan"
    assert not plan.exists() if format in ("miplib", "json") else "Not feasible" in plan.read_text()


@needs_posix("the modes of files")
def test_private_files_stay_private(folder):
    bash("mpc solve m.lp -o answer.json --solution plan.sol; chmod 600 *", folder)
    shell("mpc solve m.lp -o answer.json --solution plan.sol", folder)
    mpc_cli.read(folder / "m.lp").write(folder / "m.lp")
    assert {stat.S_IMODE(os.stat(path).st_mode) for path in folder.iterdir()} == {0o600}
