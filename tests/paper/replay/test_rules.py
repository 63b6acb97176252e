import json

import numpy as np
import pytest
import xarray as xr

from pysweep import InputError, overflow_rules


def made_up(overflow, **parameters):
    """A replay whose peak is 2 C0 where `overflow` holds, and C0 elsewhere."""
    return xr.Dataset(
        {
            "peak_critical": (("sample", "policy"), 100.0 * (1 + overflow[:, np.newaxis])),
            "status": ("sample", np.zeros(len(overflow), "i1")),
        },
        {"policy": ["plan"], "C0": 100.0} | {n: ("sample", v) for n, v in parameters.items()},
        {"settings": json.dumps({"task": "replay"})},
    )


@pytest.fixture
def draws():
    generator = np.random.default_rng(0)
    return {
        "R0": generator.uniform(2, 4, 3000),
        "compliance": generator.uniform(0.5, 1, 3000),
        "initial_exposed_fraction": 10 ** generator.uniform(-10, -7, 3000),
    }


def test_a_known_box_is_found_in_round_numbers(draws):
    rules = overflow_rules(made_up((draws["R0"] > 3.5) & (draws["compliance"] <= 0.8), **draws))
    assert rules.rule.values.tolist() == ["R0 > 3.5 and compliance <= 0.8"]
    assert rules.coverage == rules.precision == 1


def test_tiny_values_and_two_sided_rules(draws):
    seeds = draws["initial_exposed_fraction"]
    rules = overflow_rules(made_up((seeds > 1e-9) & (seeds <= 3e-8), **draws))
    assert rules.rule.values.tolist() == ["1e-09 < initial_exposed_fraction <= 3e-08"]


def test_scores_are_those_of_the_rules_as_printed(draws):
    overflow = draws["R0"] * (1.5 - draws["compliance"]) > 2.4
    rules = overflow_rules(made_up(overflow, **draws))
    members = [
        xr.Dataset({n: ("i", v) for n, v in draws.items()}).to_pandas().eval(rule).to_numpy()
        for rule in rules.rule.values.tolist()
    ]
    assert np.max(np.sum(members, axis=0)) == 1
    np.testing.assert_allclose(rules.precision, [overflow[inside].mean() for inside in members])
    np.testing.assert_allclose(rules.coverage, [inside[overflow].mean() for inside in members])
    assert rules.coverage.sum() > 0.8


@pytest.mark.parametrize(("threshold", "count"), [(0.5, "3,000 of"), (3, "in 0 of")])
def test_it_says_so_if_all_or_no_worlds_overflow(draws, threshold, count):
    rules = overflow_rules(made_up(draws["R0"] > 3, **draws), threshold=threshold)
    assert rules.rule.size == 0
    assert count in rules.attrs["summary"]


def test_the_fixed_plan_overflows_on_both_sides_of_its_R0(grid):
    rules = overflow_rules(grid.sel(start_delay_days=0))
    assert sorted(rules.rule.values) == ["R0 <= 2.6", "R0 > 2.8"]


def test_rules_that_rest_on_few_worlds_are_withheld(grid):
    rules = overflow_rules(grid, least_worlds=5)
    assert rules.rule.size == 0
    assert "too few" in rules.attrs["summary"]
    R0 = np.linspace(2, 4, 41)
    replay = made_up((R0 < 2.07) | (R0 > 3.52), R0=R0)
    assert overflow_rules(replay).worlds.values.tolist() == [10, 2]
    assert overflow_rules(replay, least_worlds=5).worlds.values.tolist() == [10]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [({"policy": "none"}, "Choose from"), ({"depth": 0}, "from 1"), ({"threshold": 0}, "above 0")],
)
def test_bad_options_are_refused(grid, options, complaint):
    with pytest.raises(InputError, match=complaint):
        overflow_rules(grid, **options)
