"""Choose which depots to open, so that their fixed costs and the deliveries cost least. It draws depots.png."""

import matplotlib.pyplot as plt
import numpy as np

import mpc_cli
from mpc_cli import Column, Row

FIXED_COST = 150
random = np.random.default_rng(2)
customers = 100 * random.random((200, 2))
depots = 100 * random.random((30, 2))
distance = np.linalg.norm(customers[:, None] - depots, axis=2)
pairs = list(np.ndindex(distance.shape))

solver = mpc_cli.Solver(time_limit=20)
solver.add_rows(Row(f"serve_{c}", lower=1, upper=1) for c in range(len(customers)))
solver.add_columns(Column(f"open_{d}", FIXED_COST, upper=1, integer=True) for d in range(len(depots)))
solver.add_columns(Column(f"ship_{c}_{d}", distance[c, d], {f"serve_{c}": 1}) for c, d in pairs)
solver.add_rows(Row(f"link_{c}_{d}", {f"ship_{c}_{d}": 1, f"open_{d}": -1}, upper=0) for c, d in pairs)
answer = solver.solve()

is_open = np.array([answer.value(f"open_{d}") == 1 for d in range(len(depots))])
print(f"Open {is_open.sum()} depots, at a cost of {answer.objective:.1f}. None costs less than {answer.bound:.1f}.")

for c, d in pairs:
    if answer.value(f"ship_{c}_{d}") > 0:
        plt.plot(*np.column_stack([customers[c], depots[d]]), color="lightgrey", zorder=0)
plt.scatter(*customers.T, s=10, label="customer")
plt.scatter(*depots[~is_open].T, marker="x", color="grey", label="closed depot")
plt.scatter(*depots[is_open].T, marker="s", s=80, label="open depot")
plt.legend()
plt.savefig("depots.png")
