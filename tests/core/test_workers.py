import threading
from functools import partial

import numpy as np
import pytest

from mpc_cli.core import _matrix
from mpc_cli.core.workers import pool
from mpc_cli.core.workers.communicator import run_on_threads
from mpc_cli.model.model import as_matrix


def test_a_pool_runs_the_last_kernel_last_and_outlives_a_failure():
    matrix = as_matrix(np.ones((2, 2)), "A")
    threads = threading.active_count()
    with pool.started(3):
        for _ in range(200):
            first = np.zeros(2)
            second = np.zeros(2)
            dots = partial(_matrix.Dots, matrix=matrix, in_lanes=False)
            pieces = [dots(y=np.ones(2), out=first, first=j, stop=j + 1) for j in (0, 1)]
            with pytest.raises(KeyError), pool.in_background(pieces, dots(y=first, out=second, first=0, stop=2)):
                assert matrix.dots(np.ones(2)).tolist() == [2, 2]
                raise KeyError
            assert second.tolist() == [4, 4]
    assert threading.active_count() == threads


def test_abandoned_work_ends_at_its_next_kernel():
    matrix = as_matrix(np.ones((2, 2)), "A")
    products = []
    with pool.abandoned_when(lambda: len(products) == 3):
        for _ in range(10):
            products.append(matrix.dots(np.ones(2)))
    assert len(products) == 3
    assert matrix.dots(np.ones(2)).tolist() == [2, 2]


def test_a_communicator_sums_and_a_failure_ends_it():
    assert all(total.tolist() == [3, 3] for total in run_on_threads(3, lambda comm: comm.sum(np.full(2, comm.rank))))
    with pytest.raises(ZeroDivisionError):
        run_on_threads(3, lambda comm: comm.total(1 / (comm.rank - 1)))
