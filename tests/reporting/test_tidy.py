import io
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr

from pysweep.cli import main


@pytest.fixture
def export(tmp_path, capsys):
    def export(dataset, *options):
        dataset.to_netcdf(tmp_path / "results.nc")
        assert main(["export", str(tmp_path / "results.nc"), *options]) == 0
        text = io.StringIO(capsys.readouterr().out, newline="")
        return pd.read_csv(text, keep_default_na=False, na_values="")

    return export


@pytest.mark.parametrize("rows_at_once", [1, 5, 1_000])
def test_each_point_is_a_row_in_full_precision(export, grid, monkeypatch, rows_at_once):
    monkeypatch.setattr("pysweep.reporting.tidy._ROWS_AT_ONCE", rows_at_once)
    table = export(grid)
    expected = grid.reset_coords(drop=True).to_dataframe().reset_index()
    assert list(table.columns[:5]) == ["R0", "C0", "f0", "status", "deaths"]
    assert list(table.pop("status")) == ["converged"] * 6 + ["no_epidemic"] * 6 + ["converged"] * 12
    pd.testing.assert_frame_equal(table, expected.drop(columns="status"), rtol=1e-12, atol=0)


def test_labels_never_become_formulas(export, grid):
    risky = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1"]
    harmless = ["NA", "a=b", 'x,"y"', "one\r=two", "one\n=two", "Württemberg"]
    points = grid.isel(R0=xr.DataArray([0] * 12, dims="point"), C0=0, f0=0)
    table = export(points.assign_coords(name=("point", risky + harmless)))
    assert list(table["name"]) == [f"'{label}" for label in risky] + harmless


def test_negative_numbers_stay_numbers(export, grid):
    assert export(grid.assign(deaths=-grid.deaths)).deaths.max() < 0


def test_trajectories_have_a_row_for_each_time(export, regions):
    table = export(regions, "--trajectories").set_index(["region", "R0", "time"])
    assert len(table) == regions.u.size
    assert "deaths" not in table
    assert table.u["NA", 3.0, 50] == pytest.approx(regions.u.sel(region="NA", R0=3, time=50))


def test_a_replay_has_a_row_for_each_policy(export, replayed):
    table = export(replayed).set_index(["R0", "policy"])
    assert list(table.deaths) == pytest.approx(list(replayed.deaths.values.ravel()), rel=1e-12)
    assert table.optimum_status[2.8, "case-feedback"] == "converged"


def test_columns_can_be_chosen(export, regions):
    table = export(regions, "--variables", "u_min", "d_deaths", "--fixed")
    assert list(table.columns[-3:]) == ["status", "u_min", "d_deaths_R0"]
    assert set(table.f0) == {0.31}
    assert list(table.d_deaths_R0) == pytest.approx(regions.d_deaths.values.ravel(), rel=1e-12)


def test_one_point_is_one_row_with_its_parameters(export, grid):
    table = export(grid.sel(R0=3, C0=1e4, f0=0.2))
    assert table[["R0", "epsilon", "status"]].values.tolist() == [[3, 0.01, "converged"]]


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--variables", "death"], "Did you mean 'deaths'"), (["--trajectories"], "Set `time`")],
)
def test_a_refusal_leaves_an_earlier_table(grid, tmp_path, capsys, options, message):
    grid.to_netcdf(tmp_path / "grid.nc")
    table = tmp_path / "table.csv"
    table.write_text("earlier")
    assert main(["export", str(tmp_path / "grid.nc"), "-o", str(table), *options]) == 2
    assert message in capsys.readouterr().err
    assert table.read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


def test_a_reader_that_stops_early_causes_no_error(regions, tmp_path):
    regions.to_netcdf(tmp_path / "regions.nc")
    command = [sys.executable, "-m", "pysweep", "export", "regions.nc", "--trajectories"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        assert b"status" in process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
