"""A roster that cannot be met as it stands: find out why, and which requests for leave have to give."""

import mpc_cli
from mpc_cli import Column, Row

NURSES = "ana", "ben", "cai", "dev", "eli"
DAYS = "mon", "tue", "wed", "thu", "fri", "sat", "sun"
LEAVE = {"ana": ["fri", "sat"], "ben": ["sat", "sun"], "cai": ["sat"], "dev": ["tue"], "eli": ["tue", "sun"]}

solver = mpc_cli.Solver()
solver.add_columns(Column(f"{nurse}_{day}", cost=1, upper=1, integer=True) for nurse in NURSES for day in DAYS)
solver.add_rows(Row(f"staff_{day}", {f"{nurse}_{day}": 1 for nurse in NURSES}, lower=3) for day in DAYS)
solver.add_rows(Row(f"hours_{nurse}", {f"{nurse}_{day}": 1 for day in DAYS}, upper=5) for nurse in NURSES)
solver.add_rows(Row(f"leave_{nurse}_{day}", {f"{nurse}_{day}": 1}, upper=0) for nurse in LEAVE for day in LEAVE[nurse])

answer = solver.solve()
print(f"The roster is {answer.status}: {answer.explanation['summary']}")
for row in answer.explanation["rows"]:
    print(f"  {row['name']} {row['side']} {row['limit']:g}")

model, answer = mpc_cli.repair(solver.model, only="leave_*")
print("It works without:", ", ".join(change["row"] for change in answer.changes))
print("    ", *DAYS)
for nurse in NURSES:
    print(f"{nurse:4}", *(" x " if answer.value(f"{nurse}_{day}") else " . " for day in DAYS))
assert mpc_cli.verify(model, answer)
