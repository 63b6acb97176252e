import math

import numpy as np
import pytest

from pysweep.engine.blocks import tile
from pysweep.paper.model import PAPER
from pysweep.storage.chunks import chunk_shape, file_bytes, slabs
from pysweep.storage.layout import Layout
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


@pytest.mark.parametrize("name", ["deaths", "u"])
def test_blocks_and_chunks_both_tile_a_slab(sizes, name):
    layout, block = lay_out(sizes, time=np.arange(147))
    slab, chunk = slabs(layout, name, block).block_shape, chunk_shape(layout, name, block)
    for size, outer, *inner in zip(layout.shape, slab, block, chunk, strict=False):
        assert outer == size or all(outer % extent == 0 for extent in inner)
    assert 2_000 < math.prod(chunk) < 50_000


def test_a_trajectory_and_a_map_each_read_a_small_part(sizes):
    layout, block = lay_out(sizes, time=np.arange(147))
    *chunk, times = chunk_shape(layout, "u", block)
    one_map = times * math.prod(
        sizes[dim] if dim in ("R0", "C0") else step for dim, step in zip(sizes, chunk, strict=True)
    )
    assert math.prod(chunk) * 147 * 8 < 2.5e6
    assert one_map < math.prod(layout.shape) * 147 / 6


def test_chunks_that_overhang_the_edge_waste_little(sizes):
    layout, block = lay_out(sizes)
    assert 1 < file_bytes(layout, block) / layout.nbytes < 1.1
