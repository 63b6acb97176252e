import numpy as np
import pytest
import xarray as xr
from scipy import stats

import pysweep
from pysweep import Feedback


@pytest.fixture(scope="module")
def optimum():
    return pysweep.solve()


@pytest.mark.parametrize("day", [21, 28, 42])
def test_a_reported_count_is_negative_binomial(optimum, day):
    """The first decision's correction is a known multiple of the gap, and so shows the count."""
    policy = Feedback(optimum, "icu", reporting_delay_days=0, decision_days=day, dispersion=6)
    # Worlds that differ in the fatality above capacity have the same epidemic so far.
    worlds = {
        "f1_ratio": np.linspace(1.5, 2.5, 3000),
        "horizon_days": day + 1,
        "time": [day, day + 0.5],
    }
    planned = pysweep.simulate(optimum, time=worlds["time"])
    mean, gain = planned.critical[0].item(), sum(policy.control.corrections.gains)
    factors = (pysweep.simulate(policy, **worlds).u / planned.u).values[:, 1]
    counts = (mean + 1) * factors ** (-1 / gain) - 1
    # Feedback never lifts contacts above normal, so counts below the mean may not show.
    shown = counts[counts > mean + 1]
    np.testing.assert_allclose(shown, shown.round(), atol=1e-4 * mean)
    law = stats.nbinom(6, 6 / (6 + mean))
    for level in law.ppf([0.7, 0.85, 0.95]):
        assert np.mean(counts > level + 0.5) == pytest.approx(law.sf(level), abs=0.025)


def test_noise_follows_the_seed_and_the_world_alone(optimum):
    values = np.linspace(2.6, 2.8, 300)
    options = {"policies": ["case-feedback"], "dispersion": 10, "regret": False}
    many = pysweep.replay(optimum, R0=values, seed=4, workers=2, **options).deaths[:, 0]
    few = xr.DataArray(values[[299, 7]], dims="world")

    def deaths(**noise):
        return pysweep.simulate(Feedback(optimum, **noise), R0=few).deaths.values

    np.testing.assert_array_equal(deaths(dispersion=10, seed=4), many[[299, 7]])
    assert (deaths(dispersion=10, seed=5) != many[[299, 7]]).all()
    np.testing.assert_allclose(deaths(dispersion=1e9), deaths(), rtol=0.02)
