"""Fixtures that several folders of tests share."""

import sys
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from pysweep.kernel.extension import OVERRIDE_VARIABLE, available_levels

TESTS = Path(__file__).parent

# For fsrc/ and benchmarks/. Last, so that the checkout never hides an installed pysweep.
sys.path.append(str(TESTS.parent))

# Tests share the cores with each other, so none may fail for being slow.
settings.register_profile("untimed", deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("untimed")


@pytest.fixture(params=available_levels())
def level(request, monkeypatch):
    """Runs a test on each level that this machine can run."""
    monkeypatch.setenv(OVERRIDE_VARIABLE, request.param)


@pytest.fixture(params=[*available_levels(), pytest.param("", id="unset")])
def cpu_level(request, monkeypatch):
    """As `level`, and once more with the choice left to pysweep. Gives the level in use."""
    monkeypatch.setenv(OVERRIDE_VARIABLE, request.param)
    return request.param or available_levels()[-1]


@pytest.fixture(scope="session")
def reference():
    """Reads a table of tests/reference/ by name."""
    return lambda name: pd.read_csv(TESTS / "reference" / f"{name}.csv")
