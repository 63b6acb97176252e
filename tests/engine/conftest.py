"""A task with known answers, for testing the engine apart from the kernel."""

import dataclasses
import sys

import cloudpickle
import numpy as np
import pytest
import xarray as xr

from pysweep import Status
from pysweep.schema.results import TIME, Result
from pysweep.study.build import build_inputs
from pysweep.study.definition import Study

# Workers cannot import this file.
cloudpickle.register_pickle_by_value(sys.modules[__name__])

HARD_R0 = 3.25


@dataclasses.dataclass(frozen=True)
class ToyTask:
    """`product` is R0 * C0 * f0. Like the kernel's last bits, `company` depends on the block."""

    most_points: int = 12
    time: tuple = ()
    tolerance: float = 1e-5
    #: Called with each block's shape before it is solved.
    hook: object = None

    @property
    def results(self):
        curve = [Result("curve", "1", "product times time", ("time",))] if self.time else []
        return (Result("product", "1", "R0 C0 f0"), Result("company", "1", "sum of R0"), *curve)

    @property
    def coordinates(self):
        time = xr.Variable("time", np.array(self.time, float), TIME.attributes)
        return {"time": time} if self.time else {}

    @property
    def settings(self):
        return {"task": "toy", "tolerance": self.tolerance, "time": list(self.time)}

    def block_points(self, total_points):
        return self.most_points

    def evaluate(self, points, effort=0):
        shape = np.broadcast_shapes(*(values.shape for values in points.values()))
        if self.hook:
            self.hook(shape)
        R0 = np.broadcast_to(points["R0"], shape)
        status = np.where(R0 <= 1, Status.no_epidemic, Status.converged)
        status = np.where((R0 == HARD_R0) & (effort == 0), Status.not_converged, status)
        product = np.where(status == 0, R0 * points["C0"] * points["f0"], np.nan)
        return {
            "product": product,
            "company": np.where(status == 0, R0.sum(), np.nan),
            "curve": product[..., None] * np.array(self.time),
            "status": status.astype(np.int8),
        }


def build_toy(most_points=12, time=(), tolerance=1e-5, hook=None, title="", **parameters):
    task = ToyTask(most_points, tuple(time), tolerance, hook)
    return Study(*build_inputs(parameters), task, title=title)


@pytest.fixture(scope="session")
def toy():
    """Builds a study of the toy task from parameters and the task's fields."""
    return build_toy


@pytest.fixture
def axes():
    """60 points, which the toy task cuts into 6 blocks."""
    return {"R0": [2.0, 3.5, 2.5, 4.0, 3.0], "C0": [4e4, 3e4, 2e4, 1e4], "f0": [0.2, 0.3, 0.4]}


@pytest.fixture
def out(tmp_path):
    """An output in a folder of its own."""
    (tmp_path / "results").mkdir()
    return tmp_path / "results" / "out.nc"


class Interrupt:
    """A hook that fails once `blocks` blocks have been solved, and records their shapes."""

    def __init__(self, blocks=None):
        self.blocks = blocks
        self.shapes = []

    def __call__(self, shape):
        if len(self.shapes) == self.blocks:
            raise ZeroDivisionError
        self.shapes.append(shape)


@pytest.fixture(scope="session")
def interrupted():
    """Runs a toy study on one worker, which fails after so many blocks."""
    import pysweep

    def run(study, output, blocks, **options):
        task = dataclasses.replace(study.task, hook=Interrupt(blocks))
        with pytest.raises(ZeroDivisionError):
            pysweep.run(dataclasses.replace(study, task=task), output, workers=1, **options)

    return run
