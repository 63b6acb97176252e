"""A toy task with known answers, and real processes that run a real study."""

import dataclasses
import os
import subprocess
import sys
import time

import cloudpickle
import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import Status
from pysweep.model.results import TIME, Result
from pysweep.paper.model import PAPER
from pysweep.study.definition import Study
from pysweep.study.inputs import build_inputs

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
    return Study(*build_inputs(PAPER, parameters), task, PAPER, title=title)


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

    def run(study, output, blocks, **options):
        task = dataclasses.replace(study.task, hook=Interrupt(blocks))
        with pytest.raises(ZeroDivisionError):
            pysweep.run(dataclasses.replace(study, task=task), output, workers=1, **options)

    return run


STUDY = """
[grid]
R0 = { start = 2.0, stop = 3.5, num = 16 }
C0 = { start = 1e4, stop = 4e4, num = 16 }
f0 = { start = 0.2, stop = 0.38, num = 10 }
epsilon = { start = 0.005, stop = 0.02, num = 16 }

[output]
time = { start = 0, stop = 300, num = 16 }
variables = ["deaths", "intervention_cost", "P", "u"]
"""


@pytest.fixture(scope="session")
def study_file(tmp_path_factory):
    """A study of 16 blocks, which takes about a second."""
    path = tmp_path_factory.mktemp("study") / "study.toml"
    path.write_text(STUDY)
    return path


@pytest.fixture(scope="session")
def uninterrupted(study_file):
    """The file that `study_file` gives when nothing goes wrong."""
    path = study_file.with_suffix(".nc")
    pysweep.run(study_file, path, progress=False).close()
    return path


class Process(subprocess.Popen):
    """A child process whose output goes to a file."""

    def __init__(self, command, log, environment):
        self.log = log
        with log.open("wb") as file:
            super().__init__(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                cwd=log.parent,
                env=os.environ | environment,
            )

    @property
    def output(self):
        return self.log.read_text()

    def wait_for(self, condition):
        """Wait until `condition()` holds; the process must live until then."""
        deadline = time.monotonic() + 120
        while not condition():
            assert self.poll() is None or condition(), self.output
            assert time.monotonic() < deadline, self.output
            time.sleep(0.002)

    def wait_for_pieces(self, output, count=1):
        self.wait_for(lambda: len(list(output.parent.glob("*.partial/*.piece"))) >= count)

    def ends_with(self, code):
        """Check the exit code and that no traceback was shown, and return the output."""
        assert self.wait(120) == code, self.output
        assert "Traceback" not in self.output, self.output
        return self.output


@pytest.fixture
def spawn(tmp_path):
    """Starts processes, and kills those that are left when the test ends."""
    processes = []

    def start(*command, **environment):
        processes.append(Process(command, tmp_path / f"{len(processes)}.log", environment))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def run_command(study_file, out):
    """`pysweep run` on `study_file`, as arguments for `spawn`."""
    return sys.executable, "-m", "pysweep", "run", study_file, "-o", out


@pytest.fixture
def lockless_command(run_command):
    """`run_command` as on a file system whose locks succeed, but exclude no other host."""
    code = "import fcntl, sys; fcntl.flock = lambda *_: None; from pysweep.cli import main; "
    return sys.executable, "-c", code + "sys.exit(main())", *run_command[3:]
