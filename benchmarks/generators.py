"""Random models of the kinds that mpc is for, and a grid network."""

from pathlib import Path

import highspy
import numpy as np
import scipy.sparse as sp

ROOT = Path(__file__).parent.parent
FOLDER = ROOT / "build" / "benchmarks"


def _scattered(rng: np.random.Generator, rows: int, values: np.ndarray) -> sp.csc_array:
    """One column for each row of `values`, with those entries in random rows."""
    starts = np.arange(len(values) + 1) * values.shape[1]
    return sp.csc_array((values.ravel(), rng.integers(0, rows, values.size), starts), shape=(rows, len(values)))


def min_max(P: sp.sparray, C: sp.sparray) -> tuple:
    A = sp.block_array([[P, -np.ones((P.shape[0], 1))], [C, None]])
    sizes = [P.shape[0], C.shape[0]]
    return A, np.repeat([-np.inf, 1], sizes), np.repeat([0, np.inf], sizes), np.r_[np.zeros(P.shape[1]), 1]


def set_cover(rng: np.random.Generator, scale: float = 1) -> tuple:
    m = int(20_000 * scale)
    n = int(100_000 * scale)
    A = _scattered(rng, m, np.ones((n, 10)))
    A.sum_duplicates()
    return A.sign(), np.ones(m), np.full(m, np.inf), rng.integers(1, 101, n)


def matching(rng: np.random.Generator, scale: float = 1) -> tuple:
    m = int(60_000 * scale)
    n = int(400_000 * scale)
    return _scattered(rng, m, np.ones((n, 2))), np.full(m, -np.inf), np.ones(m), -rng.lognormal(0, 0.5, n)


def scheduling(rng: np.random.Generator, scale: float = 1) -> tuple:
    """Split jobs over unrelated machines, so that the last ends soonest."""
    jobs, machines = int(50_000 * scale), int(2_000 * scale)
    job = np.repeat(np.arange(jobs), 8)
    machine, column = rng.integers(0, machines, job.size), np.arange(job.size)
    hours = rng.lognormal(0, 1, jobs)[job] * rng.uniform(0.5, 2, job.size) / rng.lognormal(0, 0.5, machines)[machine]
    return min_max(sp.csc_array((hours, (machine, column))), sp.csc_array((np.ones(job.size), (job, column))))


def allocation(rng: np.random.Generator, scale: float = 1) -> tuple:
    """Sell each item at most once, to one of six bidders, who have budgets."""
    items, bidders = int(100_000 * scale), int(2_000 * scale)
    item = np.repeat(np.arange(items), 6)
    reach, column = rng.pareto(1.5, bidders) + 1, np.arange(item.size)
    bidder = rng.choice(bidders, item.size, p=reach / reach.sum())
    bids = rng.lognormal(0, 0.7, bidders)[bidder] * rng.lognormal(0, 0.5, item.size)
    spent = sp.csc_array((bids, (bidder, column)), shape=(bidders, item.size))
    A = sp.vstack([sp.csc_array((np.ones(item.size), (item, column))), spent])
    limits = np.r_[np.ones(items), rng.lognormal(4, 1, bidders)]
    return A, np.full(limits.size, -np.inf), limits, -bids * rng.uniform(0.5, 1.5, bids.size)


def mixed(rng: np.random.Generator, scale: float = 1, width: float | None = None, columns: int | None = None) -> tuple:
    """A min-max model. With `width`, the coefficients are spread evenly over that range, on a logarithmic scale."""
    m = int(10_000 * scale)
    shape = (columns or 5 * m, 8)
    values = (rng.lognormal(0, 1, shape) if width is None else width ** rng.uniform(-0.5, 0.5, shape) for _ in range(2))
    return min_max(*(_scattered(rng, m, entries) for entries in values))


KINDS = {
    "set-cover": set_cover,
    "matching": matching,
    "scheduling": scheduling,
    "allocation": allocation,
    "mixed": mixed,
}


def highs(A: sp.sparray, low: np.ndarray, high: np.ndarray, cost: np.ndarray) -> highspy.Highs:
    A = sp.csc_array(A)
    lp = highspy.HighsLp()
    solver = highspy.Highs()
    A.sum_duplicates()
    lp.num_row_, lp.num_col_ = A.shape
    lp.col_cost_ = cost
    lp.col_lower_ = np.zeros(len(cost))
    lp.col_upper_ = np.full(len(cost), np.inf)
    lp.row_lower_ = low
    lp.row_upper_ = high
    lp.a_matrix_.start_ = A.indptr
    lp.a_matrix_.index_ = A.indices
    lp.a_matrix_.value_ = A.data
    solver.setOptionValue("output_flag", False)
    solver.passModel(lp)
    return solver


def model_file(folder: Path, kind: str, scale: float = 1, suffix: str = "mps", **more: float) -> Path:
    path = folder / f"{'-'.join([kind, *(f'{value:g}' for value in (scale, *more.values()))])}.{suffix}"
    if not path.exists():
        highs(*KINDS[kind](np.random.default_rng(1), scale, **more)).writeModel(str(path))
    return path


def grid(folder: Path, side: int = 22, zones: int = 30) -> tuple[Path, Path, tuple]:
    """A street grid as two CSV files, and its least congestion as an LP with one flow for each origin."""
    rng = np.random.default_rng(1)
    at = np.arange(side * side).reshape(side, side)
    one_way = np.c_[np.r_[at[1:].ravel(), at[:, 1:].ravel()], np.r_[at[:-1].ravel(), at[:, :-1].ravel()]]
    links = np.r_[one_way, one_way[:, ::-1]]
    places = rng.choice(at.size, zones, replace=False)
    capacity = rng.integers(200, 600, len(links))
    demand = rng.integers(1, 30, (zones, zones)) * (1 - np.eye(zones))
    trips = [(a, b, demand[i, j]) for i, a in enumerate(places) for j, b in enumerate(places)]
    files = folder / "grid.csv", folder / "trips.csv"
    np.savetxt(
        files[0], np.c_[links, capacity, capacity * 0 + 1], "%d", ",", header="from,to,capacity,weight", comments=""
    )
    np.savetxt(files[1], trips, "%d", ",", header="from,to,demand", comments="")
    nodes = sp.eye_array(at.size, format="csc")
    net = np.zeros((zones, at.size))
    net[:, places] = demand - np.diag(demand.sum(axis=1))
    balance = sp.block_diag([nodes[:, links[:, 1]] - nodes[:, links[:, 0]]] * zones)
    A = sp.block_array([[balance, None], [sp.hstack([sp.eye_array(len(links))] * zones), -capacity[:, None]]])
    limits = np.r_[net.ravel(), np.full(len(links), -np.inf)], np.r_[net.ravel(), np.zeros(len(links))]
    return *files, (A, *limits, np.r_[np.zeros(A.shape[1] - 1), 1])
