"""Runs `pysweep run` as a process of its own, and measures its time and memory. Linux only."""

from __future__ import annotations

import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from pysweep.study.definition import Study

# The process reports its own peak, as getrusage would include that of the parent it forked from.
_RUN_AND_REPORT = """
import sys
from pysweep.cli import main
code = main(sys.argv[1:])
print(open("/proc/self/status").read())
sys.exit(code)
"""


@dataclass(frozen=True)
class Usage:
    """One run, from the start of Python to its exit."""

    points: int
    seconds: float
    peak_mebibytes: float

    @property
    def rate(self) -> float:
        return self.points / self.seconds


def measure_run(study: Study, output: Path, *options: str) -> Usage:
    study_file = output.with_suffix(".toml")
    study_file.write_text(study.text)
    arguments = ["run", str(study_file), "-o", str(output), "--overwrite", "--quiet", *options]
    start = time.perf_counter()
    printed = subprocess.check_output([sys.executable, "-P", "-c", _RUN_AND_REPORT, *arguments])
    return Usage(study.size, time.perf_counter() - start, peak_mebibytes(printed.decode()))


def peak_mebibytes(status: str) -> float:
    """The peak of resident memory, from the text of /proc/PID/status."""
    return int(re.findall(r"VmHWM:\s*(\d+) kB", status)[-1]) / 1024


def check(label: str, value: float, *, at_most: float | None = None, at_least: float = 0) -> bool:
    """Print a figure beside its target, and return whether it meets it."""
    met = at_least <= value and (at_most is None or value <= at_most)
    target = f"at least {at_least:g}" if at_most is None else f"at most {at_most:g}"
    print(f"  {label:<44}{value:8.2f}   {target}{'' if met else '   MISSED'}")
    return met
