"""Runs every `sh` and `python` example in the README and the docs, in a copy of the samples.

Blocks marked `bash` set things up or need a cluster; of those, .ci/run is the README's test command.
"""

import re
import shutil

import pytest

import mpc_cli

from .. import reference
from ..conftest import ROOT, SAMPLES, shell


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_examples_run_and_links_lead_somewhere(page, tmp_path):
    shutil.copytree(SAMPLES, tmp_path / "sample_instances")
    text = page.read_text("utf-8")
    for language, code in re.findall(r"^```(sh|python)\n(.*?)^```", text, re.M | re.S):
        done = shell(f"set -e\n{code}", tmp_path) if language == "sh" else shell("python -", tmp_path, input=code)
        assert done.returncode == 0, f"{code}\n{done.stderr}"
    for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / link if link else page
        assert target.exists()
        assert not anchor or anchor in anchors_of(target)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_api_reference_is_in_step_with_the_code():
    assert sorted(" ".join(reference.SECTIONS.values()).split()) == sorted(mpc_cli.__all__)
    assert reference.PAGE.read_text("utf-8") == reference.page(), "run: python -m tests.reference"


def test_the_tutorial_prints_what_it_shows(tmp_path):
    text = (ROOT / "docs/tutorial.md").read_text("utf-8")
    printed = ""
    for language, code in re.findall(r"^```(sh|python|text)\n(.*?)^```", text, re.M | re.S):
        if language == "text":
            assert printed == code
        else:
            done = (
                shell(f"exec 2>&1\n{code}", tmp_path) if language == "sh" else shell("python -", tmp_path, input=code)
            )
            printed = re.sub(r" \(newton, .* s\)", "", done.stdout)


def test_ci_runs_the_readmes_test_command():
    command = next(line for line in (ROOT / "README.md").read_text("utf-8").splitlines() if ".venv/bin/pytest" in line)
    assert command in (ROOT / ".ci/run").read_text()
