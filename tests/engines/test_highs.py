"""The adapter to HiGHS leaves its host alone, notices refusals, and can always be stopped."""

import threading

import numpy as np
import pytest

from mpc_cli.engines.highs.adapter import Ending, Highs
from mpc_cli.model.model import as_matrix

from ..processes import needs_posix, shell

HOST = """
import os, signal, highspy, numpy as np, mpc_cli

def own_highs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    assert highs.run() == highspy.HighsStatus.kOk

def solves_that_use_highs():
    random = np.random.default_rng(0)
    A = random.random((12, 30))
    model = mpc_cli.Model.from_matrices(equations=A, equations_rhs=A @ random.random(30), minimize=random.random(30))
    answer = mpc_cli.solve(model, eps=1e-9)
    assert answer.status == "optimal" and answer.stats["simplex_rounds"]
    change = mpc_cli.Model.from_matrices(equations=[[1009, 2503, 7001]], equations_rhs=[123692], minimize=[1, 1, 1])
    assert mpc_cli.solve(change, integer=True).objective == 38
"""
IN_A_FORKED_CHILD = """
if (child := os.fork()) == 0:
    signal.alarm(60)
    solves_that_use_highs()
    own_highs(2)
    os._exit(0)
assert os.waitpid(child, 0)[1] == 0
"""


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", "own_highs(1)"),
        ("", "own_highs(3)"),
        ("own_highs(4)", "own_highs(4)"),
        pytest.param("", IN_A_FORKED_CHILD, marks=needs_posix("fork")),
    ],
)
def test_the_callers_own_highs_is_not_disturbed(before, after):
    done = shell("python -", input=f"{HOST}\n{before}\nsolves_that_use_highs()\n{after}")
    assert (done.returncode, done.stdout) == (0, "")


def loaded(A, rhs, cost, upper):
    highs = Highs({})
    highs.add_rows(as_matrix(np.zeros((0, len(rhs))), "A"), rhs, rhs)
    highs.add_columns(as_matrix(A, "A"), cost, np.zeros(cost.size), upper)
    return highs


def test_a_refused_change_fails_the_run():
    one = np.ones(1)
    assert loaded([[2.0]], one, one, one).run(60) == Ending.OPTIMAL
    assert loaded([[2.0]], np.inf * one, np.inf * one, one).run(60) == Ending.FAILED


def test_an_entry_that_highs_drops_is_noticed():
    one = np.ones(1)
    assert loaded([[1e-11]], one, one, one).has_all_entries
    assert not loaded([[1e-13]], one, one, one).has_all_entries


def test_an_unknown_option_is_an_error():
    with pytest.raises(ValueError, match="no_such_option"):
        Highs({"no_such_option": 1})


def test_a_stop_ends_a_search_over_wide_integer_ranges(rng):
    A = rng.integers(1, 9, (12, 24)).astype(float)
    highs = loaded(A, A @ rng.integers(0, 3000, 24) + 1.0, rng.integers(50, 100, 24) * 1.0, np.full(24, 20_000.0))
    highs.set_integrality(np.ones(24, bool))
    threads = threading.active_count()
    assert highs.run(np.inf, should_stop=lambda: True) == Ending.PAUSED
    assert threading.active_count() == threads
