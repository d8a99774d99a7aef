"""The reference checker, held against the verifier, against exact optima, and run as a file on its own."""

import shutil
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.verify import reference
from mpc_cli.verify.exact import check_exactly

from ..conftest import claims_hold
from ..integer import programs
from ..models import any_signs, awkward
from ..processes import SAMPLES, shell
from ..solver.checks import written
from .forgery import IntegerCase, ModelCase
from .test_trees import edited


def verdict(model, answer):
    try:
        check_exactly(model, answer)
    except (reference.Rejected, reference.Undecided) as error:
        return type(error).__name__.lower()
    return "accepted"


def true_answers():
    for seed in range(100):
        for model in (awkward(seed).model(), any_signs(seed).model(), programs.marked(programs.tiny(seed))):
            yield model, mpc_cli.solve(model)


def test_it_never_rejects_a_true_answer_and_decides_nearly_all():
    verdicts = Counter((str(answer.status), verdict(model, answer)) for model, answer in true_answers())
    assert {result for _, result in verdicts} <= {"accepted", "undecided"}
    assert min(verdicts[status, "accepted"] for status in ("optimal", "infeasible", "unbounded")) >= 5
    assert sum(count for (_, result), count in verdicts.items() if result == "undecided") <= verdicts.total() / 20


@pytest.mark.parametrize("kind", [ModelCase, IntegerCase])
def test_on_forgeries_it_accepts_only_the_true_and_rejects_only_what_the_verifier_does(kind):
    verdicts = Counter()
    for seed in range(40):
        case = kind(seed)
        for _ in range(40):
            with np.errstate(all="ignore"):
                answer = case.forge()
            figures = [answer.objective, answer.bound, answer.radius]
            vectors = [list((part or {}).values()) for part in (answer.x, answer.y, answer.ray)]
            if not np.isfinite(np.concatenate([[each or 0 for each in figures], *vectors])).all():
                continue  # JSON cannot hold it.
            answer = replace(answer, strict=answer.x is not None, radius=None, explanation=None)
            result = verdict(case.model, answer)
            verdicts[result] += 1
            if result == "accepted":
                case.confirm(answer)
            elif result == "rejected":
                assert not case.is_accepted(answer)
    assert min(verdicts["accepted"], verdicts["rejected"]) > 30


def test_it_agrees_with_the_verifier_on_edited_trees():
    verdicts = Counter()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        model = programs.marked(programs.tiny(seed))
        true = mpc_cli.solve(model)
        for _ in range(20 if true.tree else 0):
            forged = replace(true, tree=edited(rng, true.tree, list(model.column_names)))
            is_false = true.gap == 0 and rng.random() < 0.3
            if is_false:
                forged = replace(forged, status="feasible", bound=true.bound + model.sense * 0.01, gap=None)
            try:
                result = verdict(model, forged)
            except (LookupError, TypeError, ValueError):  # As a file, it reports these as bad input.
                result = "rejected"
            verdicts[result] += 1
            assert not (result == "accepted" and is_false)
            assert not (result == "rejected" and claims_hold(model, forged))
    assert min(verdicts["accepted"], verdicts["rejected"]) > 20


@pytest.mark.parametrize(
    ("rows", "bounds", "x"),
    [
        ("short: end - start <= 30; long: end - start >= 60", "start >= 1.7e9", {"start": 1.7e9, "end": 1.7e9 + 45}),
        ("after: end - start - 1e8 b >= -99999992", "b = 1; Generals; b", {"b": 1}),
    ],
)
def test_a_date_or_a_big_m_buys_no_tolerance(rows, bounds, x):
    model = written("Minimize 0 end", rows, bounds)
    answer = mpc_cli.Answer(
        input="", goal="feasible", status="feasible", eps=0.01, engine="", x=x, strict=True, integer="b" in x
    )
    assert verdict(model, answer) != "accepted"


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_runs_alone_with_only_the_standard_library(tmp_path):
    shutil.copy(reference.__file__, tmp_path)
    model = written("Maximize 3 a + 2 b + c + 5", "r: 1 <= 2 a + 3 b + c <= 8.5", "c <= 0.5; b >= -1; Generals; a b")
    model.write(tmp_path / "model.mps")
    answer = mpc_cli.solve(model)

    def run(answer, model="model.mps"):
        (tmp_path / "answer.json").write_text(answer.to_json())
        done = shell(f"python -I -S reference.py {model} answer.json", cwd=tmp_path)
        return done.returncode, done.stdout

    assert run(answer) == (
        0,
        "accepted: the integer solution is feasible, with objective 18.5, and within 0.01 of the proven bound 18.5\n",
    )
    assert run(replace(answer, x={"a": 6, "b": -1})) == (1, "rejected: constraint r is violated\n")
    assert run(replace(answer, strict=False)) == (3, "undecided: the answer has no strict solution\n")
    assert run(answer, model="reference.py")[0] == 2


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(30))
def test_it_reads_what_mpc_writes(seed, tmp_path):
    model = any_signs(seed).model()
    model.write(tmp_path / "model.mps")
    lp = reference.read_mps((tmp_path / "model.mps").read_text().splitlines())
    model = mpc_cli.read(tmp_path / "model.mps")
    assert [lp.columns[name] for name in model.column_names] == list(zip(model.lower, model.upper, strict=True))
    assert [lp.rows[name] for name in model.row_names] == list(zip(model.row_lower, model.row_upper, strict=True))
    assert [lp.cost.get(name, 0) for name in model.column_names] == model.cost.tolist()
    assert (lp.sense, lp.offset) == (model.sense, model.offset)


def test_verify_exact_says_what_it_found():
    done = shell("mpc solve diet.mps | mpc verify diet.mps - --exact", cwd=SAMPLES)
    assert (done.returncode, done.stdout[:28]) == (0, "verified in exact arithmetic")
    done = shell("mpc solve diet.mps --goal lambda | mpc verify diet.mps - --exact --as-claimed")
    assert done.returncode == 3
    assert "goal lambda is not covered" in done.stderr
