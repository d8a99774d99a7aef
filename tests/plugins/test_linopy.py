"""The plug-in for linopy, against linopy's own interface to HiGHS."""

import numpy as np
import pytest

pytest.importorskip("linopy", reason="needs the extra `linopy`")

import linopy
import pandas as pd
import xarray as xr

import mpc_cli
from mpc_cli.plugins.linopy import solve

PLANTS, HOURS = pd.Index(["wind", "gas"], name="plant"), pd.Index([6, 12, 18], name="hour")


def dispatch(load=(50, 40, 70), sense="min", **kind):
    model = linopy.Model()
    is_built = xr.DataArray([[True, True, False], [True] * 3], [PLANTS, HOURS])
    most = xr.DataArray([[30, 60, 10], [80, 80, 80]], [PLANTS, HOURS])
    power = model.add_variables(kind.pop("lower", 0), most, name="power", mask=is_built, **kind)
    model.add_constraints(power.sum("plant") == xr.DataArray(list(load), [HOURS]), name="load")
    prices = xr.DataArray([5, 40], [PLANTS]) * (1 if sense == "min" else -1)
    model.add_objective((power * prices).sum(), sense=sense)
    return model, power


@pytest.mark.parametrize("sense", ["min", "max"])
def test_it_agrees_with_highs(sense):
    (ours, _), (theirs, _) = dispatch(sense=sense), dispatch(sense=sense)
    assert solve(ours).vertex
    theirs.solve("highs", output_flag=False, io_api="direct")
    assert (ours.status, ours.termination_condition) == (theirs.status, theirs.termination_condition)
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    xr.testing.assert_allclose(ours.solution, theirs.solution)
    xr.testing.assert_allclose(ours.dual, theirs.dual)


def test_an_infeasible_model_has_no_solution():
    model, _ = dispatch(load=(50, 40, 700))
    assert solve(model).explanation
    assert (model.status, model.termination_condition) == ("warning", "infeasible")


def test_either_or_rules_hold():
    model, _ = dispatch(lower=25, semi_continuous=True)
    solve(model)
    assert np.allclose(model.solution["power"].sel(hour=6), [25, 25])

    model, power = dispatch()
    model.add_sos_constraints(power, sos_type=1, sos_dim="plant")
    solve(model)
    assert np.allclose(model.solution["power"].sel(hour=6), [0, 50])

    model, power = dispatch()
    storm = model.add_variables(binary=True, name="storm")
    model.add_constraints(storm >= 1)
    model.add_indicator_constraints(storm, 1, power.loc["wind", 6].to_linexpr() <= 10)
    solve(model)
    assert np.allclose(model.solution["power"].sel(hour=6), [10, 40])


def test_a_quadratic_objective_is_refused():
    model, power = dispatch()
    model.add_objective((power * power).sum(), overwrite=True)
    with pytest.raises(mpc_cli.UnsupportedError, match="quadratic"):
        solve(model)
