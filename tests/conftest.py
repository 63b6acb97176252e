"""Fixtures that several folders of tests share."""

import sys
from pathlib import Path

import pandas as pd
import pytest

from pysweep.kernel.extension import OVERRIDE_VARIABLE, available_levels

TESTS = Path(__file__).parent

# For fsrc/ and benchmarks/. Last, so that the checkout never hides an installed pysweep.
sys.path.append(str(TESTS.parent))


@pytest.fixture(params=available_levels())
def cpu_level(request, monkeypatch):
    """Runs a test on each build of the kernel that this machine can run."""
    monkeypatch.setenv(OVERRIDE_VARIABLE, request.param)
    return request.param


@pytest.fixture(scope="session")
def reference():
    """Reads a table of tests/reference/ by name."""
    return lambda name: pd.read_csv(TESTS / "reference" / f"{name}.csv")
