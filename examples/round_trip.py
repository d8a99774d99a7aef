"""The shortest round trip through some towns, by lazy constraints.

Each town has two roads in use. That alone allows several separate loops, and forbidding them all would take a
constraint for every set of towns. So a separator forbids only the loops that turn up.
"""

import itertools
import math
import random

import mpc_cli

random.seed(1)
towns = [(random.uniform(0, 100), random.uniform(0, 100)) for _ in range(20)]
roads = {f"road_{a}_{b}": (a, b) for a, b in itertools.combinations(range(len(towns)), 2)}

solver = mpc_cli.Solver(eps=1e-4)
solver.add_rows(mpc_cli.Row(f"town_{town}", lower=2, upper=2) for town in range(len(towns)))
solver.add_columns(
    mpc_cli.Column(name, math.dist(towns[a], towns[b]), {f"town_{a}": 1, f"town_{b}": 1}, upper=1, integer=True)
    for name, (a, b) in roads.items()
)


def loops(x: dict[str, float]) -> list[set[int]]:
    groups = [{town} for town in range(len(towns))]
    for name, ends in roads.items():
        if x[name] > 0.5:
            joined = set().union(*(group for group in groups if group & set(ends)))
            groups = [joined, *(group for group in groups if not group & joined)]
    return groups


def separator(x: dict[str, float]) -> list[mpc_cli.Row]:
    """A loop that leaves out some towns must have two roads to them."""
    return [
        mpc_cli.Row(
            "leave_" + "_".join(map(str, sorted(loop))),
            {name: 1 for name, (a, b) in roads.items() if (a in loop) != (b in loop)},
            lower=2,
        )
        for loop in loops(x)
        if len(loop) < len(towns)
    ]


answer = solver.solve(separator=separator)
print(f"The shortest round trip is {answer.objective:.1f} km long.")
needed, possible = len(solver.model.row_names) - len(towns), 2 ** (len(towns) - 1) - 1
print(f"It took {needed} of the {possible:,} constraints against loops.")
