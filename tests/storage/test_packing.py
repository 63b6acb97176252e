"""Packed chunks are what HDF5's own filters make, and netCDF's tools read them."""

import os
import shutil
import subprocess
import zlib

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import pysweep
from pysweep.storage.packing import Packing, fletcher32, split


def checksum_by_hdf5(data):
    with h5py.File("memory", "w", driver="core", backing_store=False) as file:
        stored = file.create_dataset("x", data=data, chunks=data.shape, fletcher32=True)
        return int.from_bytes(stored.id.read_direct_chunk((0,))[1][-4:], "little")


@pytest.mark.parametrize("size", [1, 2, 3, 1023, 1024, 1025, 131_070, 3_000_001])
@pytest.mark.parametrize("fill", [0, 255, None])
def test_the_checksum_is_that_of_hdf5(size, fill):
    data = np.random.default_rng(size).integers(0, 256, size, np.uint8)
    if fill is not None:
        data[:] = fill
    assert fletcher32(data) == checksum_by_hdf5(data)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.lists(st.tuples(st.integers(1, 7), st.integers(1, 7)), min_size=1, max_size=4),
    st.sampled_from(["<f8", "i1"]),
    st.booleans(),
)
def test_any_bits_come_back_from_any_chunks(axes, dtype, deflate):
    (shape, chunk), dims = zip(*axes, strict=True), "abcd"[: len(axes)]
    bits = np.random.default_rng(0).bytes(np.prod(shape) * np.dtype(dtype).itemsize)
    values = np.frombuffer(bits, dtype).reshape(shape)
    packing = Packing(dict(zip(dims, chunk, strict=True)), deflate)
    assert packing.unpack(packing.pack(values, dims), dims, shape, values.dtype).tobytes() == bits


def test_a_chunk_inflates_to_what_netcdf_would_have_deflated(tmp_path):
    values = np.random.default_rng(0).random((5, 7))
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        dims = [file.createDimension(*each).name for each in (("a", 5), ("b", 7))]
        file.createVariable("x", "f8", dims, "zlib", fletcher32=True, chunksizes=(5, 7))[:] = values
    with h5py.File(tmp_path / "a.nc") as file:
        theirs = file["x"].id.read_direct_chunk((0, 0))[1]
    (ours,) = split(Packing({"a": 5, "b": 7}, deflate=True).pack(values, dims))
    assert zlib.decompress(ours) == zlib.decompress(theirs)


@pytest.mark.skipif(not (shutil.which("ncdump") or os.getenv("CI")), reason="needs netCDF's ncdump")
@pytest.mark.parametrize("compress", [True, False])
def test_ncdump_reads_the_values(tmp_path, compress):
    sweep = {"R0": [2.0, 2.5, 3.0], "time": np.arange(0, 200, 10)}
    pysweep.sweep(**sweep, output=tmp_path / "a.nc", compress=compress).close()
    text = subprocess.check_output(["ncdump", "-s", "-p", "9,17", tmp_path / "a.nc"], text=True)
    assert 'u:_Fletcher32 = "true"' in text
    printed = text.partition("\n u =")[2].partition(";")[0].split(",")
    assert list(map(float, printed)) == pysweep.sweep(**sweep).u.values.ravel().tolist()


@pytest.mark.parametrize("kind", ["grid", "rows"])
def test_dask_arrays_of_all_variables_line_up(tmp_path, kind):
    R0 = np.linspace(2, 3, 3_000)
    labels = [f"Zürich {number}" for number in range(len(R0))]
    rows = xr.DataArray(R0, {"name": ("row", labels)}, "row")
    points = {"R0": rows} if kind == "rows" else {"R0": R0[::50], "C0": R0[::60] * 1e4}
    pysweep.sweep(**points, time=np.arange(40), output=tmp_path / "a.nc").close()
    with xr.open_dataset(tmp_path / "a.nc", chunks={}) as result:
        assert len(result.chunks["time"]) > 1
        assert np.prod([len(result.chunks[dim]) for dim in result.deaths.dims]) > 1
        assert kind == "grid" or result.name.values.tolist() == labels
