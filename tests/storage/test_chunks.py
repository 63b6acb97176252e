import math

import numpy as np
import pytest

from pysweep.engine.blocks import tile
from pysweep.paper.model import PAPER
from pysweep.storage.chunks import chunk_extents, file_bytes
from pysweep.storage.layout import Layout
from pysweep.storage.packing import Packing
from pysweep.storage.tiling import Tiling, shape_of
from pysweep.study.build import build_study

SHORT_AXES = ("R0", "C0", "latent_days", "hospital_days", "critical_days", "smoothing", "f0")


@pytest.fixture(
    params=[
        {"R0": 50, "C0": 50, "f0": 20, "epsilon": 20},
        {"R0": 300, "C0": 200, "f0": 50, "epsilon": 30},
        {"epsilon": 23, "C0": 97, "R0": 89},
        {"R0": 300, "C0": 300},
        {"R0": 200_003},
        dict.fromkeys(SHORT_AXES, 7),
    ],
    ids=lambda sizes: "x".join(map(str, sizes.values())),
)
def sizes(request):
    return request.param


def lay_out(sizes, **options):
    study = build_study(
        PAPER, {name: np.linspace(0.1, 0.4, n) for name, n in sizes.items()}, **options
    )
    return Layout.of_study(study), tile(study).block_shape


@pytest.mark.parametrize("times", [None, np.arange(3), np.arange(147)], ids=["0", "3", "147"])
def test_chunks_tile_a_block(sizes, times):
    layout, block = lay_out(sizes, time=times)
    extents = chunk_extents(layout, block)
    for dim, outer in zip(layout.dims, block, strict=True):
        assert outer == sizes[dim] or outer % extents[dim] == 0
    assert 2_000 < math.prod(extents.values()) < 50_000


def test_a_trajectory_and_a_map_each_read_a_small_part(sizes):
    layout, block = lay_out(sizes, time=np.arange(147))
    extents = chunk_extents(layout, block)
    assert math.prod(extents[dim] for dim in sizes) * 147 * 8 < 2.5e6
    assert extents["time"] < 147 / 5


def test_chunks_that_overhang_the_edge_waste_little(sizes):
    layout, block = lay_out(sizes)
    assert 1 < file_bytes(layout, block) / layout.nbytes < 1.1
    # The last block overhangs most.
    tiling = Tiling(layout.shape, block)
    shape = shape_of(tiling.region(len(tiling) - 1))
    values = np.exp(np.linspace(0, 1, math.prod(shape))).reshape(shape)
    packed = Packing(chunk_extents(layout, block), deflate=True).pack(values, layout.dims)
    assert len(packed) - values.nbytes < 0.1 * 8 * math.prod(block)
