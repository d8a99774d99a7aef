"""Small integer programs, and their optima by enumeration."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

import mpc_cli
from mpc_cli.core.workers.communicator import SERIAL
from mpc_cli.engines.work import Counters
from mpc_cli.integer import Context
from mpc_cli.integer.incumbent import Incumbent
from mpc_cli.model.answer import StopReason
from mpc_cli.model.options import Goal, Options
from mpc_cli.presolve.formulation import Formulation
from mpc_cli.presolve.program import Program
from mpc_cli.solver.conclusion import Conclusion

from ..models import INF, Lp


def marked(lp, whole=True):
    return replace(lp.model(), marked=np.broadcast_to(whole, lp.cost.size).copy())


def program_of(lp):
    """It is minimised, in integers."""
    A = lp.model().matrix
    bounds = (np.array(bound, float) for bound in (lp.cost, lp.low, lp.high, lp.lower, lp.upper))
    return Program(A, *bounds, is_integer=np.ones(A.n, bool), tolerance=np.zeros(A.m))


def meets_rows(lp, x):
    activity = x @ lp.A.T
    return ((activity >= lp.low - 1e-7) & (activity <= lp.high + 1e-7)).all(axis=-1)


def enumerated(lp):
    """The optimum over integer points, or None. All bounds must be finite."""
    ranges = [range(int(low), int(high) + 1) for low, high in zip(lp.lower, lp.upper, strict=True)]
    points = np.array(list(itertools.product(*ranges)), float)
    values = points[meets_rows(lp, points)] @ lp.cost + lp.offset
    return (values.max() if lp.maximize else values.min()) if values.size else None


def tiny(seed):
    """Covering rows, packing rows and equations near an integer point, with binary and general columns."""
    rng = np.random.default_rng(seed)
    m = rng.integers(1, 7)
    n = rng.integers(2, 9)
    A = (rng.random((m, n)) < 0.6) * rng.integers(1, rng.choice([2, 6, 30]), (m, n)) * rng.choice([1, 1, 0.37])
    lower = rng.choice([0, 0, 0, 0, 1, -1], n)
    upper = lower + rng.choice([1, 1, 1, 2, 4], n)
    activity = A @ rng.integers(lower, upper + 1) + (rng.random(m) < 0.05)
    kind = rng.choice(["packing", "covering", "equation"], m, p=rng.dirichlet([2, 2, 1]))
    room = np.where(kind == "equation", 0, rng.uniform(0, 2, m))
    low = np.where(kind == "packing", -INF, activity - room)
    high = np.where(kind == "covering", INF, activity + room)
    cost = rng.integers(rng.choice([1, -9]), 10, n) * rng.choice([1, 3, 0.61])
    lp = Lp(A, low, high, cost, lower, upper, offset=float(rng.choice([0, 2.5])), maximize=bool(rng.integers(2)))
    return lp.negated(rng.random(m) < 0.2)


def huge(seed):
    """Integer data of up to 1e12, with limits that a solution meets or misses by a few units.

    Returns the model and all its feasible points, found in Python's exact integers.
    """
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 4), rng.integers(2, 7)
    scale = 10 ** int(rng.integers(9, 12))
    A = scale * rng.integers(0, 4, (m, n)) + rng.integers(0, 6, (m, n))
    upper = rng.integers(1, 3, n)
    activity = A @ rng.integers(0, upper + 1)
    packs = rng.random(m) < 0.6
    low = np.where(packs, -INF, activity + rng.integers(-1, 3, m))
    high = np.where(packs, activity - rng.integers(-1, 3, m), INF)
    lp = Lp(A, low, high, rng.integers(1, 20, n), upper=upper, maximize=bool(packs[0]))

    def is_feasible(x):
        totals = (sum(int(a) * value for a, value in zip(row, x, strict=True)) for row in A)
        return all(
            least <= total <= most for total, least, most in zip(totals, low.tolist(), high.tolist(), strict=True)
        )

    return lp, list(filter(is_feasible, itertools.product(*(range(most + 1) for most in upper))))


def _sets(rng, rows, columns, size):
    A = np.zeros((rows, columns))
    for j in range(columns):
        A[rng.choice(rows, size, replace=False), j] = 1
    return A


def cover(rng):
    return Lp(_sets(rng, 30, 90, 4), 1, INF, rng.integers(3, 9, 90), upper=1)


def packing(rng):
    return Lp(_sets(rng, 30, 90, 4), -INF, 1, rng.integers(3, 9, 90), upper=1, maximize=True)


def partition(rng):
    A = np.hstack([_sets(rng, 24, 150, 4), np.eye(24)])
    return Lp(A, 1, 1, rng.integers(5, 12, 174), upper=1)


def assignment(rng, jobs=16, machines=4):
    hours = rng.integers(5, 25, (machines, jobs))
    once = np.tile(np.eye(jobs), machines)
    load = np.kron(np.eye(machines), np.ones(jobs)) * hours.ravel()
    room = 0.85 * hours.sum(axis=1) / machines
    low = np.r_[np.ones(jobs), np.full(machines, -INF)]
    return Lp(np.vstack([once, load]), low, np.r_[np.ones(jobs), room], rng.integers(10, 50, hours.size), upper=1)


def knapsacks(rng):
    A = rng.integers(10, 100, (3, 25))
    return Lp(A, -INF, A.sum(axis=1) // 2, A.mean(axis=0).round() + rng.integers(0, 20, 25), upper=3, maximize=True)


def lot_sizing(rng, products=3, weeks=10):
    """Setups, amounts made, and stocks. Returns the model, and which variables are integer."""
    n = products * weeks
    orders = rng.integers(20, 180, (products, weeks))
    one, none = np.eye(n), np.zeros((n, n))
    balance = np.hstack([none, one, np.kron(np.eye(products), np.eye(weeks, k=-1)) - one])
    setup = np.hstack([-np.diag(orders[:, ::-1].cumsum(axis=1)[:, ::-1].ravel()), one, none])
    line = np.hstack([none[:weeks], np.tile(np.eye(weeks), products), none[:weeks]])
    low = np.r_[orders.ravel(), np.full(n + weeks, -INF)]
    high = np.r_[orders.ravel(), np.zeros(n), np.full(weeks, 220 * products)]
    cost = np.r_[np.repeat(rng.uniform(200, 800, products), weeks), np.zeros(n), np.ones(n)]
    upper = np.r_[np.ones(n), np.full(2 * n, INF)]
    return Lp(np.vstack([balance, setup, line]), low, high, cost, upper=upper), np.arange(3 * n) < n


def fixed_charge_network(rng, places=10):
    """One plant supplies all places, on links that are leased. Returns the model, and which variables are integer."""
    links = [(tail, (tail + step) % places) for tail in range(places) for step in (1, 3, -1)]
    n = len(links)
    flows = np.zeros((places, n))
    for j, link in enumerate(links):
        flows[link, j] = -1, 1
    need = rng.integers(5, 50, places).astype(float)
    need[0] -= need.sum()
    A = np.block([[np.zeros((places, n)), flows], [need[0] * np.eye(n), np.eye(n)]])
    cost = np.r_[rng.uniform(200, 900, n), rng.uniform(1, 3, n)]
    upper = np.r_[np.ones(n), np.full(n, INF)]
    return Lp(A, np.r_[need, np.full(n, -INF)], np.r_[need, np.zeros(n)], cost, upper=upper), np.arange(2 * n) < n


def branched(lp, whole=True):
    """HiGHS's optimum."""
    solver = lp.highs()
    columns = np.flatnonzero(np.broadcast_to(whole, lp.cost.size)).astype(np.int32)
    solver.changeColsIntegrality(columns.size, columns, np.ones(columns.size, np.uint8))
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.run()
    return solver.getObjectiveValue()


def on_own_thread(function):
    """As in a search. HiGHS keeps its settings for each thread, and other tests have made those of the main one."""

    def run(*arguments, **keywords):
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(function, *arguments, **keywords).result()

    return run


@on_own_thread
def alone(heuristic, lp, turns, whole=True):
    """The objective that one heuristic reaches in so many turns, or None."""
    model = marked(lp, whole)
    relaxed = mpc_cli.solve(model, eps=1e-3, relax=True)
    conclusion = Conclusion(model, Options(integer=True, goal=relaxed.goal), Counters(), SERIAL)
    with np.errstate(all="ignore"):
        formulation = Formulation(conclusion.facts, Goal(relaxed.goal), optimises=True)
        incumbent = Incumbent(conclusion, formulation, relaxed)
        context = Context(incumbent.program, incumbent.known, np.random.default_rng(0), lambda: False)
        for turn in itertools.islice(heuristic(context), turns):
            incumbent.consider(turn)
            context.known = incumbent.known
        return incumbent.answer(StopReason.STALLED).objective
