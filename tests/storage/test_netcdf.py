"""The result file, as other programs see it."""

import json
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import Status
from pysweep.kernel.extension import cpu_level
from pysweep.paper.model import PAPER

SWEEP = {
    "R0": {"start": 2.0, "stop": 2.4, "num": 5},
    "C0": [3e4, 1e4],
    "time": [0, 100, 200],
    "derivatives": ["R0"],
    "title": "Zürich",
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("netcdf") / "out.nc"
    pysweep.sweep(**SWEEP, output=path).close()
    return path


def test_plain_xarray_reads_numbers_where_they_belong(path):
    with xr.open_dataset(path) as result:
        xr.testing.assert_identical(result, pysweep.sweep(**SWEEP))
        assert result.deaths.sel(R0=2.3, C0=1e4) > 0
        assert result.f0.item() == 0.31
        assert result.status.dtype == np.int8
        assert result.lockdown_days.dtype == result.time.dtype == np.float64


def test_the_file_describes_itself(path):
    with netCDF4.Dataset(path) as file:
        for variable in file.variables.values():
            assert "long_name" in variable.ncattrs(), variable.name
            # The units of a derivative differ from one parameter to the next.
            assert ("units" in variable.ncattrs()) != variable.name.startswith("d_"), variable.name
        status = file["status"]
        flags = dict(zip(status.flag_meanings.split(), status.flag_values, strict=True))
        assert flags == {status.name: status.value for status in PAPER.statuses}
        assert (file.title, file.format_version) == ("Zürich", 1)
        assert (file.pysweep_version, file.cpu_level) == (pysweep.__version__, cpu_level())
        assert json.loads(file.settings)["tolerance"] == 1e-5


def test_a_single_plans_derivatives_claim_no_units():
    assert "units" not in pysweep.solve(derivatives=["R0", "C0"]).d_deaths.attrs


def test_compression_changes_no_value(path, tmp_path):
    plain = pysweep.sweep(**SWEEP, output=tmp_path / "plain.nc", compress=False)
    with xr.open_dataset(path) as deflated:
        assert (deflated.u.encoding["zlib"], plain.u.encoding["zlib"]) == (True, False)
        xr.testing.assert_identical(deflated, plain)


def test_the_manual_lists_every_result_and_status():
    page = (Path(__file__).parents[2] / "docs" / "result-file.md").read_text()
    offered = PAPER.results
    assert [name for name in offered if f"`{name}`" not in page] == []
    assert [
        status for status in Status if f"| {status.value} | `{status.name}` |" not in page
    ] == []
