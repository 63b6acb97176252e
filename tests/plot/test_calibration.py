import numpy as np
import pandas as pd
import pytest

from pysweep import InputError, calibrate, plot


def test_both_fits_run_through_exact_counts():
    cases = pd.Series(100 * 1.3 ** np.arange(12), pd.date_range("2020-03-01", periods=12))
    figure = plot.growth_fit(calibrate(cases, start="2020-03-03", stop="2020-03-09"))
    for axes, counts in zip(figure.axes, (cases, cases.diff()), strict=True):
        reported, fit = axes.lines
        np.testing.assert_allclose(reported.get_ydata(), counts.dropna())
        np.testing.assert_allclose(fit.get_ydata(), counts[2:9], rtol=1e-5)


def test_a_given_rate_has_no_figure():
    with pytest.raises(InputError, match="no fit to draw"):
        plot.growth_fit(calibrate(growth_rate=0.26))
