"""Where a lockdown or a critical period is just appearing, its length magnifies every error."""

import numpy as np
import pytest
from scipy.optimize import brentq

import pysweep
from benchmarks.accuracy import ACCURACY

POINT = {"R0": 3.277, "f0": 0.19, "epsilon": 0.0088}
# By how much the curve passes its level; the length below which its accuracy is absolute; and
# capacities on either side of the onset.
SPANS = {
    "lockdown_days": (lambda plan: 1 - plan.R0 * plan.u_min, 0.2, (1e5, 4e5)),
    "critical_period_days": (lambda plan: 2 * plan.peak_critical / plan.C0 - 1, 1, (4e5, 7.5e5)),
}


@pytest.mark.parametrize("name", SPANS)
def test_a_span_that_is_just_appearing_has_an_accurate_length(name, by_scipy):
    rise, floor, bracket = SPANS[name]
    onset = brentq(lambda C0: float(rise(pysweep.solve(**POINT, C0=C0))), *bracket, xtol=1e-3)
    offsets = np.geomspace(3e-7, 1e-3, 32)
    C0 = onset * (1 + np.append(-offsets[::-1], offsets))
    found, exact = (pysweep.sweep(**POINT, C0=C0, tolerance=t) for t in (1e-5, 1e-8))

    assert (found.status == 0).all()
    assert (exact.status == 0).all()
    np.testing.assert_array_equal(found[name] > 0, onset > C0)
    assert (abs(found[name] - exact[name]) <= ACCURACY[name] * np.maximum(exact[name], floor)).all()

    # On the side that has the span, from the furthest point to the nearest, and just across.
    for index in (0, 16, 24, 31, 32):
        truth = by_scipy(POINT | {"C0": C0[index]}, tolerance=1e-9)[name]
        assert (truth > 0) == (onset > C0[index])
        assert abs(found[name][index] - truth) <= ACCURACY[name] * max(truth, floor)
