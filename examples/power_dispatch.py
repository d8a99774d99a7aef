"""A day of power from wind, coal and gas, modelled in linopy. The duals of the load are the hourly prices."""

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from mpc_cli.plugins.linopy import solve

hours = pd.RangeIndex(24, name="hour")
plants = pd.Index(["wind", "coal", "gas"], name="plant")
load = xr.DataArray(700 - 250 * np.cos(np.arange(24) * np.pi / 12), [hours])
wind = 300 + 250 * np.cos(np.arange(24) * np.pi / 14)
capacity = xr.DataArray([wind, np.full(24, 450), np.full(24, 600)], [plants, hours])

model = linopy.Model()
power = model.add_variables(lower=0, upper=capacity, name="power")
model.add_constraints(power.sum("plant") == load, name="load")
model.add_objective((power * xr.DataArray([0, 35, 80], [plants])).sum())
solve(model)

print(f"The day costs {model.objective.value:,.0f}.")
for hour in (3, 8, 12):
    print(f"At {hour}:00 the price is {float(model.dual['load'].sel(hour=hour)):.0f}.")
