"""The matrix's kernels, each against its NumPy twin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mpc_cli
from mpc_cli.core import _matrix
from mpc_cli.core import matrix as matrix_module
from mpc_cli.core.arrays import constant
from mpc_cli.core.matrix import Matrix
from mpc_cli.core.names import Names
from mpc_cli.core.workers import pool
from mpc_cli.model.model import Model, as_matrix

from ..models import dense


@pytest.fixture(params=[1, 3])
def any_pool(request, monkeypatch):
    monkeypatch.setattr(matrix_module, "LEAST_RUN", 1)
    with pool.started(request.param):
        yield


@pytest.mark.parametrize("in_lanes", {False, matrix_module.HAS_LANES})
@pytest.mark.parametrize("seed", range(12))
def test_products_match_numpy(seed, in_lanes, any_pool, monkeypatch):
    monkeypatch.setattr(matrix_module, "HAS_LANES", in_lanes)
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, [20, 60])
    A = (rng.random((m, n)) < rng.random()) * (rng.normal(size=(m, n)) if seed % 3 else 2.0)
    matrix = as_matrix(A, "A")
    x = rng.normal(size=n)
    y = rng.normal(size=m)
    terms = abs(A).T @ abs(y)
    lengths = (A != 0).sum(0)
    cuts = matrix.cuts(3)
    rows = rng.permutation(m)[: m // 2]
    columns = rng.integers(0, n, 5)

    assert_allclose(matrix.times(x), A @ x, atol=1e-12)
    assert_allclose(matrix.times_with_magnitudes(x), [A @ x, abs(A) @ abs(x)], atol=1e-12)
    assert_allclose(matrix.dots(y), A.T @ y, atol=1e-12)
    assert_allclose(matrix.scores(x, y), (x - A.T @ y) / (abs(x) + terms), atol=1e-6)
    assert_array_equal(matrix.mapped(abs).touching(y > 0), A[y > 0].any(0))
    assert_array_equal(matrix.rows_touched(cuts), [A[:, first:stop].any(1) for first, stop in cuts])
    assert matrix.length_range == (lengths.min(), lengths.max())
    assert_allclose(dense(matrix.scaled(y, x)), y[:, None] * A * x)
    assert_array_equal(matrix.sign_counts, [(A > 0).sum(1), (A < 0).sum(1)])
    best = (A * abs(x)).max(1).clip(0)
    assert_array_equal(matrix.row_maxima(abs(x)), [best, np.where(best > 0, (A * abs(x)).argmax(1), -1)])
    assert_array_equal(matrix.column_maxima(y), (A.T * y).max(1).clip(0))
    assert_array_equal(dense(matrix.columns(columns).rows(rows)), A[rows][:, columns])
    assert_array_equal(dense(matrix.columns(slice(1, None)).over_identity), np.vstack([A[:, 1:], np.eye(n - 1)]))


def test_repeated_entries_are_summed_and_zeros_dropped():
    matrix = Matrix.from_entries(
        2, 2, np.array([1, 0, 1, 0, 0]), np.array([1, 0, 1, 1, 1]), np.array([1.0, 2, 3, 4, -4])
    )
    assert matrix.nonzeros == 2
    assert dense(matrix).tolist() == [[2, 0], [0, 4]]


def test_copies_of_a_lone_constant_entry_write_no_values():
    matrix = Matrix(1, np.array([0, 1]), np.zeros(1, np.int32), constant(3, 1))
    value = np.zeros(1)
    room = {"start": np.zeros(2, np.int64), "row": np.ones(1, np.int32), "value": value}
    _matrix.CopyColumns(matrix=matrix, first=0, stop=1, columns=np.zeros(1, np.int64), **room)()
    assert value[0] == 0
    assert matrix.columns(np.array([0, 0])).times(np.ones(2)).tolist() == [6]


def test_offsets_past_two_to_the_31(tmp_path):
    """The entries lie at the far end of a sparse file, so that small data takes the 64-bit path."""
    far = 2**31 + 5
    row = np.memmap(tmp_path / "rows", np.int32, "w+", shape=far + 6)
    row[far:] = [0, 1, 1, 2, 0, 2]
    matrix = Matrix(3, far + np.array([0, 2, 4, 6]), row, constant(1, row.size))
    limits = np.ones(3), np.full(3, np.inf), np.zeros(3), np.full(3, np.inf)
    model = Model(matrix, np.array([2.0, 3, 4]), 0.0, False, *limits, Names.numbered("r", 3), Names.numbered("x", 3))
    for engine in ("newton", "parallel"):
        assert mpc_cli.solve(model, engine=engine).objective == pytest.approx(4.5, rel=0.01)
