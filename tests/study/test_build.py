import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pysweep import InputError, load_study
from pysweep.paper.model import PAPER
from pysweep.paper.parameters import P_GIVEN, PARAMETERS
from pysweep.study.build import build_study


def along(dim, values, labels=None):
    return xr.DataArray(values, None if labels is None else {dim: labels}, [dim])


@pytest.mark.parametrize("name", PARAMETERS)
def test_every_parameter_can_be_swept(name):
    value = 1e-3 if name == "P" else PARAMETERS[name].default
    study = build_study(PAPER, {name: [value, 0.9 * value]})
    assert study.dims == (name,)
    assert study.points((slice(1, 2),))[name].tolist() == [0.9 * value]
    assert study.inputs[name].attrs == PARAMETERS[name].attributes


def test_axes_keep_their_order():
    study = build_study(PAPER, {"f0": [0.3], "C0": (3e4, 1e4, 2e4), "R0": range(4, 1, -1), "P": 0})
    assert (study.dims, study.shape) == (("f0", "C0", "R0"), (1, 3, 3))
    assert study.inputs.C0.values.tolist() == [3e4, 1e4, 2e4]
    assert study.inputs.R0.values.tolist() == [4, 3, 2]


@pytest.mark.parametrize(
    ("axis", "values"),
    [
        ({"start": 0.1, "stop": 0.9, "num": 9}, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]),
        ({"start": 0.7, "stop": 0.35, "step": 0.1}, [0.7, 0.6, 0.5, 0.4]),
        ({"start": 0.1, "stop": 0.3, "step": 0.1}, [0.1, 0.2, 0.3]),
        ({"start": 3e-3, "stop": 3, "num": 4, "spacing": "log"}, [0.003, 0.03, 0.3, 3]),
        ({"start": 1e-15, "stop": 3e-15, "num": 3}, [1e-15, 2e-15, 3e-15]),
        (np.array([2.3, 2.4], dtype=np.float32), [2.3, 2.4]),
    ],
)
def test_generated_values_are_those_that_users_type(axis, values):
    assert build_study(PAPER, {"R0": axis}).inputs.R0.values.tolist() == values


def test_scattered_values_broadcast_by_name_and_keep_their_labels():
    R0 = along("region", [2, 3], ["NA", "b"]).assign_coords(code=("region", [7, 8]), f0=0.9)
    C0 = along("region", [200, 100], ["b", "NA"])
    study = build_study(PAPER, {"R0": R0, "C0": C0, "epsilon": [0.01, 0.02, 0.03]})
    assert (study.dims, study.shape) == (("region", "epsilon"), (2, 3))
    point = study.inputs.sel(region="NA")
    assert (point.R0, point.C0, point.code, point.f0) == (2, 100, 7, 0.31)


def test_values_may_follow_an_axis():
    population = along("population", [1e6, 2e6], [1e6, 2e6])
    study = build_study(PAPER, {"C0": population / 1000, "population": population})
    assert study.dims == ("population",)
    assert study.inputs.C0.sel(population=2e6) == 2000


@pytest.mark.parametrize(("index", "dim"), [([], "point"), ("a", "a"), (["a", "b"], "point")])
def test_series_are_scattered(index, dim):
    table = pd.DataFrame({"a": ["x", "y"], "b": [1, 1], "R0": [2.0, 2.0], "C0": [10, 20]})
    table = table.set_index(index) if index else table
    study = build_study(PAPER, {"R0": table.R0, "C0": table.C0})
    assert (study.dims, study.shape) == ((dim,), (2,))
    assert not index or study.inputs.a.values.tolist() == ["x", "y"]


@pytest.mark.parametrize("values", [np.array(["auto", 1e-3], object), np.array(["AUTO", "1e-3"])])
def test_scattered_weights_mix_auto_and_numbers(values):
    study = build_study(PAPER, {"P": along("row", values)})
    assert "P" in [result.name for result in study.task.results]
    assert P_GIVEN in study.inputs
    np.testing.assert_array_equal(study.points((slice(None),))["P"], [np.nan, 1e-3])


@pytest.mark.parametrize(("P", "solved"), [("auto", True), (0, False), ([1e-3], False)])
def test_P_is_a_result_or_a_coordinate(P, solved):
    study = build_study(PAPER, {"P": P})
    assert ("P" in [result.name for result in study.task.results]) == solved
    assert ("P" in study.inputs) != solved


def test_growth_rate_replaces_the_infectious_period():
    assert "infectious_days" not in build_study(PAPER, {"growth_rate": 0.26}).inputs
    assert "growth_rate" not in build_study(PAPER, {}).inputs


