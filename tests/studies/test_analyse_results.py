import ast
import runpy
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import xarray as xr

import pysweep

SCRIPT = Path(__file__).parents[2] / "studies" / "analyse_results.py"
REGIONS = {"region": ["North", "$outh"]}
RANGES = {"R0": {"low": 2, "high": 3}, "f0": {"low": 0.2, "high": 0.4}}


@pytest.fixture(scope="module")
def script():
    matplotlib.use("Agg")
    yield runpy.run_path(str(SCRIPT))
    matplotlib.pyplot.close("all")


def test_it_imports_only_xarray_matplotlib_and_the_standard_library():
    imported = set()
    for node in ast.walk(ast.parse(SCRIPT.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [getattr(node, "module", None) or alias.name for alias in node.names]
            imported |= {name.partition(".")[0] for name in names}
    assert imported - sys.stdlib_module_names == {"xarray", "matplotlib"}


def test_a_grid_is_summarised_and_mapped(script, tmp_path, capsys):
    path = tmp_path / "grid.nc"
    axes = {"R0": [2.7, 0.9, 2.0], "C0": [3e4, 1e4], "f0": [0.5, 0.31]}
    with pysweep.sweep(**axes, time=[0, 50, 100], output=path, workers=1) as results:
        least = float(results.deaths.min())
        figure = script["draw"](results, ["deaths"])
        mapped = figure.axes[0].collections[0].get_array().filled(np.nan)
        np.testing.assert_array_equal(mapped, results.deaths.sel(f0=0.31).sortby(["R0", "C0"]).T)
    script["main"]([str(path), str(tmp_path / "overview.png")])
    lines = capsys.readouterr().out.splitlines()
    assert lines[:2] == ["converged: 8 of 12 points", "no_epidemic: 4 of 12 points"]
    assert lines[2].startswith(f"deaths: {least:.6g} to ")
    assert lines[2].endswith("lowest at R0 = 2, C0 = 10000, f0 = 0.31")
    assert (tmp_path / "overview.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "study",
    [
        {"R0": [2, 3], "variables": ["deaths"]},
        {"time": [0, 50, 100]},
        {"R0": xr.DataArray([2, 3], REGIONS), "f0": [0.2, 0.3], "variables": ["u_min"]},
        {"sample": {"design": "random", "size": 4, **RANGES}, "variables": ["deaths"]},
    ],
    ids=["one axis", "one point", "rows by an axis", "sample"],
)
def test_other_layouts_are_drawn(script, study, tmp_path):
    pysweep.sweep(**study, output=tmp_path / "out.nc", workers=1).close()
    script["main"]([str(tmp_path / "out.nc"), str(tmp_path / "overview.svg")])
    assert (tmp_path / "overview.svg").stat().st_size > 5_000


def test_a_missing_file_is_named(script, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        script["main"]([str(tmp_path / "absent.nc")])
    assert "absent.nc" in capsys.readouterr().err
