"""An engine that is named after a figure of the paper runs that figure, and every answer says whose work it is."""

import csv

import numpy as np
import pytest

import mpc_cli
from mpc_cli.cli.trace import MOST_LINES, Trace
from mpc_cli.model.options import PAPER_ENGINES
from mpc_cli.solver import contestants
from mpc_cli.solver.control import TracePoint

from ..conftest import answers
from ..models import KINDS, covering, min_max
from ..processes import SAMPLES, shell
from ..solver.checks import assert_agrees_with_highs, solved


@pytest.mark.parametrize("method", [None, "paper"])
@pytest.mark.parametrize("engine", PAPER_ENGINES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_figure_itself_solves_a_small_model(kind, engine, method, rng):
    lp = kind(rng)
    answer = solved(lp, engine=engine, method=method, eps=0.1, strict=False)
    assert_agrees_with_highs(lp, answer)
    assert (answer.method, answer.found_by) == ("paper", {"solution": engine, "bound": engine})
    assert answer.stats["increments"] and answer.stats["subproblems"] and "accelerated_increments" not in answer.stats
    assert bool(answer.stats["phases"]) == (engine != "generic")


@pytest.mark.parametrize("engine", ["phases", "parallel", "optimize"])
def test_the_variant_joins_a_long_solve_unless_the_paper_is_asked_for(engine, rng, monkeypatch):
    monkeypatch.setattr(contestants, "FIGURES_HEAD_START", 0)
    lp = min_max(rng, 30, 100)
    both, paper = (solved(lp, engine=engine, method=method, eps=0.03, strict=False) for method in (None, "paper"))
    assert (both.method, paper.method) == ("accelerated", "paper")
    assert both.stats["subproblems"] or engine != "optimize"


@pytest.mark.parametrize(
    "options",
    [
        {"method": "paper"},
        {"method": "accelerated", "engine": "generic"},
        {"method": "accelerated", "engine": "phases", "literal": True},
    ],
)
def test_a_method_that_the_engine_lacks_is_refused(options, rng):
    with pytest.raises(mpc_cli.InputError, match="--method"):
        mpc_cli.solve(covering(rng).model(), **options)


def test_highs_is_named_for_what_it_finds():
    done = shell("mpc solve diet.mps; mpc solve diet.mps --engine newton; mpc solve stations.hgr")
    vertex, own, integer = (answer["found_by"] for answer in answers(done.stdout))
    assert (vertex, own) == ({"solution": "highs", "bound": "highs"}, {"solution": "newton", "bound": "newton"})
    assert integer["bound"] == "highs" and "(newton, solution and bound by HiGHS," in done.stderr
    assert (
        "found by: phases, paper"
        in shell("mpc solve diet.mps --engine phases --method paper | mpc show diet.mps -").stdout
    )


def test_the_settings_give_the_same_answer_again():
    model = mpc_cli.read(SAMPLES / "makespan.lp")
    first = mpc_cli.Answer.from_json(
        mpc_cli.solve(model, engine="optimize", inner="parallel", literal=True, eps=0.3).to_json()
    )
    settings = dict(first.settings)
    assert settings.pop("version") == mpc_cli.__version__
    assert mpc_cli.solve(model, engine=first.engine, eps=first.eps, **settings).x == first.x


@pytest.mark.parametrize("engine", ["generic", "phases", "parallel"])
def test_a_figure_that_is_stopped_gives_what_it_has_reached(engine, rng):
    model = min_max(rng, 10, 40).model()

    def after(looks):
        left = iter(range(looks))
        return mpc_cli.solve(model, engine=engine, literal=True, eps=0.001, stop=lambda: next(left, None) is None)

    start, later = after(1), after(60)
    assert later.status == "limit" and later.violation == 0 and later.objective < 0.9 * start.objective


@pytest.mark.parametrize("engine", ["generic", "phases", "parallel"])
def test_a_trace_shows_lemma_2(engine, tmp_path):
    (tmp_path / "m.lp").write_text("min\n 0 a\nst\n a + 2 b >= 4\n 3 a + b >= 5\n a + b <= 3\nend")
    command = f"mpc solve m.lp --engine {engine} --literal --eps 0.1"
    traced, plain = answers(shell(f"{command} --trace run.csv; {command}", tmp_path).stdout)
    trace = np.genfromtxt(tmp_path / "run.csv", delimiter=",", names=True)
    assert traced["x"] == plain["x"] and trace.size >= 10 and trace["increments"][-1] == plain["stats"]["increments"]
    lmax, lmin = (trace[name][np.isfinite(trace["lmin"])] for name in ("lmax", "lmin"))
    assert (np.diff(lmax) >= 0).all() and lmax[-1] - lmax[0] <= 1.1 * (lmin[-1] - lmin[0])


def test_a_long_trace_is_spread_over_the_whole_run():
    trace = Trace()
    for step in range(55_555):
        trace.add(TracePoint(step, step, 1, 0))
    answer = mpc_cli.Answer(
        input="", goal="", status="", eps=0.1, engine="", stats={"seconds": {"solve": 6e4}, "passes": 6e4}
    )
    lines = trace.text(answer).splitlines()
    steps = [int(line["passes"]) for line in csv.DictReader(lines)][:-1]
    assert MOST_LINES / 2 <= len(lines) <= MOST_LINES and set(np.diff(steps)) == {8} and steps[0] == 0
