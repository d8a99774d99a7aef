"""What other tools write reads back the same, wherever the blocks end and however the file is saved."""

import bz2
import gzip
import io
import lzma
from dataclasses import replace

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mpc_cli
from mpc_cli.formats import source
from mpc_cli.formats._table import number
from mpc_cli.formats.matrix_market import read_matrix
from mpc_cli.formats.vectors import read_numbers

from ..conftest import from_extra
from ..models import INF, Lp, mixed
from ..processes import SAMPLES, bash, needs_linux


def random_lp(rng):
    lp = mixed(rng, 4, 9, decades=4)
    lower = rng.choice([0, -2.5, 1], 9)
    upper = rng.choice([INF, 7.25], 9)
    return replace(lp, lower=lower, upper=upper, cost=rng.normal(size=9), maximize=rng.random() < 0.5)


def write_with_pulp(lp, path):
    pulp = from_extra("pulp", "pulp")
    problem = pulp.LpProblem("p", pulp.LpMaximize if lp.maximize else pulp.LpMinimize)
    variable = getattr(problem, "add_variable", pulp.LpVariable)  # PuLP 4 has only the first.
    x = [variable(f"c{j}", lp.lower[j], None if lp.upper[j] == INF else lp.upper[j]) for j in range(9)]
    problem += pulp.lpDot(lp.cost.tolist(), x)
    for i, row in enumerate(lp.A):
        total = pulp.lpDot(row.tolist(), x)
        problem += (total >= lp.low[i] if lp.high[i] == INF else total <= lp.high[i]), f"r{i}"
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(str(path))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("write", [lambda lp, path: lp.highs().writeModel(str(path)), write_with_pulp])
def test_models_read_back(write, suffix, seed, tmp_path, monkeypatch):
    rng = np.random.default_rng(seed)
    lp = random_lp(rng)
    path = tmp_path / f"model.{suffix}"
    write(lp, path)
    monkeypatch.setattr(source, "BLOCK", int(rng.integers(1, 200)))
    model = mpc_cli.read(path)
    read = Lp.of(model)
    r, c = ([int(name[1:]) for name in names] for names in (model.row_names, model.column_names))
    assert read.maximize == lp.maximize
    assert_allclose(read.A, lp.A[r][:, c], rtol=1e-9)
    assert_allclose([read.low, read.high], [lp.low[r], lp.high[r]], rtol=1e-9)
    assert_allclose([read.cost, read.lower, read.upper], [lp.cost[c], lp.lower[c], lp.upper[c]], rtol=1e-9)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_a_model_longer_than_every_window_reads_back(suffix, rng, tmp_path, monkeypatch):
    lp = Lp(rng.integers(0, 9, (12, 20_000)), 1, INF, 1)
    lp.highs().writeModel(path := str(tmp_path / f"model.{suffix}"))
    monkeypatch.setattr(source, "BLOCK", 9973)
    assert (Lp.of(mpc_cli.read(path)).A == lp.A).all()


@pytest.mark.parametrize("seed", range(12))
def test_scipy_matrices_read_back(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    file = io.BytesIO()
    A = rng.lognormal(0, 5, (7, 7)) * (rng.random((7, 7)) < 0.4)
    symmetric_whole_or_plain = A + A.T, np.ceil(A[:5]).astype(int), A[:, :4]
    A = symmetric_whole_or_plain[seed % 3]
    scipy.io.mmwrite(file, sp.coo_array(A) if seed % 2 else A)
    monkeypatch.setattr(source, "BLOCK", int(rng.integers(1, 60)))
    matrix = source.Source(io.BytesIO(file.getvalue())).parse(read_matrix)
    assert (np.column_stack([matrix.column(j) for j in range(matrix.n)]) == A).all()


def test_numbers_are_rounded_correctly(rng):
    for value in rng.lognormal(0, 30, 3000).tolist():
        for text in (repr(value), f"{value:.18e}", f"{value:.15g}", f"{value:.40e}"):
            assert number(text.encode()) == number(text.replace("e", "D").encode()) == float(text)


@given(st.sampled_from(["1\n2.5\n", "cost\r\n1\r\n2.5", "1, 2.5", "# c\n1 25e-1\n", '"1"\n"2.5"']))
def test_vectors(text):
    assert source.Source(io.BytesIO(text.encode())).parse(read_numbers).tolist() == [1, 2.5]


@pytest.mark.parametrize("text", ["1,5\n2,5", "1 4\n2 5", "1,,2", "1\nx"])
def test_ambiguous_vectors_are_refused(text):
    with pytest.raises(mpc_cli.InputError, match="line"):
        source.Source(io.BytesIO(text.encode())).parse(read_numbers)


@pytest.mark.parametrize("sample", ["diet.mps", "makespan.lp"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_samples_saved_in_other_ways(sample, pack, encoding):
    text = (SAMPLES / sample).read_text().replace("oats", "flocons_é").replace("pin_", "épingle_")
    plain = mpc_cli.read(io.BytesIO(text.encode()))
    saved = mpc_cli.read(io.BytesIO(pack(text.replace("\n", "\r\n").replace("  ", "\t\xa0").encode(encoding))))
    assert list(saved.column_names) == list(plain.column_names)
    assert (Lp.of(saved).A == Lp.of(plain).A).all()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("yes x | tr -d '\\n' | mpc solve", "256 MiB"),
        ("yes '' | head -c 300M | gzip | mpc solve", "500 times"),
        ("mpc solve --max-size 100 diet.mps", "--max-size"),
        ("printf 'ROWS\\n N %05000d\\n' 1 | mpc solve", "4,096"),
        (
            "printf '%%%%MatrixMarket matrix coordinate real general\\n2 2 1000000000000\\n' | mpc solve --covering -",
            "declared",
        ),
        ("printf '%%%%MatrixMarket matrix array real general\\n3000000000 1\\n' | mpc solve --covering -", "limit"),
    ],
)
@needs_linux("ulimit -v")
def test_limits_are_enforced_within_2_gb(command, message):
    done = bash(f"ulimit -v 2000000; {command}")
    assert done.returncode == 2
    assert message in done.stderr


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_file_that_expands_too_far_is_refused_before_much_of_it_is_parsed(pack, tmp_path):
    (tmp_path / "bomb").write_bytes(pack(b"*\n" * 2**22) * 100)
    parsed = []
    with pytest.raises(mpc_cli.InputError, match="500 times"):
        source.Source(tmp_path / "bomb").parse(lambda text: parsed.extend(len(block.text) for block in text.blocks()))
    assert sum(parsed) < 2**21


def test_a_gzip_header_with_no_end_is_called_corrupt():
    with_a_file_name = b"\x1f\x8b\x08\x08" + bytes(6)
    with pytest.raises(mpc_cli.InputError, match="gzip stream is truncated or corrupt"):
        mpc_cli.read(io.BytesIO(with_a_file_name + b"n" * 2**20))
