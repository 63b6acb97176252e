import tomllib
from pathlib import Path

import pysweep

STUDY = Path(__file__).parents[2] / "studies" / "sensitivity.toml"


def test_every_corner_of_the_sampled_ranges_converges():
    table = tomllib.loads(STUDY.read_text())["sample"]
    ends = {name: [e["low"], e["high"]] for name, e in table.items() if isinstance(e, dict)}
    corners = pysweep.sweep(**ends, workers=1)
    assert corners.status.size == 2**8
    assert (corners.status == pysweep.Status.converged).all()
