import tomllib

import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import theory
from pysweep.cli import main

STUDY = """
[sample]
design = "sobol"
size = 32
R0 = { low = 2.2, high = 3.5 }
C0 = { distribution = "log-uniform", low = 1e4, high = 4e4 }
f0 = { distribution = "truncated-normal", mean = 0.3, sd = 0.05, low = 0.2, high = 0.4 }
"""


@pytest.fixture(scope="module")
def sample_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    (folder / "study.toml").write_text(STUDY)
    assert (
        main(["run", str(folder / "study.toml"), "-o", str(folder / "out.nc"), "--workers", "1"])
        == 0
    )
    return str(folder / "out.nc")


@pytest.fixture(scope="module")
def grid_file(tmp_path_factory):
    """A grid whose first value of R0 gives no epidemic."""
    path = tmp_path_factory.mktemp("grid") / "out.nc"
    pysweep.sweep(R0=[0.9, 2.7], C0=[1e4, 3e4], f0=[0.2, 0.4], output=path, workers=1).close()
    return str(path)


def test_table_dataset_and_plot(sample_file, tmp_path, capsys):
    saved, image = tmp_path / "indices.nc", tmp_path / "indices.png"
    for _ in range(2):  # Indices may replace earlier ones.
        assert main(["sensitivity", sample_file, "-o", str(saved)]) == 0
    assert main(["sensitivity", sample_file, "--result", "deaths", "--plot", str(image)]) == 0
    table = capsys.readouterr().out.rpartition("\ndeaths: mean")[2].splitlines()
    assert [line.split()[0] for line in table[2:5]] == ["f0", "R0", "C0"]
    assert image.read_bytes().startswith(b"\x89PNG")
    xr.testing.assert_identical(xr.load_dataset(saved), pysweep.sensitivity(sample_file))


def test_solved_deaths_have_the_indices_of_their_closed_form(sample_file):
    results = xr.load_dataset(sample_file)
    results["least"] = theory.minimum_deaths(results)
    total = pysweep.sensitivity(results, ["deaths", "least"]).total_order
    np.testing.assert_allclose(total.sel(result="deaths"), total.sel(result="least"), atol=0.01)


def test_one_python_call_runs_the_same_study(sample_file):
    results = pysweep.sweep(sample=tomllib.loads(STUDY)["sample"], workers=1)
    xr.testing.assert_identical(pysweep.sensitivity(results), pysweep.sensitivity(sample_file))


def test_failed_points_are_refused_until_they_are_left_out_on_request(grid_file, capsys):
    assert main(["sensitivity", grid_file]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert "no_epidemic: 4 points, all with R0 = 0.9" in printed.err
    assert main(["sensitivity", grid_file, "--at", "r0=2.7"]) == 0
    assert "a grid of 4 points" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--at", "R0=3"], "Choose from: 0.9, 2.7"),
        (["--at", "R0"], "AXIS=VALUE"),
        (["--at", "epsilon=0.01"], "unknown axis"),
        (["--result", "cost"], "unknown result"),
        (["--plot", "indices.gif"], "image format"),
        (["-o", "indices.csv"], "must end in .nc"),
        (["-o", "nowhere/indices.nc"], "no folder"),
    ],
)
def test_bad_options_are_refused(grid_file, options, message, capsys):
    assert main(["sensitivity", grid_file, *options]) == 2
    assert message in capsys.readouterr().err


def test_indices_never_replace_a_sweep(sample_file, capsys):
    assert main(["sensitivity", sample_file, "-o", sample_file]) == 2
    assert "holds no indices" in capsys.readouterr().err
    assert "deaths" in xr.load_dataset(sample_file)
