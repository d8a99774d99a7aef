"""Small location models, in the many ways in which people write them."""

from dataclasses import replace

import numpy as np

from .models import INF, Lp


def location(costs, fixed):
    """x[i, k] serves customer i from site k, and is at most open[k]. The sites are the last columns."""
    customers, sites = costs.shape
    served = np.c_[np.kron(np.eye(customers), np.ones(sites)), np.zeros((customers, sites))]
    links = np.c_[np.eye(costs.size), -np.tile(np.eye(sites), (customers, 1))]
    low = np.r_[np.ones(customers), np.full(costs.size, -INF)]
    high = np.r_[np.ones(customers), np.zeros(costs.size)]
    return Lp(
        np.vstack([served, links]),
        low,
        high,
        np.r_[costs.ravel(), fixed],
        upper=np.r_[np.full(costs.size, INF), np.ones(sites)],
    )


def distances(rng, customers, sites):
    return np.round(100 * np.linalg.norm(rng.random((customers, 1, 2)) - rng.random((sites, 2)), axis=2)) + 1


def with_count(lp, sites, low, high):
    return lp.with_row(np.r_[np.zeros(lp.cost.size - sites), np.ones(sites)], low, high)


def with_capacities(lp, demands, sizes):
    for row in np.c_[np.kron(demands, np.eye(sizes.size)), -np.diag(sizes)]:
        lp = lp.with_row(row, -INF, 0)
    return lp


def varied(seed):
    """Returns the model and the columns of its sites. Some are infeasible."""
    rng = np.random.default_rng(seed)
    customers, sites = rng.integers(3, 10), rng.integers(2, 7)
    costs = distances(rng, customers, sites)
    lp = location(costs, rng.integers(0, 120, sites))
    site_columns = costs.size + np.arange(sites)
    if rng.random() < 0.3:  # Demands are "at least", and the shares have a bound of their own.
        lp.high[:customers] = INF
        lp.upper[:] = 1
    elif rng.random() < 0.2:  # Customers bring a profit, and need not be served.
        lp.low[:customers] = -INF
        lp.cost[: costs.size] -= 80
    if rng.random() < 0.4:
        count = rng.integers(1, sites + 1)
        lp = with_count(lp, sites, rng.choice([count, -INF]), count)
    if rng.random() < 0.4:
        demands = rng.integers(1, 10, customers)
        lp = with_capacities(lp, demands, np.round(demands.sum() * rng.uniform(0.3, 0.9, sites)))
    if rng.random() < 0.3:  # A side constraint: the first site needs the second.
        lp = lp.with_row(
            1.0 * (np.arange(lp.cost.size) == site_columns[0]) - (np.arange(lp.cost.size) == site_columns[1]), -INF, 0.5
        )
    if rng.random() < 0.2 and (lp.cost >= 0).all():  # The longest journey is to be least.
        rows = np.c_[np.kron(np.eye(customers), np.ones(sites)) * costs.ravel(), np.zeros((customers, sites))]
        for row in rows:
            lp = lp.with_row(row, -INF, 0)
        lp = replace(lp, cost=0).with_column(np.r_[np.zeros(lp.low.size - customers), -np.ones(customers)], cost=1)
    scales = rng.choice([1, 1, 2.5, 10], lp.low.size)
    lp = replace(lp, A=lp.A * scales[:, None], low=lp.low * scales, high=lp.high * scales)
    lp = lp.negated(rng.random(lp.low.size) < rng.choice([0, 0.5]))
    return (replace(lp, cost=-lp.cost, maximize=True) if rng.random() < 0.3 else lp), site_columns
