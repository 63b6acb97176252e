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


def test_a_model_files_policies_are_followed_again_or_read(caplog):
    plan, table = pysweep.solve(model="sir"), pysweep.Schedule([0], [0.1])
    options = {"policies": ["plan", table], "beta": [0.55], "regret": False}
    for time, count in ((None, 1), (np.linspace(0, 100, 401), 2)):
        result = pysweep.replay(plan, time=time, **options)
        curves = [x for x in pysweep.plot.replay(result).axes[1].lines if x.get_label() == "I"]
        peaks = [curve.get_ydata().max() for curve in curves]
        np.testing.assert_allclose(peaks, result.peak_infectious[0, :count], rtol=1e-2)
    assert caplog.text.count("no curves of schedule") == 1
    impostor = pysweep.replay(plan, **options | {"policies": {"plan": table}})
    with pytest.raises(pysweep.InputError, match="no curves of plan"):
        pysweep.plot.replay(impostor)


def test_the_papers_own_policy_is_drawn_from_stored_curves():
    table = pysweep.Schedule([44, 200], [0.4, 1])
    result = pysweep.replay(table, R0=[2.8], regret=False, time=range(500))
    load = pysweep.plot.replay(result).axes[1].lines[0].get_ydata()
    assert load.max() == pytest.approx(result.peak_critical.item(), rel=1e-2)
