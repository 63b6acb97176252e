"""The result file, as other programs see it."""

import json
import math
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import Status
from pysweep.engine.blocks import tile
from pysweep.kernel.extension import cpu_level
from pysweep.storage.layout import Layout
from pysweep.storage.netcdf import chunk_shape
from pysweep.study.build import build_study
from pysweep.tasks.optimal import OptimalTask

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
            assert {"units", "long_name"} <= set(variable.ncattrs()), variable.name
        status = file["status"]
        flags = dict(zip(status.flag_meanings.split(), status.flag_values, strict=True))
        assert flags == {status.name: status.value for status in Status}
        assert (file.title, file.format_version) == ("Zürich", 1)
        assert (file.pysweep_version, file.cpu_level) == (pysweep.__version__, cpu_level())
        assert json.loads(file.settings)["tolerance"] == 1e-5


def test_compression_changes_no_value(path, tmp_path):
    plain = pysweep.sweep(**SWEEP, output=tmp_path / "plain.nc", compress=False)
    with xr.open_dataset(path) as deflated:
        assert (deflated.u.encoding["zlib"], plain.u.encoding["zlib"]) == (True, False)
        xr.testing.assert_identical(deflated, plain)


@pytest.mark.parametrize(
    "sizes",
    [
        {"R0": 50, "C0": 50, "f0": 10, "epsilon": 8},
        {"epsilon": 23, "C0": 97, "R0": 89},
        {"R0": 300, "C0": 300},
        {"R0": 200_003},
    ],
)
def test_chunks_tile_blocks_and_serve_both_kinds_of_read(sizes):
    axes = {name: np.linspace(0.1, 0.4, size) for name, size in sizes.items()}
    study = build_study(axes, time=np.arange(147))
    layout, tiling = Layout.of_study(study), tile(study)
    *chunk, times = chunk_shape(layout, "u", tiling.block_shape)
    for step, block, size in zip(chunk, tiling.block_shape, study.shape, strict=True):
        assert block % step == 0 or block == size
    one_trajectory = math.prod(chunk) * 147
    one_map = times * math.prod(
        sizes[dim] if dim in ("R0", "C0") else step for dim, step in zip(sizes, chunk, strict=True)
    )
    assert one_trajectory * 8 < 2.5e6
    assert one_map < study.size * 147 / 6
    assert math.prod(chunk) * times > 2_000


def test_the_manual_lists_every_result_and_status():
    page = (Path(__file__).parents[2] / "docs" / "result-file.md").read_text()
    offered = OptimalTask(time=(0.0,), derivatives=("R0",)).offered
    assert [name for name in offered if f"`{name}`" not in page] == []
    assert [
        status for status in Status if f"| {status.value} | `{status.name}` |" not in page
    ] == []
