"""Plan a workshop's output for each row of a table of scenarios. Each solve starts from the last."""

import pandas as pd

import mpc_cli

usage = pd.DataFrame(
    {"chair": [2, 1, 0.5], "table": [5, 4, 1], "shelf": [3, 1.5, 2], "desk": [6, 5, 3]},
    index=["timber", "labour", "finishing"],
)
profit = pd.Series({"table": 70, "chair": 24, "desk": 100, "shelf": 42})
scenarios = pd.DataFrame(
    {"timber": [900, 700, 900, 900], "labour": [600, 600, 750, 600], "finishing": [300, 300, 300, 420]},
    index=["as today", "short of timber", "overtime", "second booth"],
)

model = mpc_cli.Model.from_matrices(packing=usage, packing_rhs=scenarios.loc["as today"], maximize=profit)
solver = mpc_cli.Solver(model)
results = {}
for scenario, stock in scenarios.iterrows():
    solver.set_row_bounds({resource: (None, amount) for resource, amount in stock.items()})
    answer = solver.solve()
    plan = {product: answer.value(product) for product in usage}
    prices = {f"{resource} price": answer.y.get(resource, 0) for resource in usage.index}
    results[scenario] = {"profit": answer.objective, **plan, **prices}

print(pd.DataFrame(results).round(1))
