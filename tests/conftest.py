import json
from contextlib import ExitStack
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from hypothesis import settings

import mpc_cli

from .processes import child

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
SCHEMA = jsonschema.Draft202012Validator(json.loads((ROOT / "mpc_cli/model/answer.schema.json").read_text()))


@pytest.fixture
def start_child():
    """Starts processes as `child` does, and ends them with the test."""
    with ExitStack() as children:
        yield lambda command, **more: children.enter_context(child(command, **more))


def from_extra(extra, module):
    """Import a module, or skip what needs it."""
    return pytest.importorskip(module, reason=f"needs the extra `{extra}`, for {module}")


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
    monkeypatch.setattr("mpc_cli.engines.choice.NONZEROS_PER_THREAD", 1)
    monkeypatch.setattr("mpc_cli.core.matrix.LEAST_RUN", 1)
    monkeypatch.setattr("mpc_cli.engines.newton.sharing.NONZEROS_PER_SHARD", 1)
    monkeypatch.setattr("mpc_cli.engines.newton.sharing.MOST_OVERLAP", 1)


@pytest.fixture(scope="session")
def hard_model(tmp_path_factory):
    """An MPS file that no engine solves to 1e-12 in the time that a test takes."""
    from .models import min_max

    path = tmp_path_factory.mktemp("hard") / "hard.mps"
    min_max(np.random.default_rng(0), 1200, 3600, density=0.01).highs().writeModel(str(path))
    return path


@pytest.fixture
def no_tree(monkeypatch):
    """Without branch and bound, the gap of a tiny integer model can stay open, as that of a hard one does."""
    monkeypatch.setattr("mpc_cli.integer.portfolio.of_tree", lambda *_: [])


def claims_hold(subject, answer, **standard):
    """The verdict on an answer's claims alone, whatever question it answers."""
    verify = mpc_cli.verify if isinstance(subject, mpc_cli.Model) else mpc_cli.verify_flow
    return verify(subject, answer, as_claimed=True, **standard)
