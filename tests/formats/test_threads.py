"""Reading on threads gives the same model, notices and errors as reading on one."""

import random
import threading

import pytest

import mpc_cli
from mpc_cli.formats import mps_ahead, source

from . import fuzz

ODD_LINES = [
    *("* a comment", "", " c0 r1 2", " c1 r9 1", " c1 r1 1e20", " c1 r1 1,5", " c1 r1", " c1 r1 1 $ why", "\0"),
    *(" m 'MARKER' 'INTORG'", " m 'MARKER' 'INTEND'", " m 'MARKER' 'OTHER'", f" {'n' * 5000} r1 1", " c7 r1 1 r1 2"),
]


def random_mps(rng):
    lines = []
    for j in range(40):
        entries = [f"{row} {rng.choice([1, 2.5, 0])}" for row in rng.sample(["obj", "idle", "r0", "r1", "r2", "r3"], 4)]
        lines += [f" c{j} {entries[0]}", f" c{j} {entries[1]} {entries[2]}", f" c{j} {entries[3]}"][: rng.randint(1, 3)]
    lines += ["RHS", *(f" b r{i} {i}" for i in range(30)), "RANGES", *(f" w r{i} 1 r{i + 9} 2" for i in range(9))]
    for _ in range(rng.randrange(4)):
        lines.insert(at := rng.randrange(1, len(lines)), rng.choice([*ODD_LINES, lines[at - 1], lines[at - 3]]))
    rows = ["ROWS", " N obj", " N idle", *(f" G r{i}" for i in range(30))]
    return "\n".join([*rows, "COLUMNS", *lines, "ENDATA"]).encode()


@pytest.mark.parametrize("seed", range(10))
def test_threads_change_nothing(seed, monkeypatch, tmp_path):
    rng = random.Random(seed)
    path = tmp_path / "model.mps"
    kinds = set()
    threads = threading.active_count()
    for _ in range(30):
        monkeypatch.setattr(source, "BLOCK", rng.choice([9, 40, 150]))
        monkeypatch.setattr(mps_ahead, "ENTRIES", rng.choice([3, 100]))
        path.write_bytes(random_mps(rng))
        assert (alone := fuzz.outcome(path, 1)) == fuzz.outcome(path, 2)
        kinds.add(type(alone))
    assert kinds == {str, list}
    assert threading.active_count() == threads


@pytest.mark.parametrize("name", ["diet.mps", "makespan.lp"])
def test_one_thread_means_one(name, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 16)
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    assert mpc_cli.read(fuzz.CASES.parents[2] / "sample_instances" / name, threads=1).matrix.nonzeros
