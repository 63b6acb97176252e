import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import InputError, Status
from pysweep.analysis.indices.table import format_table

DESIGNS = ["sobol", "morris", "latin-hypercube"]


def linear(a, b):
    return a + 2 * b


@pytest.fixture
def grid():
    grid = xr.Dataset(coords={"R0": [0.8, 0.9, 2.0, 3.0], "C0": [1e4, 2e4, 3e4]})
    grid["deaths"] = grid.R0 * grid.C0
    grid["status"] = xr.zeros_like(grid.deaths, dtype=np.int8)
    return grid


@pytest.mark.parametrize("design", DESIGNS)
def test_the_same_result_gives_the_same_intervals(sampled, design):
    dataset = sampled(np.multiply, 2, design=design, size=32)
    xr.testing.assert_identical(pysweep.sensitivity(dataset), pysweep.sensitivity(dataset))


def test_a_sample_crossed_with_an_axis_has_indices_at_each_value(sampled):
    weight = xr.DataArray([1.0, 3.0], coords={"C0": [1e4, 3e4]})
    dataset = sampled(lambda a, b: weight * a + b, 2, design="sobol", size=512)
    indices = pysweep.sensitivity(dataset)
    assert indices.first_order.dims == ("result", "parameter", "C0")
    np.testing.assert_allclose(indices.first_order.sel(parameter="x1")[0], [0.5, 0.9], atol=0.01)
    assert "y at C0 = 30000: mean 2," in format_table(indices)


def test_table_rows_crossed_with_a_grid_have_indices_for_each_row():
    rows = xr.Dataset(coords={"point": [0, 1], "C0": ("point", [1.0, 2.0])})
    rows = rows.assign_coords(R0=[0.0, 1.0], f0=[0.0, 1.0])
    rows["deaths"] = rows.C0 * rows.R0 + rows.f0
    indices = pysweep.sensitivity(rows).sel(result="deaths", parameter="R0")
    np.testing.assert_allclose(indices.first_order, [0.5, 0.8])
    np.testing.assert_array_equal(indices.C0, [1, 2])


@pytest.mark.parametrize("design", DESIGNS)
def test_the_solvers_noise_is_not_ranked(sampled, design):
    dataset = sampled(linear, 2, design=design, size=16)
    dataset["peak_critical"] = 30_000 + 1e-4 * dataset.y
    indices = pysweep.sensitivity(dataset, ["y", "peak_critical"])
    measures = indices.drop_vars(["result_mean", "result_sd"])
    assert measures.sel(result="peak_critical").to_dataarray().isnull().all()
    assert measures.sel(result="y").to_dataarray().notnull().any()
    assert "peak_critical: does not vary; it is 30000 throughout" in format_table(indices)


def test_the_table_ranks_parameters(grid):
    assert format_table(pysweep.sensitivity(grid.transpose("C0", "R0"))).splitlines() == [
        "Variance decomposition of a grid of 12 points",
        "",
        "deaths: mean 33500, standard deviation 23740",
        "  parameter   first_order   total_order",
        "  R0                0.573         0.668",
        "  C0                0.332         0.427",
        "  strongest pairs   second_order",
        "  R0 x C0                  0.095",
    ]


def test_a_selection_of_indices_has_a_table_too(grid):
    one = pysweep.sensitivity(grid).sel(result="deaths", parameter="C0")
    assert format_table(one).splitlines()[-1].split() == ["C0", "0.332", "0.427"]


def test_failed_grid_points_are_counted_and_placed(grid):
    grid["status"][:2] = Status.no_epidemic
    grid["status"][3, 1] = Status.not_converged
    with pytest.raises(InputError) as refusal:
        pysweep.sensitivity(grid)
    message = str(refusal.value)
    assert "7 of 12 points" in message
    assert "no_epidemic: 6 points, all with R0 from 0.8 to 0.9." in message
    assert "not_converged: 1 point: R0 = 3, C0 = 20000." in message
    assert Status.not_converged.remedy in message


@pytest.mark.parametrize("design", DESIGNS)
def test_failed_sample_points_are_counted_and_placed(sampled, design):
    dataset = sampled(linear, 2, design=design, size=256)
    failed = dataset.x2 > 0.8
    dataset["status"] = failed * np.int8(Status.beyond_fold)
    with pytest.raises(InputError, match=rf"beyond_fold: {int(failed.sum())} points, all with x2"):
        pysweep.sensitivity(dataset)


@pytest.mark.parametrize("gap", [np.nan, np.inf])
def test_a_converged_point_without_the_result_is_refused(grid, gap):
    grid["deaths"][2, 0] = gap
    with pytest.raises(InputError, match="deaths has no finite value at 1 point: R0 = 2, C0 = 1"):
        pysweep.sensitivity(grid)


@pytest.mark.parametrize("design", ["sobol", "morris"])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda dataset: dataset.sortby("x1"),
        lambda dataset: dataset.isel(sample=slice(1, None)),
        lambda dataset: dataset.isel(sample=slice(1, -5)),
    ],
)
def test_a_broken_design_is_refused(sampled, design, spoil):
    with pytest.raises(InputError, match=f"no longer form a {design} design"):
        pysweep.sensitivity(spoil(sampled(linear, 2, design=design, size=16)))


def test_the_first_half_of_a_sobol_design_is_the_smaller_design(sampled):
    half = sampled(linear, 2, design="sobol", size=32).isel(sample=slice(16 * 6))
    small = sampled(linear, 2, design="sobol", size=16)
    xr.testing.assert_identical(pysweep.sensitivity(half), pysweep.sensitivity(small))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda grid: pysweep.sensitivity(grid, "death"), "Did you mean 'deaths'"),
        (lambda grid: pysweep.sensitivity(grid, []), "name a result"),
        (lambda grid: pysweep.sensitivity(grid, confidence=95), "write 0.95"),
        (lambda grid: pysweep.sensitivity(grid.deaths), "not DataArray"),
        (lambda grid: pysweep.sensitivity(grid.isel(R0=0, C0=[0])), "neither a grid nor"),
        (
            lambda grid: pysweep.sensitivity(grid.stack(point=["R0", "C0"]).reset_index("point")),
            "neither a grid nor",
        ),
    ],
)
def test_bad_calls_are_refused(grid, call, message):
    with pytest.raises(InputError, match=message):
        call(grid)


def test_too_few_points_for_prcc_are_refused(sampled):
    with pytest.raises(InputError, match="size of at least 12"):
        pysweep.sensitivity(sampled(linear, 2, design="random", size=5))
