import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from pysweep import InputError
from pysweep.model.parameters import Parameter
from pysweep.paper.parameters import INPUTS
from pysweep.study.sampling import read_design, sample_inputs, stored_design

RANGES = {"R0": {"low": 2, "high": 4}, "f0": {"low": 0.2, "high": 0.4}}
DESIGNS = ["sobol", "morris", "latin-hypercube", "random"]


def draws(name="R0", **table):
    return (
        sample_inputs({"design": "latin-hypercube", "size": 16, **table}, INPUTS)
        .inputs[name]
        .values
    )


def truncated(distribution, low, high):
    lower, upper = distribution.cdf([low, high])
    return lambda x: (distribution.cdf(x) - lower) / (upper - lower)


@pytest.mark.parametrize(
    ("name", "entry", "cdf"),
    [
        ("R0", {"low": 2, "high": 4}, stats.uniform(2, 2).cdf),
        (
            "C0",
            {"distribution": "log-uniform", "low": 1e3, "high": 1e5},
            stats.loguniform(1e3, 1e5).cdf,
        ),
        (
            "R0",
            {"distribution": "triangular", "low": 1, "mode": 2, "high": 5},
            lambda x: np.where(x < 2, (x - 1) ** 2 / 4, 1 - (5 - x) ** 2 / 12),
        ),
        (
            "R0",
            {"distribution": "truncated-normal", "mean": 3, "sd": 0.5, "low": 2.5, "high": 4},
            truncated(stats.norm(3, 0.5), 2.5, 4),
        ),
        (
            "f0",
            {"distribution": "normal", "mean": 0.3, "sd": 0.4},
            truncated(stats.norm(0.3, 0.4), 0, 1),
        ),
        (
            "latent_days",
            {"distribution": "log-normal", "median": 3, "sigma": 0.4},
            stats.lognorm(0.4, scale=3).cdf,
        ),
        (
            "f0",
            {"distribution": "log-normal", "median": 0.5, "sigma": 1, "low": 0.1},
            truncated(stats.lognorm(1, scale=0.5), 0.1, 1),
        ),
    ],
)
def test_a_latin_hypercube_has_one_draw_in_each_equally_likely_bin(name, entry, cdf):
    bins = np.floor(500 * cdf(draws(name, size=500, **{name: entry})))
    assert sorted(bins) == list(range(500))


@pytest.mark.parametrize("design", DESIGNS)
def test_the_seed_decides_the_draws_and_zero_is_a_seed(design):
    first, again, other = (draws(design=design, seed=seed, **RANGES) for seed in (0, 0, 1))
    np.testing.assert_array_equal(first, again)
    np.testing.assert_array_equal(first, draws(design=design, **RANGES))
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("settings", "points"),
    [
        ({"design": "sobol"}, 16 * 6),
        ({"design": "sobol", "second_order": False}, 16 * 4),
        ({"design": "morris"}, 16 * 3),
        ({"design": "random"}, 16),
    ],
)
def test_number_of_points(settings, points):
    assert len(draws(**settings, **RANGES)) == points


def test_morris_levels_are_finite_for_a_distribution_with_tails():
    entry = {"distribution": "log-normal", "median": 3, "sigma": 0.2}
    levels = np.unique(draws(design="morris", levels=4, R0=entry))
    expected = stats.lognorm(0.2, scale=3).ppf([1 / 8, 3 / 8, 5 / 8, 7 / 8])
    np.testing.assert_allclose(levels, expected)


def test_other_parameter_tables_may_hold_negative_values():
    known = {"delay": Parameter("delay", 0.0, "day", "delay", -np.inf)}
    entry = {"distribution": "normal", "mean": -1, "sd": 2}
    delay = sample_inputs({"design": "lhs", "size": 999, "delay": entry}, known).inputs["delay"]
    assert (float(delay.mean()), float(delay.std())) == pytest.approx((-1, 2), abs=0.02)
    assert delay.attrs["units"] == "day"


