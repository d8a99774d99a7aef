"""Small files with known values, one for each ruling of docs/formats.md; and the same files mutated."""

import csv
import io
import random

import pytest

import mpc_cli
from mpc_cli.formats import source
from mpc_cli.formats.matrices import MatrixFiles

from . import fuzz


def cases():
    for listing in sorted(fuzz.CASES.rglob("expected.tsv")):
        for row in csv.DictReader(listing.read_text("utf-8").splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE):
            yield pytest.param(listing.parent / row["file"], row["expect"], row["value"], id=row["file"])


def solve(path):
    model = MatrixFiles({"covering": str(path)}).read() if ".mtx" in path.name else mpc_cli.read(path)
    return mpc_cli.solve(model, eps=0.001, relax=not model.rules)


@pytest.mark.parametrize("block", [5, source.BLOCK])
@pytest.mark.parametrize(("path", "expect", "value"), list(cases()))
def test_case(path, expect, value, block, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", block)
    if expect in ("refuse", "unsupported"):
        with pytest.raises(mpc_cli.InputError if expect == "refuse" else mpc_cli.UnsupportedError) as caught:
            solve(path)
        assert any(word in str(caught.value).replace(str(path), "").lower() for word in value.split("|"))
    else:
        answer = solve(path)
        assert answer.status == expect
        assert expect != "optimal" or answer.objective == pytest.approx(float(value), rel=0.01)


@pytest.mark.parametrize(
    ("name", "notice"),
    [
        ("mps-objective-constant.mps", "minus its constant"),
        ("mps-marker-no-bounds.mps", "[0, 1]"),
        ("mps-split-column.mps", "merged"),
        ("mps-extra-n-row.mps", "dropped"),
        ("writer-pulp.mps", "SENSE"),
        ("writer-pulp4.mps", "PuLP 4"),
        ("lp-row-name-clashes.lp", "cap_6"),
        ("lp-negative-upper-bound.lp", "lower bound at 0"),
    ],
)
def test_a_disputed_ruling_gives_one_notice(name, notice):
    assert sum(notice in said for said in mpc_cli.read(fuzz.CASES / name).notices) == 1


@pytest.mark.parametrize(
    "row", ["2,5x >= 1", "x >= 1,5", "1_000 x >= 1", "1.2.3 x >= 1", "1e-400 x >= 1", "x + >= 1", "x ≥ 1"]
)
def test_lp_rows_that_could_be_misread_are_refused(row):
    with pytest.raises(mpc_cli.InputError, match="line 4"):
        mpc_cli.read(io.BytesIO(f"min\n x\nst\n r: {row}\nend".encode()))


@pytest.mark.parametrize("kind", ["mps", "lp", "mtx", "scp", "rail", "pace"])
def test_mutants_are_read_or_refused(kind):
    rng = random.Random(0)
    texts = fuzz.seeds(kind)
    assert {fuzz.attempt(kind, fuzz.mutated(rng, texts)) for _ in range(1500)} == {True, False}


@pytest.mark.parametrize(
    "row", ["/* daily */ x >= 1", "x/* daily */ >= 1", "x + 2 y /* daily */ >= 1", "x >= 1 // daily"]
)
def test_a_comment_in_the_style_of_c_is_refused_for_what_it_is(row):
    with pytest.raises(mpc_cli.InputError, match="line 4: .* start a comment with"):
        mpc_cli.read(io.BytesIO(f"min\n x\nst\n r: {row}\nend".encode()))
