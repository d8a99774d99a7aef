"""Rows that are far from their bounds are left out of a round."""

import numpy as np

from mpc_cli.engines.newton.parameters import PARAMETERS

from ..models import INF, Lp, sparse
from ..solver.checks import assert_between, solved


def mostly_slack(rng):
    """A packing model in which only one row in twenty can bind."""
    return Lp(
        sparse(rng, 2000, 100, 0.2), -INF, np.where(np.arange(2000) % 20, 30, 1), rng.uniform(1, 2, 100), maximize=True
    )


def test_leaving_out_slack_rows_saves_passes(rng, monkeypatch):
    monkeypatch.setattr("mpc_cli.engines.finisher.Finisher._is_time_for_simplex", lambda *_: False)
    lp = mostly_slack(rng)
    screened = solved(lp, engine="newton", eps=1e-3)
    monkeypatch.setattr(PARAMETERS, "most_swept_share", 0)
    assert_between(screened, lp.exact()[1])
    assert screened.stats["passes"] < solved(lp, engine="newton", eps=1e-3).stats["passes"]


def test_a_round_that_leaves_out_too_much_is_taken_again(rng, monkeypatch):
    """With only its first row, nothing holds most columns back."""
    monkeypatch.setattr("mpc_cli.engines.finisher.Finisher._is_time_for_simplex", lambda *_: False)
    monkeypatch.setattr("mpc_cli.engines.newton.screening.RowScreen._rows_near_bounds", lambda *_: np.arange(1))
    lp = mostly_slack(rng)
    assert_between(solved(lp, engine="newton"), lp.exact()[1])