def test_spelling_is_forgiven():
    entry = {"Distribution": "Log_Uniform", "LOW": "2", "high ": "4,0"}
    loose = sample_inputs({"Design": "Latin Hypercube", "SIZE": 16.0, "r0": entry}, INPUTS)
    strict = draws(R0={"distribution": "log-uniform", "low": 2, "high": 4})
    np.testing.assert_array_equal(loose.inputs["R0"], strict)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_stored_design_draws_the_same_points_again(design):
    tails = {"distribution": "log-normal", "median": 0.3, "sigma": 0.5}
    table = {"design": design, "size": 4, "seed": 7, "R0": RANGES["R0"], "f0": tails}
    sample = sample_inputs(table, INPUTS)
    again = sample_inputs(json.loads(sample.attributes["sample_design"]), INPUTS)
    xr.testing.assert_identical(xr.Dataset(sample.inputs), xr.Dataset(again.inputs))
    assert stored_design(xr.Dataset(sample.inputs, attrs=sample.attributes)) == read_design(
        table, INPUTS
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"design": None}, "needs a design"),
        ({"size": None}, "needs a size"),
        ({"R0": None}, "varies no parameter"),
        ({"design": "sobel"}, "Did you mean 'sobol'"),
        ({"size": 1000}, "512 or 1024"),
        ({"size": 2**40}, "the limit is"),
        ({"size": 1}, "size must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"seed": True}, "seed must be a whole number"),
        ({"levels": 4}, "belongs to the morris design"),
        ({"design": "morris", "levels": 5}, "must be even"),
        ({"second_order": "no"}, "true or false"),
        ({"latent_day": {"low": 1, "high": 2}}, "Did you mean 'latent_days'"),
        ({"R0": [2, 4]}, "R0: expected a distribution"),
        ({"R0": {"low": 2}}, "high is missing"),
        ({"R0": {"mean": 2, "sd": 1}}, "set `distribution`"),
        ({"R0": {"low": 4, "high": 2}}, "must be below high"),
        ({"R0": {"low": 2, "high": float("nan")}}, "NaN"),
        ({"R0": {"distribution": "log-uniform", "low": 0, "high": 2}}, "positive values only"),
        ({"R0": {"distribution": "normal", "mean": 3, "sd": 0}}, "sd = 0 is out of range"),
        ({"R0": {"distribution": "triangular", "low": 2, "mode": 5, "high": 4}}, "mode is 5"),
        ({"f0": {"low": 20, "high": 40}}, "write 0.2"),
        ({"P": {"low": "auto", "high": 1}}, "P: low"),
        ({"growth_rate": RANGES["f0"], "infectious_days": RANGES["R0"]}, "Give one of them"),
    ],
)
def test_a_bad_table_is_refused_by_name(change, message):
    table = {"design": "sobol", "size": 8, "R0": RANGES["R0"], **change}
    with pytest.raises(InputError, match=message):
        sample_inputs({key: value for key, value in table.items() if value is not None}, INPUTS)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    name=st.sampled_from(sorted(INPUTS)),
    shape=st.sampled_from(
        [
            ("uniform", "low", "high"),
            ("log-uniform", "low", "high"),
            ("triangular", "low", "mode", "high"),
            ("truncated-normal", "mean", "sd"),
            ("log-normal", "low", "median", "sigma"),
        ]
    ),
    numbers=st.lists(st.floats(0, 1) | st.floats(), min_size=3, max_size=3).map(sorted),
)
def test_any_numbers_are_refused_or_give_draws_in_range(name, shape, numbers):
    entry = {"distribution": shape[0], **dict(zip(shape[1:], numbers, strict=False))}
    try:
        values = draws(name, **{name: entry})
    except InputError as error:
        message = str(error)
    else:
        assert np.all((values >= INPUTS[name].low) & (values <= INPUTS[name].high))
        return
    assert name in message
