"""Semi-continuous variables, special ordered sets and indicators, against enumeration."""

import io
import itertools
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.model.rules import Indicator, OrderedSet, Rules, Semi, with_rules

from ..conftest import answers, claims_hold
from ..models import INF, Lp
from ..processes import shell
from . import programs


def random_rules(seed):
    """Six continuous variables and two binary ones, as written; and rules on them. The last two rows are switched."""
    rng = np.random.default_rng(seed)
    lower = np.r_[rng.choice([0, 0, 0, -2, 1.5], 6), 0, 0]
    upper = np.r_[lower[:6] + rng.choice([1, 3.5, 6], 6), 1, 1]
    semis = rng.choice(6, rng.integers(0, 3), replace=False)
    lower[semis], upper[semis] = np.transpose([(2, 5), (-4, -1), (1.5, 1.5)])[:, rng.integers(0, 3, semis.size)]
    A = rng.integers(-2, 5, (4, 8)) * (rng.random((4, 8)) < 0.6)
    middle, kind = rng.uniform(0, 8, 4), rng.integers(0, 3, 4)
    low, high = np.where(kind == 0, -INF, middle - 2), np.where(kind == 1, INF, middle + 2)
    lp = Lp(A, low, high, rng.integers(-5, 6, 8), lower, upper, maximize=bool(rng.integers(2)))
    sets = [
        OrderedSet(f"s{size}", size, tuple(rng.permutation(6)[:4].tolist())) for size in (1, 2) if rng.random() < 0.5
    ]
    indicators = [Indicator(2 + k, 6 + k, int(rng.integers(2))) for k in range(2)]
    return lp, Rules([Semi(int(j)) for j in semis], sets, indicators)


def model_of(lp, rules):
    return with_rules(programs.marked(lp, np.arange(8) >= 6), rules)


def enumerated(lp, rules):
    """The best of the LPs, one for each way to obey the rules; or None."""
    windows = [[each.columns[k : k + each.size] for k in range(5 - each.size)] for each in rules.sets]
    values = []
    for binaries, off, *chosen in itertools.product(
        itertools.product((0, 1), repeat=2), itertools.product((False, True), repeat=len(rules.semis)), *windows
    ):
        case = replace(lp)
        case.lower[6:] = case.upper[6:] = binaries
        for semi in itertools.compress(rules.semis, off):
            case.lower[semi.column] = case.upper[semi.column] = 0
        unused = [j for each, window in zip(rules.sets, chosen, strict=True) for j in each.columns if j not in window]
        if (case.lower[unused] > 0).any() or (case.upper[unused] < 0).any():
            continue
        case.lower[unused] = case.upper[unused] = 0
        for row, column, value, *_ in rules.indicators:
            if binaries[column - 6] != value:
                case.low[row], case.high[row] = -INF, INF
        values.append(case.exact()[1])
    return (max if lp.maximize else min)((value for value in values if value is not None), default=None)


@pytest.mark.parametrize("seed", range(60))
def test_a_random_model_gets_the_optimum_of_enumeration(seed):
    lp, rules = random_rules(seed)
    model = model_of(lp, rules)
    answer = mpc_cli.Answer.from_json(mpc_cli.solve(model, eps=1e-6, abs_gap=1e-7).to_json())
    optimum = enumerated(lp, rules)
    assert answer.status == ("infeasible" if optimum is None else "optimal")
    assert (answer.objective or 0) == pytest.approx(optimum or 0, rel=1e-5, abs=1e-6)
    assert set(answer.x or ()) <= set(model.column_names)
    assert claims_hold(model, answer)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore:.*OBJSENSE")
@pytest.mark.parametrize("format", ["mps", "lp"])
def test_a_written_file_has_the_same_rules(seed, format, tmp_path):
    model = model_of(*random_rules(seed))
    with pytest.warns(UserWarning, match="either-or"):
        model.write(tmp_path / f"model.{format}")
    again = mpc_cli.read(tmp_path / f"model.{format}")
    assert (again.rules.semis, again.rules.sets) == (model.rules.semis, model.rules.sets)
    first, second = (mpc_cli.solve(each, eps=1e-6, abs_gap=1e-7) for each in (model, again))
    assert (first.status, first.objective or 0) == (second.status, pytest.approx(second.objective or 0, 1e-5, 1e-6))


