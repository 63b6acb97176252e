import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pysweep import InputError
from pysweep.cases.growth import fit_growth
from pysweep.cases.window import Window, read_window

DAYS = pd.date_range("2020-03-01", periods=16)
ALL = Window(DAYS[1], DAYS[-1])
EXACT = pd.Series(100 * np.exp(0.26 * np.arange(16)), DAYS)


def test_the_rate_is_the_slope_of_log_totals_with_both_ends_included():
    cases = EXACT * np.random.default_rng(0).uniform(0.95, 1.05, 16)
    fit = fit_growth(cases, read_window("2020-03-03", "2020-03-12"))
    assert fit.days == 10
    assert fit.rate == pytest.approx(stats.linregress(range(10), np.log(cases[2:12])).slope)


def test_missing_days_bias_neither_rate(caplog):
    fit = fit_growth(EXACT.drop(DAYS[[3, 4, 10]]), ALL)
    assert (fit.rate, fit.daily.rate) == pytest.approx((0.26, 0.26), abs=1e-6)
    assert fit.daily.level == pytest.approx(EXACT.diff().iloc[1], rel=1e-5)
    assert "3 of the days" in caplog.text


def test_a_report_that_is_corrected_later_stays_out_of_the_daily_rate():
    cases = EXACT.copy()
    cases.iloc[6] *= 1.5
    assert fit_growth(cases, ALL).daily.rate == pytest.approx(0.26, abs=1e-6)


@pytest.mark.parametrize("overdispersion", [1e-9, 0.1])
def test_the_interval_covers_the_true_rate_where_the_cumulative_one_does_not(overdispersion):
    random = np.random.default_rng(1)
    covered, naively_covered, rates, margins = [], [], [], []
    for _ in range(100):
        mean = EXACT.to_numpy() * (1 - np.exp(-0.26))
        new = random.poisson(mean * random.gamma(1 / overdispersion, overdispersion, 16))
        cases = pd.Series(100 * np.exp(-0.26) + new.cumsum(), DAYS)
        daily = fit_growth(cases, ALL).daily
        covered.append(daily.low < 0.26 < daily.high)
        rates.append(daily.rate)
        margins.append(daily.high - daily.rate)
        line = stats.linregress(range(15), np.log(cases[1:]))
        naively_covered.append(abs(line.slope - 0.26) < 2.16 * line.stderr)
    assert np.mean(covered) >= 0.9
    assert np.mean(margins) < 1.5 * 1.96 * np.std(rates)
    assert np.mean(naively_covered) < 0.7


def test_too_few_new_cases_give_no_daily_rate(caplog):
    assert fit_growth(pd.Series([1.0] * 8 + [2.0] * 8, DAYS), ALL).daily is None
    assert "too few days have new cases" in caplog.text


def test_daily_counts_that_start_late_are_announced(caplog):
    fit_growth(EXACT - 70, ALL, from_daily=True)
    assert "added up from 2020-03-01" in caplog.text


@pytest.mark.parametrize(
    ("cases", "start", "stop", "message"),
    [
        (
            EXACT.where(DAYS[3] < DAYS, 0),
            DAYS[0],
            DAYS[9],
            "zero on 2020-03-04.*--start 2020-03-05",
        ),
        (EXACT, DAYS[0], DAYS[2], "too few days.*--start and --stop"),
        (EXACT, "2021-03-01", "2021-03-15", "counts run from 2020-03-01 to 2020-03-16"),
        (EXACT * 0 + 5, DAYS[0], DAYS[9], "do not grow"),
        (EXACT, DAYS[9], DAYS[0], "is after --stop"),
        (EXACT, "March", DAYS[9], "--start 'March' is not a date"),
        (EXACT, "01/03/2020", "10/03/2020", "ambiguous"),
    ],
)
def test_unusable_windows_name_their_remedy(cases, start, stop, message):
    with pytest.raises(InputError, match=message):
        fit_growth(cases, read_window(start, stop))
