"""Starts from a plan: files of other solvers, tables, dictionaries and arrays, also partial ones."""

import numpy as np
import pytest

import mpc_cli
from mpc_cli.formats.source import Source
from mpc_cli.starts import read_start

from ..conftest import answers, from_extra
from ..models import INF, Lp
from ..processes import shell
from . import programs

PLAN = {"make[1,2]": 1.0, "open b": 0.0, "c": 2.5}
FILES = {
    "gurobi.sol": "# Objective value = 9\nmake[1,2] 1\nopen b 0\nc 2.5\n",
    "miplib.sol": "=obj= 9\nmake[1,2] 1\nopen b 0\nc 25e-1",
    "scip.sol": "solution status: x\nobjective value: 9\nmake[1,2] 1 \t(obj:3)\nopen b 0 \t(obj:0)\nc 2.5 \t(obj:2)\n",
    "cbc.sol": "Optimal - objective value 9\n 0 row 4 0\n 0 make[1,2] 1 3\n** 1 open b 0 0\n 2 c 2.5 0\n",
    "highs.sol": "Model status\nOptimal\n\n# Columns 3\nmake[1,2] 1\nopen b 0\nc 2.5\n# Rows 1\nrow 4\n",
    "plain.csv": 'name,value\n"make[1,2]",1\nopen b,0\nc,2.5\n',
    "bare.csv": '"make[1,2]",1\nopen b,0\nc,2.5\n',
    "excel.csv": "\ufeffVariable;Value;Note\r\nmake[1,2];1;x\r\nopen b;0;\r\nc;2,5;\r\n",
    "tabs.tsv": "make[1,2]\t1\nopen b\t0\nc\t2.5\n",
    "values.json": '{"make[1,2]": 1, "open b": 0, "c": 2.5}',
}


@pytest.mark.parametrize("name", FILES)
def test_each_kind_of_file_gives_the_same_plan(name, tmp_path):
    (tmp_path / name).write_bytes(FILES[name].encode())
    plan = read_start(Source(tmp_path / name)).x
    assert dict(zip(plan.names, plan.vector, strict=True)) == PLAN


@pytest.mark.parametrize(
    "text, cause",
    [
        ("a 1\na 2\n", "another value"),
        ("a 1\nb\n", "not a name and a value"),
        ("a inf\n", "finite"),
        ("# Objective value = 9\n", "no values"),
        ("Model status\nOptimal\n# Columns 3\na 1\n", "cut short"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, cause, tmp_path):
    (tmp_path / "plan.sol").write_text(text)
    with pytest.raises(mpc_cli.InputError, match=cause):
        read_start(Source(tmp_path / "plan.sol"))


def hidden_plan(rng):
    """Equations that only a planted vector meets, and that no search solves. The last variable is continuous."""
    A, plan = rng.integers(1, 1000, (8, 60)), rng.integers(0, 2, 60)
    lp = Lp(A, A @ plan, A @ plan, np.zeros(60), upper=1).with_column(np.zeros(8), cost=1)
    lp = lp.with_row(np.r_[-np.ones(60), 1], 0.5, INF)
    return programs.marked(lp, np.arange(61) < 60), plan


@pytest.mark.parametrize("form", ["all integers", "no zeros", "most integers", "array", "series"])
def test_a_partial_start_is_completed(form, rng):
    model, plan = hidden_plan(rng)
    named = dict(zip(model.column_names, plan, strict=False))
    start = {
        "all integers": named,
        "no zeros": {name: value for name, value in named.items() if value},
        "most integers": dict(list(named.items())[:52]),
        "array": np.r_[plan, np.nan],
        "series": form == "series" and from_extra("test", "pandas").Series(named),
    }[form]
    assert mpc_cli.solve(model, start=start, eps=0.99).objective == pytest.approx(plan.sum() + 0.5, rel=0.01)


def test_the_faults_of_a_start_are_pointed_out_and_do_no_harm(tmp_path):
    programs.marked(Lp([[4, 3, 2]], -INF, 5, [5, 4, 3], upper=1, maximize=True)).write(tmp_path / "model.lp")
    for text, named in {"c0 1\nc1 1\n": "r0", "c0 1\nbee 0\n": "bee", "c1 0.5\n": "c1", "c2 7\n": "bounds"}.items():
        (tmp_path / "plan.sol").write_text(text)
        done = shell("mpc solve model.lp --start plan.sol", tmp_path)
        assert answers(done.stdout)[0]["objective"] == 7 and named in done.stderr


@pytest.mark.parametrize("start", [[1, 2], {"c0": "much"}, {"c0": np.inf}, np.ones((3, 1)), object()])
def test_a_start_of_the_wrong_shape_is_refused(start):
    with pytest.raises(mpc_cli.InputError, match="start"):
        mpc_cli.solve(Lp([[4, 3, 2]], 1, INF, [5, 4, 3]).model(), start=start)
