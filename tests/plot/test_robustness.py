import numpy as np
import pytest

import pysweep


@pytest.fixture(scope="module")
def result():
    worlds = {"f0": [0.3, 0.32], "R0": [2.7, 2.75, 2.8, 2.835]}
    return pysweep.replay(pysweep.solve(), regret=False, workers=1, **worlds)


def test_the_overview_shows_each_policys_peaks_against_what_drives_them(result):
    peaks, driver, _ = pysweep.plot.robustness(result).axes
    loads = result.peak_critical / result.C0
    for line, policy in zip(peaks.lines, result.policy.values, strict=False):
        assert line.get_label() == policy
        np.testing.assert_allclose(line.get_xdata()[1:], np.sort(loads.sel(policy=policy), None))
    assert "reproduction number" in driver.get_xlabel()


def test_one_world_is_drawn_along_time(result):
    world = result.sel(R0=2.835, f0=0.3)
    _, icu = pysweep.plot.replay(world).axes
    drawn = [np.max(line.get_ydata()) for line in icu.lines[:3]]
    np.testing.assert_allclose(drawn, world.peak_critical, rtol=1e-3)
    with pytest.raises(pysweep.InputError, match="Select one"):
        pysweep.plot.replay(result)
    with pytest.raises(pysweep.InputError, match="worlds that differ"):
        pysweep.plot.robustness(world)
