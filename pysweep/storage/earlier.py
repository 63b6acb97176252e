"""A stored sweep, read at the indices of the same study or a wider one."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.storage.compare import locate
from pysweep.storage.layout import Layout
from pysweep.storage.netcdf import checked_values, open_file
from pysweep.storage.tiling import Region, shape_of

#: One slice reads faster than scattered indices, until it spans this many times too much.
_WIDEST_SPAN = 4


class Earlier:
    """The results that `--extend` and `--retry` build on."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._dataset = open_file(path, streaming=True)
        self._layout = layout
        self.stored = Layout.of_dataset(self._dataset)
        self._indices: dict[str, NDArray[np.intp]] = {}

    @property
    def origin(self) -> tuple[str, str]:
        """The pysweep versions and CPU levels that the file records."""
        attributes = self.stored.attributes
        return attributes.get("pysweep_version", ""), attributes.get("cpu_level", "")

    def read(self, region: Region, name: str) -> NDArray[Any]:
        """A result over a region of the new study; pending where the points are new."""
        layout = self._layout
        self._indices = self._indices or locate(self.stored, layout)
        block = layout.blank(name, shape_of(region))
        known, in_file, in_read = [], {}, []
        for dim, part in zip(layout.dims, region, strict=True):
            indices = self._indices[dim][part]
            known.append(np.flatnonzero(indices >= 0))
            if not known[-1].size:
                return block
            in_file[dim], positions = _plan_read(indices[known[-1]])
            in_read.append(positions)
        stored = self._dataset.variables[name].isel(in_file, missing_dims="ignore")
        loaded = xr.Variable(stored.dims, checked_values(stored))
        values = loaded.set_dims(layout.dims + layout.results[name].dims).values
        block[np.ix_(*known)] = values[np.ix_(*in_read)]
        return block

    def close(self) -> None:
        """Close the file."""
        self._dataset.close()


def _plan_read(indices: NDArray[np.intp]) -> tuple[slice | NDArray[np.intp], NDArray[np.intp]]:
    """What to read along one dimension, and where `indices` lie in what is read."""
    low, high = int(indices.min()), int(indices.max()) + 1
    if high - low <= _WIDEST_SPAN * len(indices):
        return slice(low, high), indices - low
    return np.unique(indices, return_inverse=True)
