"""What is made of simplex's solution when the verifier will not take it as it is."""

import numpy as np

from mpc_cli.core.workers.communicator import SERIAL
from mpc_cli.engines.work import Counters
from mpc_cli.model.options import Options
from mpc_cli.presolve import Reduction
from mpc_cli.presolve.formulation import Solution
from mpc_cli.solver import retries
from mpc_cli.solver.conclusion import Conclusion
from mpc_cli.solver.incumbent import Incumbent

from ..conftest import claims_hold
from .checks import written


def test_an_optimum_of_zero_is_proved_though_the_multipliers_are_rounded():
    model = written("Minimize short", "need: short + made >= 300; room: made <= 300")
    conclusion = Conclusion(model, Options(goal="objective"), Counters(), SERIAL)
    incumbent = Incumbent(Reduction(model, conclusion.goal, SERIAL), conclusion.tolerances, "newton")
    vertex = Solution(np.array([0.0, 300.0]), np.array([1, -1 - 1e-6]))
    answer = retries._from_simplex(vertex, incumbent, conclusion)
    assert (answer.status, answer.objective, answer.bound) == ("optimal", 0, 0)
    assert claims_hold(model, answer)
