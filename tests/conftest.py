import json
import os
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_instances"
SCHEMA = jsonschema.Draft202012Validator(json.loads((ROOT / "mpc_cli/answer.schema.json").read_text()))
ENV = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def shell(command, cwd=SAMPLES, **more):
    """Run a command line that uses the installed `mpc`. No traceback may show."""
    if "input" not in more:
        more.setdefault("stdin", subprocess.DEVNULL)
    command = ["bash", "-o", "pipefail", "-c", command]
    done = subprocess.run(command, cwd=cwd, env=ENV, capture_output=True, text=True, timeout=120, **more)
    assert "Traceback" not in done.stderr
    return done


def answers(text):
    """JSON lines, each of which must follow the schema."""
    parsed = [json.loads(line) for line in text.splitlines()]
    for answer in parsed:
        SCHEMA.validate(answer)
    return parsed


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def any_size_is_sharded(monkeypatch):
    monkeypatch.setattr("mpc_cli.engines.choice.NONZEROS_A_THREAD", 1)
    monkeypatch.setattr("mpc_cli.core.matrix.LEAST_RUN", 1)
    monkeypatch.setattr("mpc_cli.engines.newton.sharing.NONZEROS_A_SHARD", 1)
    monkeypatch.setattr("mpc_cli.engines.newton.sharing.MOST_OVERLAP", 1)


@pytest.fixture(scope="session")
def hard_model(tmp_path_factory):
    """An MPS file that no engine solves to 1e-12 in the time that a test takes."""
    from .models import min_max

    path = tmp_path_factory.mktemp("hard") / "hard.mps"
    min_max(np.random.default_rng(0), 1200, 3600, density=0.01).highs().writeModel(str(path))
    return path
