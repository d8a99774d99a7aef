"""Runs every `sh` and `python` example in the README and the docs, in a copy of the samples.

Blocks marked `bash` set things up or need a cluster; of those, .ci/run is the README's test command.
"""

import re
import shutil

import pytest

import mpc_cli

from .. import reference
from ..conftest import ROOT, from_extra
from ..processes import SAMPLES, bash, shell

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
PLUGINS = ("pulp", "pyomo", "cvxpy", "linopy")


def run(language, code, folder):
    for library in PLUGINS:
        if f"plugins.{library}" in code:
            from_extra(library, library)
    if "pandas" in code:
        from_extra("test", "pandas")
    return bash(code, folder) if language == "sh" else shell("python -", folder, input=code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    shutil.copytree(SAMPLES, tmp_path / "sample_instances")
    for language, code in re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        done = run(language, f"set -e\n{code}" if language == "sh" else code, tmp_path)
        assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text("utf-8")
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
            done = run(language, f"exec 2>&1\n{code}" if language == "sh" else code, tmp_path)
            printed = re.sub(r" \(newton, .* s\)", "", done.stdout)


def test_ci_runs_the_readmes_test_command():
    command = next(line for line in (ROOT / "README.md").read_text("utf-8").splitlines() if ".venv/bin/pytest" in line)
    assert command in (ROOT / ".ci/run").read_text()