def test_what_the_kernel_gives_a_status_is_accepted():
    assert build_study(PAPER, {"R0": [0.5, 1], "f0": 0.9, "growth_rate": 5}).size == 2


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"r0": 3}, "Did you mean 'R0'"),
        ({"R0": -1}, "must be above 0"),
        ({"f0": 31}, "for 31%, write 0.31"),
        ({"epsilon": [0.5, 1]}, "below 1"),
        ({"R0": [2, float("nan")]}, "NaN"),
        ({"P": float("nan")}, "NaN"),
        ({"C0": 10**400}, "infinite"),
        ({"R0": True}, "not a number"),
        ({"R0": [2.5, True]}, "not a number"),
        ({"R0": np.array([True])}, "not a number"),
        ({"R0": 2j}, "not a number"),
        ({"R0": None}, "not a number"),
        ({"R0": "auto"}, "not a number"),
        ({"latent_days": np.timedelta64(2, "D")}, "not a number"),
        ({"latent_days": np.array([2], "timedelta64[ns]")}, "not a number"),
        ({"R0": np.ma.array([2, 3], mask=[0, 1])}, "masked"),
        ({"R0": []}, "empty"),
        ({"R0": [2, 3, 2.0]}, "duplicate value 2"),
        ({"R0": [[2, 3], [4, 5]]}, "2 dimensions"),
        ({"P": ["auto", 1e-3]}, "cannot lie on an axis.*scattered"),
        ({"growth_rate": 0.2, "infectious_days": 2}, "Give one of them"),
        ({"R0": {"start": 2, "stop": 3}}, "num or step"),
        ({"R0": {"start": 2, "stop": 3, "num": 2.5}}, "whole number"),
        ({"R0": {"start": 2, "stop": 3, "step": 0}}, "never leads"),
        ({"P": {"start": 0, "stop": 3, "num": 3, "spacing": "log"}}, "above 0"),
        ({"R0": {"start": 2, "stop": 3, "num": 1e12}}, "limit is 1,000,000"),
        ({"R0": range(1, 10**12)}, "limit is 1,000,000"),
        ({name: range(1, 2001) for name in ("R0", "C0", "population")}, "8,000,000,000 p.* GB"),
        ({"R0": along("row", [2, 3]), "C0": along("row", [1])}, "same length"),
        ({"R0": along("row", [2], ["a"]), "C0": along("row", [1], ["b"])}, "other labels"),
        ({"R0": along("row", [2, -3], ["a", "b"])}, "at row b: R0 = -3"),
        ({"R0": along("time", [2])}, "Rename it"),
        ({"R0": along("C0", [2])}, "Rename it"),
        ({"R0": along("a/b", [2])}, "netCDF cannot store"),
    ],
)
def test_bad_parameters_are_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        build_study(PAPER, parameters)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": [0, -1]}, "at least 0"),
        ({"time": [2, 1]}, "not in order"),
        ({"time": range(10**6)}, "limit is 100,000"),
        ({"tolerance": 1}, "at most 0.001"),
        ({"tolerance": [1e-5]}, "one number"),
        ({"derivatives": ["R"]}, "Did you mean 'R0'"),
        ({"derivatives": ["R0", "R0"]}, "duplicate"),
        ({"derivatives": "growth_rate"}, "no value here"),
        ({"derivatives": True}, "list of names"),
        ({"variables": ["death"]}, "Did you mean 'deaths'"),
        ({"variables": ["u"]}, "needs time"),
        ({"variables": ["deaths"], "time": [1]}, "nothing that uses it"),
        ({"variables": []}, "no result"),
        ({"title": "a\0"}, "cannot be stored"),
        ({"sample": {"design": "random", "size": 4, "f0": {"low": 0.1, "high": 0.2}}}, "Keep one"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        build_study(PAPER, {"f0": 0.3}, **options)


def test_the_recorded_text_loads_as_the_same_study(tmp_path):
    study = build_study(
        PAPER,
        {"R0": np.linspace(2, 3, 4), "C0": 1e4, "P": "auto"},
        time=[0, 10],
        tolerance=1e-7,
        derivatives="R0",
        variables=["u", "d_deaths", "status"],
        title='"Größe"\n\\ \x7f',
        sample={"design": "random", "size": 4, "f0": {"low": 0.1, "high": np.float64(0.2)}},
    )
    (tmp_path / "study.toml").write_text(study.text, encoding="utf-8")
    again = load_study(tmp_path / "study.toml")
    xr.testing.assert_identical(again.inputs, study.inputs)
    assert (again.task, again.title, again.dims) == (study.task, study.title, study.dims)
    assert again.attributes == study.attributes != {}


def test_scattered_values_are_summarised_in_the_text():
    text = build_study(PAPER, {"R0": along("row", np.linspace(2, 3, 5000))}).text
    assert "R0: 5000 values from 2 to 3 along row" in text
    assert list(tomllib.loads(text)) == ["output"]
