"""Cut rolls into the ordered widths, with as few rolls as possible.

There are far too many cutting patterns to list. So the model starts with none, and an oracle supplies the pattern that
is worth most at the present prices. Finding that pattern is a knapsack problem.
"""

import numpy as np

import mpc_cli

ROLL = 500
random = np.random.default_rng(1)
widths = random.choice(np.arange(40, 240), 25, replace=False)
orders = random.integers(10, 100, widths.size)
names = [f"width_{width}" for width in widths]


def best_pattern(prices):
    """How many pieces of each width to cut from one roll, by dynamic programming over its length."""
    price = np.array([prices[name] for name in names])
    worth = np.zeros(ROLL + 1)
    pieces = np.zeros((ROLL + 1, widths.size), int)
    for length in range(widths.min(), ROLL + 1):
        options = np.where(widths <= length, worth[np.maximum(length - widths, 0)] + price, -1)
        last = options.argmax()
        worth[length] = options[last]
        pieces[length] = pieces[length - widths[last]]
        pieces[length, last] += 1
    name = "cut_" + "_".join(map(str, np.repeat(widths, pieces[ROLL])))
    return [mpc_cli.Column(name, cost=1, entries=dict(zip(names, pieces[ROLL], strict=True)))]


solver = mpc_cli.Solver()
solver.add_rows(mpc_cli.Row(name, lower=order) for name, order in zip(names, orders, strict=True))
relaxed = solver.solve(oracle=best_pattern)
print(f"No plan needs fewer than {relaxed.bound:.2f} rolls; {len(solver.model.column_names)} patterns were enough.")

plan = solver.solve(integer=True, time_limit=5)
print(f"This plan needs {plan.objective:.0f}. Its most used patterns:")
for name, rolls in sorted(plan.x.items(), key=lambda pattern: -pattern[1])[:5]:
    print(f"{rolls:5.0f} x {name}")
