"""What the tests of whole solves assert of every answer."""

import io

import mpc_cli

from ..conftest import claims_hold
from ..oracle import check

SLOP = 1e-5  # HiGHS's own tolerances, and what a strict point may gain.


def solved(lp, **options):
    """The answer, which both the oracle and the verifier must accept.

    On such small models a vertex would hide what the engines do, so there is none unless it is asked for.
    """
    answer = mpc_cli.solve(lp.model(), time_limit=60, **{"vertex": False, **options})
    check(lp, answer)
    assert claims_hold(lp.model(), mpc_cli.Answer.from_json(answer.to_json()))
    return answer


def assert_between(answer, optimum):
    """The true optimum lies between the bound and the objective."""
    least, most = sorted((answer.bound, answer.objective))
    slop = SLOP * abs(optimum) + 1e-9
    assert answer.status == "optimal"
    assert least - slop <= optimum <= most + slop
    assert most - least <= answer.eps * abs(optimum) + slop


def assert_agrees_with_highs(lp, answer):
    status, optimum = lp.exact()
    assert status in ("optimal", "infeasible", "unbounded"), f"HiGHS ends with {status}"
    if status == "infeasible":  # A loose solution may violate a constraint by enough to exist all the same.
        assert answer.status == "infeasible" or (not answer.strict and 0 < answer.violation <= answer.eps)
    elif answer.goal == "feasible":
        assert answer.status == "feasible"
    elif status == "unbounded":
        assert answer.status == "unbounded"
    else:
        sense = -1 if lp.maximize else 1
        assert answer.status == "optimal"
        assert sense * (answer.bound - optimum) <= 1e-6 * (1 + abs(optimum))
        assert sense * (answer.objective - optimum) <= answer.eps * abs(optimum) + SLOP * (1 + abs(optimum))
        if answer.strict:
            assert sense * (optimum - answer.objective) <= SLOP * (1 + abs(optimum))


def written(objective, rows, bounds=""):
    """A model from the parts of an LP file. Semicolons part the rows, and the bounds."""
    text = f"{objective}\nSubject To\n{rows}\nBounds\n{bounds}\nEnd\n".replace(";", "\n")
    return mpc_cli.read(io.BytesIO(text.encode()))
