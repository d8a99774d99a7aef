"""Matrices as tables of pairs, and vectors as tables of names."""

import csv
import io

import numpy as np
import pytest

import mpc_cli
from mpc_cli.formats import source
from mpc_cli.formats.matrices import MatrixFiles

from ..models import dense

USES = "resource,product,amount\nwood,desk,4\nwood,bar stool,1.5\nhours,desk,1\nhours,bar stool,1\n"
RUNS = "line,test\na,one\nb,one\nb,two\nc,two\n"


@pytest.fixture
def read(tmp_path):
    def read(**texts):
        for name, text in texts.items():
            (tmp_path / name).write_text(text, "utf-8")
        return MatrixFiles({name: str(tmp_path / name) for name in texts}).read()

    return read


def entries(model):
    A = dense(model.matrix)
    return {(model.row_names[i], model.column_names[j]): A[i, j] for i, j in np.argwhere(A).tolist()}


def test_vectors_are_matched_by_name(read):
    model = read(packing=USES, packing_rhs="resource,stock\nhours,4\nwood,11\n", maximize="bar stool,2\ndesk,5\n")
    assert mpc_cli.solve(model).x == {"desk": 2, "bar stool": 2}


@pytest.mark.parametrize("block", [7, source.BLOCK])
@pytest.mark.parametrize(
    "text",
    [
        USES.replace(",", ";").replace(".", ","),
        USES.replace(",", "\t"),
        USES.replace(",", " , ").replace("\n", ",,\r\n"),
        "Uses of 2024,,\n\n# by hand, twice\n" + USES + "\n# the end\n",
        "".join(f"{k - 1 if k else ''},{line}\n" for k, line in enumerate(USES.splitlines())),
        USES.partition("\n")[2],
        USES.replace("desk,4", '"desk","3"\nwood,desk,1'),
    ],
    ids=["decimal commas", "tabs", "padded", "title", "pandas index", "no header", "quoted and repeated"],
)
def test_a_table_as_people_save_it_is_the_same_matrix(text, block, read, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", block)
    assert entries(read(packing=text)) == entries(read(packing=USES))


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_any_names_come_back(quoting, read, rng, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 40)
    names = ["a", "b c", "é", "#1", 'say "hi"', "x,y", "p;q", "007", "-"]
    pairs = {(names[i], names[j]) for i, j in rng.integers(len(names), size=(60, 2))}
    text = io.StringIO()
    csv.writer(text, quoting=quoting).writerows([("line", "test"), *sorted(pairs)])
    assert entries(read(covering=text.getvalue())) == dict.fromkeys(pairs, 1)


@pytest.mark.parametrize("text", ["1,2\n3,4\n", "r1,c1\nr2,c2\n", "a,one\na,two\nb,one\n"])
def test_a_first_line_like_the_others_is_a_pair(text, read):
    assert read(covering=text).matrix.nonzeros == text.count("\n")


def test_a_demand_that_no_pair_names_cannot_be_met(read):
    assert mpc_cli.solve(read(covering=RUNS, covering_rhs="a,1\nb,1\nc,1\nd,1\n")).status == "infeasible"


def test_two_tables_share_their_variables(read):
    model = read(covering=RUNS, packing="line,test\nb,two\nb,one\n")
    assert (list(model.row_names), list(model.column_names)) == (["P_b", "a", "C_b", "c"], ["two", "one"])


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ({"covering": RUNS, "minimize": "test,seconds\none,1\n"}, "minimize: has no value for the variable 'two'"),
        ({"covering": RUNS, "minimize": "one,1\ntwo,1\none,2\n"}, "line 3: 'one' has a value already"),
        ({"covering": RUNS, "minimize": "1\n2\n"}, "no table of name and value"),
        ({"covering": "a,one\nb,one\n"}, "may be a header or a pair"),
        ({"covering": RUNS + RUNS}, "may be a header or a pair"),
        ({"covering": "Runs, by test\n" + RUNS}, "line 2: .* may be the header below a title"),
        ({"covering": RUNS + "d,two,3\n"}, "line 6: .* more fields"),
        ({"covering": RUNS + "d\n"}, "line 6: .* too short"),
        ({"covering": RUNS + 'd,"two\ne,one\n'}, "line 6: .* quote is not closed"),
        ({"covering": RUNS + "d,ｔwo\n"}, "look the same, but are not"),
        ({"covering": "variable,constraint\none,a\n"}, "constraints must be the first column"),
        ({"covering": "a,b,c,d\n"}, "has 4 fields"),
        ({"packing": USES + "wood,bed,#N/A\n"}, "line 6: the coefficient '#N/A' is not a number"),
        ({"packing": "r;v;a\nwood;bed;1.500\n"}, "ambiguous"),
        ({"packing": USES, "covering": "%%MatrixMarket matrix array real general\n1 1\n1\n"}, "one format"),
    ],
)
def test_what_is_unclear_is_refused(texts, cause, read):
    with pytest.raises(mpc_cli.InputError, match=cause):
        read(**texts)
