"""Sweeps and studies of model files, against J = size^2 (1 + 4) / T."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from distributed import Client

import pysweep
from pysweep import InputError, Status
from pysweep.engine.blocks import tile
from pysweep.study.build import build_study


def assert_exact(result):
    exact = (5 * result["size"] ** 2 / result["T"]).broadcast_like(result.objective)
    np.testing.assert_allclose(result.objective, exact, rtol=1e-4)


def test_each_point_of_a_block_gets_its_own_status(steering):
    swept = pysweep.sweep(model=steering, size=[9, 1, 2], reach=[1.5, 10], time=[0, 1, 3])
    names = [[Status(code).name for code in row] for row in swept.status.values]
    assert names == [["invalid_combination"] * 2, ["converged"] * 2, ["infeasible", "converged"]]
    assert_exact(swept.sel(size=[1, 2], reach=10))
    assert swept.x.sel(size=2, reach=1.5).isnull().all()
    curve = swept.x.sel(size=2, reach=10, place="Zürich")
    np.testing.assert_allclose(curve, [4, 2, np.nan], rtol=1e-3)


def test_a_study_finds_its_model_and_its_points_beside_it(steering):
    Path("sub").mkdir()
    shutil.move(steering, "sub")
    Path("sub/rows.csv").write_text("name,size\na,1\nb,2\n")
    study = 'model = "steering.toml"\n[grid]\nT = [1, 2]\n[points]\nfile = "rows.csv"\n'
    Path("sub/study.toml").write_text(study)
    assert_exact(pysweep.run("sub/study.toml"))
    for name in ("study.toml", "steering.toml", "rows.csv"):
        with pytest.raises(InputError, match="itself"):
            pysweep.run("sub/study.toml", f"sub/{name}", overwrite=True)
    other = {"extends": "sub/steering.toml", "minimize": "2 * sum(effort)"}
    doubled = pysweep.run("sub/study.toml", model=other)
    assert_exact(doubled.assign(objective=doubled.objective / 2))


def test_a_sample_gives_indices_of_the_results_that_are_one_number(steering):
    sample = {"design": "sobol", "size": 32}
    sample |= {"T": {"low": 1, "high": 3}, "reach": {"low": 8, "high": 10}}
    swept = pysweep.sweep(model=steering, sample=sample)
    assert_exact(swept)
    indices = pysweep.sensitivity(swept)
    assert "place" not in indices.dims
    total = indices.total_order.sel(result="objective")
    np.testing.assert_allclose(total.sel(parameter=["T", "reach"]), [1, 0], atol=0.2)


def test_shards_resuming_and_extending_and_a_changed_model(steering):
    def sweep(sizes=(1, 2), **options):
        axes = {"T": np.linspace(1, 2, 80), "size": sizes}
        with pysweep.sweep(model=steering, **axes, time=[1], output="out.nc", **options) as result:
            return result.load(), result.encoding["solved_points"]

    assert [sweep(shard=(1, 2))[1], sweep()[1], sweep()[1]] == [80, 80, 0]
    wider, added = sweep((1, 2, 3), extend=True)
    assert added == 80
    assert_exact(wider)
    with Path(steering).open("a") as file:
        file.write("# A comment changes nothing.\n")
        file.flush()
        assert sweep((1, 2, 3))[1] == 0
        file.write('more = "final(sum(x))"\n')
    with pytest.raises(InputError, match="model"):
        sweep((1, 2, 3))


def test_a_worker_process_needs_no_file_and_gives_the_same_bits(steering):
    model = pysweep.load_model(steering)
    Path(steering).unlink()
    options = {"model": model, "shape": [[1, 2], [2, 3]], "T": [1, 2], "time": [1]}
    with Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as client:
        remote = pysweep.sweep(**options, client=client)
    xr.testing.assert_equal(remote, pysweep.sweep(**options))
    np.testing.assert_allclose(remote.objective, [[5, 2.5], [13, 6.5]], rtol=1e-4)


def test_blocks_share_out_a_middling_study_and_do_not_grow_with_a_large_one():
    def blocks(count):
        return tile(build_study(pysweep.load_model("icu"), {"R0": np.linspace(2, 3, count)}))

    assert len(blocks(1_000)) >= 4
    sizes = [blocks(count).block_shape[0] for count in (10_000, 100_000)]
    assert 0.9 * sizes[1] < sizes[0] <= sizes[1] <= 2_560


def test_parameters_may_have_the_names_of_options_and_dimensions():
    model = {
        "horizon": 1,
        "minimize": "total(u^2) + final(x)^2",
        "parameters": {"time": 1, "sample": 1},
        "states": {"x": "time * sample"},
        "controls": {"u": {}},
        "rates": {"x": "u"},
    }
    sample = {"design": "morris", "size": 4, "sample": {"low": 1, "high": 2}}
    swept = pysweep.sweep(model=model, sample=sample, parameters={"time": 3}, time=[0, 1])
    np.testing.assert_allclose(swept.objective, (3 * swept.sample_given) ** 2 / 2, rtol=1e-4)
    assert pysweep.sensitivity(swept).mu_star.item() > 0
