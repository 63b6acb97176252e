"""The assertions of the checked build can fail. All other tests show that they usually hold."""

from pathlib import Path

import numpy as np
import pytest

from pysweep.kernel.extension import extension
from pysweep.paper.kernel.optimal import solve_points

pytestmark = pytest.mark.skipif(
    b"above upper bound" not in Path(extension().__file__).read_bytes(),
    reason="needs the checked build: scripts/test-checked",
)


@pytest.mark.parametrize("R0", [2.7, np.linspace(2, 3, 20)], ids=["double", "mixed"])
@pytest.mark.parametrize(
    ("options", "number"), [({"time": [2, 1], "curves": ["u"]}, 2), ({"tolerance": 2}, 3)]
)
def test_a_broken_precondition_is_raised_by_its_number(R0, options, number):
    with pytest.raises(AssertionError, match=f"assertion {number} of"):
        solve_points({"R0": R0}, **options)
