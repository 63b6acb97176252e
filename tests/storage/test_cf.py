"""The IOOS checker's verdict on result files. It needs `pip install compliance-checker`."""

import json
import os
import shutil
import subprocess
import sys

import pytest
import xarray as xr

import pysweep

SEARCHED = os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])
CHECKER = shutil.which("compliance-checker", path=SEARCHED)
REGIONS = xr.DataArray([3.0, 2.0], coords={"region": ["Zürich", "NA"]})


@pytest.mark.skipif(CHECKER is None, reason="compliance-checker is not installed")
@pytest.mark.parametrize(
    ("sweep", "departures"),
    [
        ({"R0": [2, 3], "C0": [3e4, 1e4], "derivatives": ["R0"]}, set()),
        ({"R0": REGIONS, "f0": [0.2, 0.3]}, set()),
        # docs/result-file.md gives the reasons for these two.
        ({"R0": [3, 2, 4], "time": [0, 1]}, {"§1.2", "§5.1"}),
    ],
)
def test_files_follow_cf_but_for_the_documented_departures(tmp_path, sweep, departures):
    path, report = tmp_path / "out.nc", tmp_path / "report.json"
    pysweep.sweep(**sweep, output=path).close()
    options = ["--test=cf:1.11", "--criteria=strict", "--format=json", f"--output={report}"]
    subprocess.run([CHECKER, *options, path], capture_output=True)
    checks = json.loads(report.read_text())["cf:1.11"]["all_priorities"]
    assert len(checks) > 10
    assert {check["name"].split()[0] for check in checks if check["msgs"]} == departures
