import functools
import math

import numpy as np
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from pysweep.engine.blocks import block_shape, job_points, tile
from pysweep.storage.batch import Job
from pysweep.storage.tiling import Tiling

CHEAP = ("epsilon", "f0")

NAMES = st.sampled_from(["R0", "C0", "f0", "epsilon", "point"])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.dictionaries(NAMES, st.integers(1, 9), max_size=4), st.integers(1, 300))
def test_blocks_cover_each_point_once_within_the_budget(sizes, budget):
    tiling = Tiling(tuple(sizes.values()), block_shape(sizes, budget, CHEAP))
    visits = np.zeros(tiling.shape, int)
    for block in range(len(tiling)):
        visits[tiling.region(block)] += 1
    assert (visits == 1).all()
    assert math.prod(tiling.block_shape) <= budget


@settings(derandomize=True, deadline=None)
@given(st.dictionaries(NAMES, st.integers(1, 10**6), min_size=1), st.integers(1, 20_000))
def test_blocks_use_much_of_their_budget(sizes, budget):
    points = math.prod(block_shape(sizes, budget, CHEAP))
    assert min(budget, math.prod(sizes.values())) / 3 <= points <= budget


def test_cheap_axes_stay_whole_wherever_they_stand():
    sizes = {"epsilon": 20, "R0": 50, "f0": 20, "C0": 50}
    epsilon, R0, f0, C0 = block_shape(sizes, 16_384, CHEAP)
    assert (epsilon, f0) == (20, 20)
    assert min(R0, C0) >= 5


def test_f0_is_cut_before_epsilon():
    assert block_shape({"R0": 9, "f0": 100, "epsilon": 50}, 1_000, CHEAP) == (1, 20, 50)


def test_a_job_passes_a_grid_where_it_can_and_else_a_list(toy):
    study = toy(R0=[2, 3, 4], C0=[1e4, 2e4])
    status = np.array([[1, 1], [0, 0], [1, 1]], np.int8)
    points_of = functools.partial(
        job_points, study.points((slice(None),) * 2), study.model, tile(study)
    )
    grid = points_of(Job.from_status(0, 0, status))
    assert (grid["R0"].tolist(), grid["C0"].tolist()) == ([[2], [4]], [[1e4, 2e4]])
    status[2, 0] = 0
    listed = points_of(Job.from_status(0, 0, status))
    assert (listed["R0"].tolist(), listed["C0"].tolist()) == ([2, 2, 4], [1e4, 2e4, 2e4])
    assert listed["f0"].shape == ()


def test_a_block_gets_the_inputs_of_its_region(toy):
    rows = xr.DataArray([0.2, 0.25, 0.3, 0.35, 0.4], dims="row")
    study = toy(most_points=4, R0=[2, 3, 4], C0=[1e4], f0=rows, epsilon=rows / 10)
    tiling, everywhere = tile(study), study.points((slice(None),) * 3)
    for block, region in enumerate(tiling.regions()):
        given = job_points(everywhere, study.model, tiling, Job(block, 0, 1))
        np.testing.assert_equal(given, study.points(region))
        assert [x.shape for x in given.values()] == [x.shape for x in study.points(region).values()]
