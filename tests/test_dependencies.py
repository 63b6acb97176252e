"""The names that we take from dependencies although their public interface lacks them."""

import inspect
import pkgutil

import pytest
import xarray as xr


@pytest.mark.parametrize(
    "name",
    [
        # storage/reading.py: the lazy variables of an unfinished sweep.
        "xarray.core.indexing:CopyOnWriteArray",
        "xarray.core.indexing:ExplicitIndexer",
        "xarray.core.indexing:IndexingSupport.OUTER",
        "xarray.core.indexing:LazilyIndexedArray",
        "xarray.core.indexing:MemoryCachedArray",
        "xarray.core.indexing:explicit_indexing_adapter",
        # engine/workers.py: the cores that this process may use.
        "dask.system:CPU_COUNT",
        # engine/cluster.py: the keys of [cluster].
        "dask_jobqueue.core:Job",
    ],
)
def test_the_name_has_not_moved(name):
    pytest.importorskip(name.replace(":", ".").partition(".")[0])
    assert pkgutil.resolve_name(name) is not None


def test_a_variable_still_has_its_fast_path():
    assert "fastpath" in inspect.signature(xr.Variable).parameters


def test_the_lock_that_we_hold_is_the_one_that_xarray_reads_under(tmp_path):
    from pysweep.storage.library_lock import LIBRARY_LOCK

    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "any.nc", engine="netcdf4")
    store = xr.backends.NetCDF4DataStore.open(tmp_path / "any.nc")
    assert not store.lock.locked()
    with LIBRARY_LOCK:
        assert store.lock.locked()
    store.close()
