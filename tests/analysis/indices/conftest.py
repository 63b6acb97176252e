import numpy as np
import pytest
import xarray as xr

from pysweep.model.parameters import Parameter
from pysweep.study.sampling import sample_inputs


@pytest.fixture(scope="session")
def sampled():
    """Make the dataset that a sweep would give, for a function of x1, x2, ... on one range."""

    def evaluate(function, count, low=0.0, high=1.0, **settings):
        names = [f"x{number + 1}" for number in range(count)]
        known = {name: Parameter(name, None, "1", name, -np.inf) for name in names}
        ranges = {name: {"low": low, "high": high} for name in names}
        sample = sample_inputs({**settings, **ranges}, known)
        y = function(*sample.inputs.values())
        status = xr.zeros_like(y, dtype=np.int8)
        return xr.Dataset({"y": y, "status": status}, sample.inputs, sample.attributes)

    return evaluate
