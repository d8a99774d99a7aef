"""Max-min fair shares of a network, filled level by level.

Raise the least rate as far as it goes. A user whose constraint then has a price cannot get more without another getting
less, so that user is settled. Do the same for the rest.
"""

import mpc_cli

capacities = {"north": 9, "bridge": 4, "south": 20}
routes = {"a": ["north", "bridge"], "b": ["bridge", "south"], "c": ["north", "south"], "d": ["south"]}

solver = mpc_cli.Solver(vertex=True)  # Only a vertex has true prices.
solver.set_sense("max")
solver.add_rows(mpc_cli.Row(link, upper=capacity) for link, capacity in capacities.items())
solver.add_columns(mpc_cli.Column(user, entries=dict.fromkeys(route, 1)) for user, route in routes.items())
solver.add_columns([mpc_cli.Column("level", cost=1)])
solver.add_rows(mpc_cli.Row(f"share_{user}", {user: 1, "level": -1}, lower=0) for user in routes)

unsettled = set(routes)
while unsettled:
    answer = solver.solve()
    settled = sorted(user for user in unsettled if f"share_{user}" in answer.y)
    print(f"Level {answer.objective:g}: {', '.join(settled)}")
    solver.set_bounds(dict.fromkeys(settled, (answer.objective, answer.objective)))
    solver.remove_rows(f"share_{user}" for user in settled)
    unsettled -= set(settled)
