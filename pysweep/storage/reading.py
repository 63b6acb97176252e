"""Opens a sweep, finished or not, as a lazy dataset."""

from __future__ import annotations

import itertools
import logging
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from pysweep.errors import InputError
from pysweep.storage.files import reopening
from pysweep.storage.folder import FOLDER_SUFFIX, Folder
from pysweep.storage.layout import Layout, dtype_of
from pysweep.storage.netcdf import open_file
from pysweep.storage.pieces import DamagedPieceError
from pysweep.storage.tiling import shape_of
from pysweep.storage.unfinished import Unfinished

logger = logging.getLogger(__name__)


def open(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a running, stopped or finished sweep by the name of its output.

    Values are read when they are used. Points not yet solved have the status `pending` and NaN
    results. The dataset shows the sweep as it was when opened; open it again to see more.
    """
    return open_sweep(folder_of(path))


def folder_of(path: str | os.PathLike[str]) -> Folder:
    """The folder that belongs to an output, given either one's name."""
    is_path = isinstance(path, str | os.PathLike) and str(path) and "\0" not in str(path)
    output = Path(os.path.realpath(os.path.expanduser(path)) if is_path else "")
    if not output.name:
        raise InputError(f"expected the path of a netCDF file, not {path!r}.")
    if output.suffix == FOLDER_SUFFIX and os.path.isdir(output):
        output = output.with_suffix("")
    folder = Folder(output)
    try:
        reopening(os.stat)(folder.manifest_file)
    except FileNotFoundError:
        pass
    except OSError as error:
        raise InputError(
            f"cannot use {output}, which needs the folder {folder.path.name} beside it: "
            f"{error.strerror}. Check the path and its permissions."
        ) from None
    return folder


def open_sweep(folder: Folder, *, streaming: bool = False) -> xr.Dataset:
    """The unfinished sweep if there is one, or else the finished file."""
    sweep = Unfinished.load(folder)
    if sweep is not None:
        dataset = lazy_dataset(sweep)
        # A run that ended meanwhile may have deleted pieces before they were listed.
        if os.path.exists(folder.manifest_file):
            return dataset
        dataset.close()
    if os.path.exists(folder.output):
        return open_file(folder.output, streaming=streaming)
    if os.path.isdir(folder.path):
        raise InputError(
            f"{folder.path} holds no readable sweep: the run has only just begun, or the folder "
            "is damaged. Try again, or repeat the command that started the sweep."
        )
    raise InputError(f"there is no sweep at {folder.output}. Give the path that -o was given.")


def lazy_dataset(sweep: Unfinished) -> xr.Dataset:
    """An unfinished sweep, laid out as its file will be."""

    def values(name: str) -> Any:
        # The wrappers that xarray gives a file's variables: lazy, assignable and read only once.
        lazy: Any = indexing.LazilyIndexedArray(_SavedArray(sweep, name))
        return indexing.MemoryCachedArray(indexing.CopyOnWriteArray(lazy))

    dataset = sweep.recorded_layout.dataset(values)
    for name, variable in dataset.data_vars.items():
        chunks = sweep.tiling.block_shape + sweep.layout.own_shape(str(name))
        variable.encoding["preferred_chunks"] = dict(zip(variable.dims, chunks, strict=True))
    dataset.set_close(sweep.close)
    return dataset


class _SavedArray(BackendArray):
    """One result of an unfinished sweep; indexing reads only the blocks that it touches."""

    def __init__(self, sweep: Unfinished, name: str) -> None:
        self._sweep = sweep
        self._name = name
        self.shape = sweep.layout.shape + sweep.layout.own_shape(name)
        self.dtype = dtype_of(name)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        tiling = self._sweep.tiling
        wanted = [np.arange(n)[part] for n, part in zip(self.shape, key, strict=True)]
        indices = [np.atleast_1d(along) for along in wanted]
        values = np.empty([len(along) for along in indices], self.dtype)
        own = indices[len(tiling.shape) :]
        split = [np.divmod(i, step) for i, step in zip(indices, tiling.block_shape, strict=False)]
        for position in itertools.product(*(np.unique(tiles) for tiles, _ in split)):
            inside = [tiles == i for (tiles, _), i in zip(split, position, strict=True)]
            local = [offsets[mask] for (_, offsets), mask in zip(split, inside, strict=True)]
            block = self._read_block(tiling.block_at(position))
            values[np.ix_(*inside)] = block[np.ix_(*local, *own)]
        return values.reshape([len(along) for along in wanted if along.ndim])

    def _read_block(self, block: int) -> NDArray[Any]:
        sweep, name = self._sweep, self._name
        region = sweep.tiling.region(block)
        try:
            return sweep.read(block, name)
        except DamagedPieceError as error:
            logger.warning("%s is damaged, so part of %s is missing. Resume the run.", error, name)
            return sweep.layout.blank(name, shape_of(region))
        except FileNotFoundError:
            pass
        # The run has finished since, and moved its pieces into the output.
        if os.path.exists(sweep.folder.output):
            with open_file(sweep.folder.output) as finished:
                if Layout.of_dataset(finished).fingerprint == sweep.manifest.fingerprint:
                    return finished.variables[name][region].values
        raise InputError(f"the sweep in {sweep.folder.path} has been deleted since it was opened.")
