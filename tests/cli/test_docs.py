"""Runs every `sh` and `python` example in the README and the docs, in a copy of the samples.

Blocks marked `bash` set things up or need a cluster; of those, .ci/run is the README's test command.
"""

import re
import shutil

import pytest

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
    assert all((page.parent / link).exists() for link in re.findall(r"\]\((?!http)([^)#]+)", text))


def test_ci_runs_the_readmes_test_command():
    command = next(line for line in (ROOT / "README.md").read_text("utf-8").splitlines() if ".venv/bin/pytest" in line)
    assert command in (ROOT / ".ci/run").read_text()
