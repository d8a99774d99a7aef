import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import mpc_cli

from .models import sparse
from .processes import SAMPLES


def test_matrices_are_left_unchanged_and_nothing_is_printed(rng, capfd):
    P = sp.csr_array(sparse(rng, 8, 20, 0.3))
    C = sparse(rng, 8, 20, 0.3)
    seen = []
    before = P.copy(), C.copy()
    model = mpc_cli.Model.from_matrices(packing=P, covering=C)
    answer = mpc_cli.solve(model, goal="lambda", progress=seen.append)
    x = answer.x_array(model)
    assert (P @ x).max() == pytest.approx(answer.objective)
    assert (C @ x).min() >= 1 - 1e-9
    assert (before[0] != P).nnz == 0
    assert (before[1] == C).all()
    assert capfd.readouterr() == ("", "")
    assert seen[-1].gap <= 0.01
    assert list(model.row_names)[7:9] == ["P8", "C1"]


def test_one_kind_of_row_implies_an_objective():
    A = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    for kind in ("packing", "covering"):
        model = mpc_cli.Model.from_matrices(**{kind: A})
        assert model.maximize == (kind == "packing")
        assert mpc_cli.solve(model).objective == pytest.approx(1.5, rel=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mpc_cli.Model.from_matrices(covering=[[1, np.nan]]), r"covering\[0, 1\] is nan"),
        (lambda: mpc_cli.Model.from_matrices(covering=[[1, 1]], covering_rhs=[1, 2]), "covering_rhs has shape"),
        (lambda: mpc_cli.Model.from_matrices(covering=[[1]], packing=[[1, 1]]), "same number of columns"),
        (lambda: mpc_cli.solve(mpc_cli.Model.from_matrices(covering=[[1]]), eps=1), "between 0 and 1"),
        (lambda: mpc_cli.solve(mpc_cli.Model.from_matrices(covering=[[1]]), timelimit=1), "timelimit"),
        (lambda: mpc_cli.solve(mpc_cli.Model.from_matrices(covering=[[1]]), eps="small"), "eps"),
        (lambda: mpc_cli.solve("model.mps"), "mpc_cli.read"),
        (lambda: mpc_cli.read("absent.mps"), "absent.mps: cannot be read"),
    ],
)
def test_wrong_arguments(call, message):
    with pytest.raises(mpc_cli.InputError, match=message):
        call()


def test_a_model_and_its_answer_can_be_pickled_and_have_a_short_repr(rng):
    model = pickle.loads(pickle.dumps(mpc_cli.Model.from_matrices(covering=sparse(rng, 200, 300, 0.1))))
    answer = pickle.loads(pickle.dumps(mpc_cli.solve(model)))
    assert mpc_cli.verify(model, answer)
    assert max(len(repr(model)), len(repr(answer))) < 120


@pytest.mark.parametrize("mode", ["r", "rb"])
def test_read_takes_an_open_file(mode):
    with open(SAMPLES / "diet.mps", mode) as file:
        assert "oats" in mpc_cli.read(file).column_names
        assert not file.closed