def read(rows, bounds="x <= 9\n y <= 9\n z <= 9", more=""):
    return mpc_cli.read(io.StringIO(f"Maximize\n x + y + z\nSubject To\n {rows}\nBounds\n {bounds}\n{more}\nEnd\n"))


@pytest.mark.parametrize(
    "model, x, named",
    [
        (read("r: x <= 9", "2 <= x <= 9\n y <= 1\n z <= 1", "Semis\n x"), {"x": 1}, "must be 0 or from 2 to 9"),
        (read("r: x <= 9", more="SOS\n s: S1:: x:1 y:2"), {"x": 1, "y": 1}, "both 'x' and 'y'"),
        (read("r: x <= 9", more="SOS\n S2:: z:3 x:1 y:2"), {"x": 1, "z": 1}, "both 'x' and 'z'"),
        (read("r: b = 0 -> x <= 1", more="Binary\n b"), {"x": 2}, "though 'b' is 0"),
    ],
)
def test_a_point_that_breaks_a_rule_solves_only_the_relaxation(model, x, named):
    forged = replace(mpc_cli.solve(model), x=x, objective=sum(x.values()), bound=None, gap=None, y=None, tree=None)
    forged = replace(forged, status=mpc_cli.Status.FEASIBLE)
    assert named in claims_hold(model, forged).message
    relaxed = replace(forged, integer=False, goal="feasible")
    assert named in mpc_cli.verify(model, relaxed).message and mpc_cli.verify(model, relaxed, relax=True)


def test_a_bound_that_a_constraint_implies_will_do():
    model = read("r: x + y + z = 1", "", "SOS\n s: S2:: x:1 y:2 z:3")
    assert mpc_cli.solve(model).objective == pytest.approx(1)
    with pytest.raises(mpc_cli.UnsupportedError, match="'y' is in the set 's', so it needs a finite upper bound"):
        mpc_cli.solve(read("r: x + z <= 1", "", "SOS\n s: S2:: x:1 y:2 z:3"))


@pytest.mark.parametrize(
    "rows, more, cause",
    [
        ("r: b = 1 -> x <= 1", "", "'b' switches the constraint 'r', so it must be binary"),
        ("r: b = 2 -> x <= 1", "Binary\n b", "write b = 0 or b = 1"),
        ("r: 2 b = 1 -> x <= 1", "Binary\n b", "condition of row 'r'"),
        ("r: x <= 1", "SOS\n s: S1:: x:1 w:2", "no variable 'w'"),
        ("r: x <= 1", "SOS\n s: S2:: x:1 y:1 z:2", "equal weights"),
        ("r: x <= 1", "SOS\n s: S1:: x:1 x:2", "twice"),
        ("r: x <= 1", "SOS\n s: S3:: x:1", "no special ordered set"),
        ("r: x <= 1", "SOS\n x:1", "in no set"),
    ],
)
def test_a_wrong_rule_is_refused_with_its_cause(rows, more, cause):
    with pytest.raises(mpc_cli.InputError, match=cause):
        read(rows, more=more)


def test_the_command_line_solves_shows_and_says_what_it_relaxes(tmp_path):
    text = "Max\n x + 2 y\nst\n r: x + y <= 12\nBounds\n x <= 9\n y <= 5\nSOS\n s: S1:: x:1 y:2\nEnd\n"
    (tmp_path / "m.lp").write_text(text)
    done = shell("mpc solve m.lp -o a.json && mpc verify m.lp a.json && mpc show m.lp a.json", tmp_path)
    assert done.returncode == 0 and "objective 10" in done.stdout
    relaxed = shell("mpc solve m.lp --relax", tmp_path)
    assert answers(relaxed.stdout)[0]["objective"] == 17 and "drops its 1 special ordered set" in relaxed.stderr


def test_a_start_that_breaks_a_rule_is_pointed_out():
    with pytest.warns(UserWarning, match="infeasible: the set 's'"):
        answer = mpc_cli.solve(read("r: x <= 9", more="SOS\n s: S1:: x:1 y:2"), start=[1, 1, 1])
    assert answer.objective == 18
