"""Models whose numbers invite a false answer. The right values come from enumeration, or are worked out by hand."""

import mpc_cli

from ..conftest import SAMPLES
from .checks import written


def test_a_conflict_names_the_bounds_that_it_rests_on():
    model = written("min ovens + grills + pans", "meals: 2 ovens + grills - pans >= 20", "ovens <= 4; grills <= 6")
    explanation = mpc_cli.solve(model).explanation
    assert "with 'ovens' at most 4, 'grills' at most 6" in explanation["summary"]
    assert [bound["name"] for bound in explanation["bounds"]] == ["ovens", "grills"]


def test_a_point_that_is_not_feasible_has_no_gap():
    answer = mpc_cli.solve(mpc_cli.read(SAMPLES / "diet.mps"), time_limit=0)
    assert (answer.status, answer.violation, answer.gap) == ("limit", 1, None)
