"""Written models, as mpc and HiGHS read them back."""

from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy.sparse import csc_array

import mpc_cli

from ..models import any_signs, awkward, dense
from ..solver.checks import written

pytestmark = pytest.mark.filterwarnings("ignore:.*GLPK")


def as_highs_reads(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    A = csc_array(tuple(map(np.array, entries)), shape=(lp.num_row_, lp.num_col_)).toarray()
    is_integer = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] or [False] * lp.num_col_
    columns = lp.col_cost_, lp.col_lower_, lp.col_upper_, is_integer
    is_maximised = lp.sense_ == highspy.ObjSense.kMaximize
    return described(A, lp.row_lower_, lp.row_upper_, lp.col_names_, columns, lp.offset_, is_maximised)


def as_it_is(model):
    is_integer = np.zeros(model.matrix.n, bool) if model.marked is None else model.marked
    columns = model.cost, model.lower, model.upper, is_integer
    rows = dense(model.matrix), model.row_lower, model.row_upper
    return described(*rows, model.column_names, columns, model.offset, model.maximize)


def described(A, low, high, names, columns, offset, maximize):
    """Each finite side of each row counts on its own, since an LP file holds a range as two constraints."""
    sides = [
        (*row, side, float(f"{end:.13g}"))
        for row, *ends in zip(A, low, high, strict=True)
        for side, end in enumerate(ends)
    ]
    return [side for side in sides if np.isfinite(side[-1])], list(names), list(map(list, columns)), offset, maximize


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_a_written_model_is_the_same_model(suffix, tmp_path, rng):
    path = tmp_path / f"m.{suffix}"
    for lp in [*map(awkward, range(60)), *map(any_signs, range(60))]:
        if (lp.low > lp.high).any():
            continue
        model = replace(lp.model(), marked=rng.random(lp.cost.size) < 0.3)
        model.write(path)
        assert as_it_is(mpc_cli.read(path)) == as_highs_reads(path) == as_it_is(model)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_a_name_is_kept_or_refused(suffix, tmp_path):
    names = (
        "a b|é|x[1]|x(1,2)|e1|E|1x|.x|x.y|x-y|*x|$x|x$|rhs|RHS|bound|objective|NAME|ENDATA|ROWS|free|end|st|inf|info"
    )
    path = tmp_path / f"m.{suffix}"
    kept = 0
    for name in [*names.split("|"), "'MARKER'", "MARKER", "a:b", "a;b", "#", "a\\b", "", "x" * 300, "a\n"]:
        model = mpc_cli.Model.from_matrices(covering=[[1, 2]], bounds=(1, 5), names=[name, "y"], row_names=[name])
        path.write_text("old")
        try:
            model.write(path)
        except mpc_cli.InputError as error:
            assert "cannot hold the name" in str(error)
            assert path.read_text() == "old"
        else:
            again = mpc_cli.read(path)
            assert as_it_is(again) == as_highs_reads(path) == as_it_is(model), name
            assert list(again.row_names) == [name]
            kept += 1
    assert kept > 12


def test_the_name_of_the_file_picks_the_format(tmp_path):
    model = mpc_cli.Model.from_matrices(covering=[[1, 2]])
    model.write(tmp_path / "m.LP.xz")
    model.write(tmp_path / "m.txt", format="mps")
    assert as_it_is(mpc_cli.read(tmp_path / "m.LP.xz")) == as_it_is(mpc_cli.read(tmp_path / "m.txt")) == as_it_is(model)
    for name, reason in ("m.txt", "end the name with"), ("no/m.lp", "cannot be written"):
        with pytest.raises(mpc_cli.InputError, match=reason):
            model.write(tmp_path / name)


@pytest.mark.parametrize(
    ("objective", "path", "cause"),
    [
        ("max x", "m.mps", "OBJSENSE"),
        ("min x + 1", "m.mps", "constant"),
        ("min x + 1", "m.lp", "constant"),
        ("min é", "m.lp", "'é'"),
    ],
)
def test_what_other_solvers_would_misread_gets_a_warning(objective, path, cause, tmp_path):
    with pytest.warns(UserWarning, match=cause):
        written(objective, "x <= 4").write(tmp_path / path)


@pytest.mark.filterwarnings("error")
def test_no_upper_bound_is_written_as_inf(tmp_path):
    written("max x + y + z", "x + y + z <= 9", "x >= 4; y free; -inf <= z <= 2").write(tmp_path / "m.lp")
    assert "Bounds\n x >= 4\n y free\n -inf <= z <= 2\n" in (tmp_path / "m.lp").read_text()
