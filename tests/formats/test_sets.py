"""OR-Library's and PACE's files of sets."""

import gzip
import io

import numpy as np
import pytest

import mpc_cli
from mpc_cli.formats import source

from ..models import dense
from .fuzz import CASES

COVER = [[1, 0, 0, 1], [1, 1, 0, 1], [0, 0, 1, 1]]
PATH = [[1, 1, 0, 0], [1, 1, 1, 0], [0, 1, 1, 0], [0, 0, 0, 1]]


def read(text, format):
    return mpc_cli.read(io.BytesIO(text), format=format)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text,
        lambda text: text.rstrip(),
        lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n").replace(b" ", b"\t"),
        lambda text: text.decode().encode("utf-16"),
        gzip.compress,
    ],
)
@pytest.mark.parametrize("block", [5, source.BLOCK])
@pytest.mark.parametrize(
    ("name", "format", "matrix", "cost"),
    [
        ("sets.scp", "scp", COVER, [2, 3, 4, 9]),
        ("sets.rail", "rail", COVER, [2, 3, 4, 9]),
        ("hitting.pace", None, COVER, [1, 1, 1, 1]),
        ("dominating.pace", None, PATH, [1, 1, 1, 1]),
    ],
)
def test_a_file_of_sets_is_a_binary_cover(name, format, matrix, cost, block, saved, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", block)
    model = read(saved((CASES / "sets" / name).read_bytes()), format)
    assert np.array_equal(dense(model.matrix), matrix)
    assert list(model.cost) == cost
    assert model.marked.all()
    assert set(model.row_lower) == set(model.upper) == {1}


@pytest.mark.parametrize(
    ("text", "format", "fault"),
    [
        ("3 4\n2 3 4 9\n", None, "--format scp.*--format rail"),
        ("1 2\n1 1\n2 1 3\n", "scp", "line 3: there is no column 3"),
        ("1 2\n1 1\n2 1\n", "scp", "line 3: the file ends before the 2 columns of row 1"),
        ("1 2\n1 1\n1 1\n7\n", "scp", "line 4: more numbers follow"),
        ("1 2\n1,5 1\n1 1\n", "scp", "line 2: '1,5' is not a number"),
        ("2 1\n1 1.5 1\n", "rail", "line 2: .*not a count"),
        ("2000000000 1\n1 1 1\n", "rail", "line 1: .*2,000,000,000"),
        ("p hs 3 2\n1 2\n", None, "line 2: .*cut short"),
        ("p hs 3 1\n0 2\n", None, "line 2: there is no vertex 0"),
        ("c graph\np ds 3 1\n1 2 3\n", None, "line 3: an edge has two vertices"),
        ("c graph\np td 3 1\n1 2\n", None, "line 2: .*'p hs"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(text, format, fault):
    with pytest.raises(mpc_cli.InputError, match=fault):
        read(text.encode(), format)
