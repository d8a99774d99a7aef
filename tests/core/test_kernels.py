"""Each kernel of the core against its NumPy twin."""

import json
import pickle
import threading
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mpc_cli
from mpc_cli.core import _matrix, crew
from mpc_cli.core import matrix as matrix_module
from mpc_cli.core.arrays import constant
from mpc_cli.core.matrix import Matrix
from mpc_cli.core.names import Names, Values, tidied
from mpc_cli.core.team import run_on_threads
from mpc_cli.model import Model, as_matrix


def dense(matrix):
    return np.column_stack([np.zeros((matrix.m, 0)), *(matrix.column(j) for j in range(matrix.n))])


@pytest.fixture(params=[1, 3])
def any_crew(request, monkeypatch):
    monkeypatch.setattr(matrix_module, "LEAST_RUN", 1)
    with crew.hired(request.param):
        yield


@pytest.mark.parametrize("avx2", {False, matrix_module.AVX2})
@pytest.mark.parametrize("seed", range(12))
def test_products_match_numpy(seed, avx2, any_crew, monkeypatch):
    monkeypatch.setattr(matrix_module, "AVX2", avx2)
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, [20, 60])
    A = (rng.random((m, n)) < rng.random()) * (rng.normal(size=(m, n)) if seed % 3 else 2.0)
    matrix, x, y = as_matrix(A, "A"), rng.normal(size=n), rng.normal(size=m)
    terms, lengths, cuts = abs(A).T @ abs(y), (A != 0).sum(0), matrix.cuts(3)
    rows, columns = rng.permutation(m)[: m // 2], rng.integers(0, n, 5)

    assert_allclose(matrix.times(x), A @ x, atol=1e-12)
    assert_allclose(matrix.times_with_terms(x), [A @ x, abs(A) @ abs(x)], atol=1e-12)
    assert_allclose(matrix.dots(y), A.T @ y, atol=1e-12)
    assert_allclose(matrix.scores(x, y), (x - A.T @ y) / (abs(x) + terms), atol=1e-6)
    assert_array_equal(matrix.mapped(abs).touching(y > 0), A[y > 0].any(0))
    assert_array_equal(matrix.rows_touched(cuts), [A[:, first:stop].any(1) for first, stop in cuts])
    assert matrix.length_range == (lengths.min(), lengths.max())
    assert_allclose(matrix.dot_terms(y, columns), terms[columns])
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
    assert matrix.nonzeros == 2 and dense(matrix).tolist() == [[2, 0], [0, 4]]


def test_copies_of_a_lone_constant_entry_write_no_values():
    matrix, value = Matrix(1, np.array([0, 1]), np.zeros(1, np.int32), constant(3, 1)), np.zeros(1)
    room = {"start": np.zeros(2, np.int64), "row": np.ones(1, np.int32), "value": value}
    _matrix.CopyColumns(matrix=matrix, first=0, stop=1, columns=np.zeros(1, np.int64), **room)()
    assert value[0] == 0 and matrix.columns(np.array([0, 0])).times(np.ones(2)).tolist() == [6]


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


@given(st.dictionaries(st.text(max_size=12), st.floats(allow_nan=False, allow_infinity=False)), st.booleans())
def test_values_survive_json(values, plain):
    values = {f"n{k}" if plain else name: value for k, (name, value) in enumerate(values.items())}
    for vector in (np.array([*values.values()], float), tidied(np.array([*values.values()], float))):
        expected = {name: value for name, value in zip(values, vector, strict=True) if value}
        assert json.loads(Values(Names.of(values), vector).to_json()) == expected
        assert_allclose(vector, [*values.values()], rtol=1e-12)


def test_names_are_found_among_many():
    names = Names.numbered("a_long_prefix_", 5000)
    assert names.positions(Names.of(["a_long_prefix_4000", "absent", "a_long_prefix_1"])).tolist() == [3999, -1, 0]


@given(st.sampled_from(["", "x", "é_", "r0_"]), st.integers(0, 10**20), st.integers(0, 12), st.data())
def test_compacted_names_are_the_same(prefix, first, count, data):
    words = [f"{prefix}{first + k}" for k in range(count)]
    if words and data.draw(st.booleans()):
        k = data.draw(st.integers(0, count - 1))
        words[k] = data.draw(st.sampled_from([f"{prefix}0{first + k}", f"y{words[k][1:]}", prefix, f"{words[k]}a"]))
    names = Names.of(words).compacted()
    assert [list(names), list(names[1:]), list(names[::-2])] == [words, words[1:], words[::-2]]
    assert [names[k] for k in range(-count, 0)] == words


def test_names_that_count_up_take_no_memory():
    names = Names.of(f"c{k}" for k in range(5000)).compacted()
    assert len(pickle.dumps(names)) < 500 and names[4321] == "c4321"


def test_a_crew_runs_the_last_kernel_last_and_outlives_a_failure():
    matrix, threads = as_matrix(np.ones((2, 2)), "A"), threading.active_count()
    with crew.hired(3):
        for _ in range(200):
            first, second = np.zeros(2), np.zeros(2)
            dots = partial(_matrix.Dots, matrix=matrix, avx2=False)
            pieces = [dots(y=np.ones(2), out=first, first=j, stop=j + 1) for j in (0, 1)]
            with pytest.raises(KeyError), crew.meanwhile(pieces, dots(y=first, out=second, first=0, stop=2)):
                assert matrix.dots(np.ones(2)).tolist() == [2, 2]
                raise KeyError
            assert second.tolist() == [4, 4]
    assert threading.active_count() == threads


def test_a_team_sums_and_a_failure_ends_it():
    assert all(total.tolist() == [3, 3] for total in run_on_threads(3, lambda team: team.sum(np.full(2, team.rank))))
    with pytest.raises(ZeroDivisionError):
        run_on_threads(3, lambda team: team.total(1 / (team.rank - 1)))


def test_threads_default_to_what_the_job_may_use(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert crew.usable_cores() == 1
