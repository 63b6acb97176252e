import itertools

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import pysweep
from pysweep import theory
from pysweep.analysis.indices.table import NO_PAIRS, blocks, format_table, strongest_pairs
from pysweep.paper.parameters import INPUTS
from pysweep.study.sampling import sample_inputs


def ishigami(x1, x2, x3):
    return np.sin(x1) + 7 * np.sin(x2) ** 2 + 0.1 * x3**4 * np.sin(x1)


def ishigami_indices():
    one, two, one_and_three = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    nan = np.nan
    variances = {
        "first_order": [one, two, 0],
        "total_order": [one + one_and_three, two, one_and_three],
        "second_order": [[nan, 0, one_and_three], [0, nan, 0], [one_and_three, 0, nan]],
    }
    return {name: np.array(v) / (one + two + one_and_three) for name, v in variances.items()}


def product_indices(relative_variances):
    """First and total indices of a product of independent factors."""
    spread = np.array(relative_variances)
    whole = np.prod(1 + spread)
    return spread / (whole - 1), spread * whole / (1 + spread) / (whole - 1)


def test_sobol_indices_of_the_ishigami_function(sampled):
    dataset = sampled(ishigami, 3, -np.pi, np.pi, design="sobol", size=4096)
    indices = pysweep.sensitivity(dataset).sel(result="y")
    for name, exact in ishigami_indices().items():
        np.testing.assert_allclose(indices[name], exact, atol=0.02)
        assert not ((indices[f"{name}_low"] > exact) | (indices[f"{name}_high"] < exact)).any()
        assert (indices[f"{name}_high"] - indices[f"{name}_low"]).max() < 0.15


def test_only_a_true_interaction_is_among_the_strongest_pairs(sampled):
    def noisy(*x):
        return x[0] + x[1] + x[2] + 8 * (x[0] - 0.5) * (x[1] - 0.5) + 1e-4 * x[3] + 2e-4 * x[4]

    indices = pysweep.sensitivity(sampled(noisy, 5, design="sobol", size=512))
    ((_, block),) = blocks(indices)
    names = list(indices.parameter.values)
    assert [set(pair.split(" x ")) for pair in strongest_pairs(block)] == [set(names[:2])]
    assert list(block.parameter.values[3:]) == names[3:]
    additive = pysweep.sensitivity(sampled(lambda *x: sum(x), 5, design="sobol", size=64))
    assert NO_PAIRS in format_table(additive)


def test_sobol_indices_of_the_g_function_without_second_order(sampled):
    weights = np.array([0, 1, 4.5, 9, 99])

    def g(*x):
        factors = [(abs(4 * xi - 2) + a) / (1 + a) for xi, a in zip(x, weights, strict=True)]
        return xr.concat(factors, "factor").prod("factor")

    indices = pysweep.sensitivity(sampled(g, 5, design="sobol", size=2048, second_order=False))
    first, total = product_indices(1 / (3 * (1 + weights) ** 2))
    np.testing.assert_allclose(indices.first_order[0], first, atol=0.01)
    np.testing.assert_allclose(indices.total_order[0], total, atol=0.01)
    assert "second_order" not in indices


def test_sobol_indices_of_the_minimum_of_deaths():
    # It is a product of one factor each in R0, mild_fraction and f0, and does not depend on C0.
    ranges = {"R0": (1.5, 4), "mild_fraction": (0.85, 0.95), "f0": (0.2, 0.4), "C0": (1e4, 5e4)}
    factors = [lambda r: 1 - 1 / r, lambda m: 1 - m, lambda f: f / (0.734 + 0.266 * f), np.sign]
    spreads = []
    for factor, (low, high) in zip(factors, ranges.values(), strict=True):
        uniform = stats.uniform(low, high - low)
        square = uniform.expect(lambda x, factor=factor: factor(x) ** 2)
        spreads.append(square / uniform.expect(factor) ** 2 - 1)
    table = {name: {"low": low, "high": high} for name, (low, high) in ranges.items()}
    sample = sample_inputs({"design": "sobol", "size": 1024, **table}, INPUTS)
    dataset = xr.Dataset(coords=sample.inputs, attrs=sample.attributes)
    dataset["least"] = theory.minimum_deaths(dataset)

    indices = pysweep.sensitivity(dataset, "least").sel(result="least")
    first, total = product_indices(spreads)
    np.testing.assert_allclose(indices.first_order, first, atol=0.005)
    np.testing.assert_allclose(indices.total_order, total, atol=0.005)
    assert indices.total_order.sel(parameter="C0") == 0


@pytest.mark.parametrize("levels", [2, 4, 8])
def test_morris_gives_the_change_of_a_linear_function_over_each_range(sampled, levels):
    dataset = sampled(
        lambda a, b, c: 3 * a - 2 * b + 0 * c, 3, 1, 3, design="morris", size=10, levels=levels
    )
    indices = pysweep.sensitivity(dataset).sel(result="y")
    np.testing.assert_allclose(indices.mu, [6, -4, 0], atol=1e-12)
    np.testing.assert_allclose(indices.mu_star, [6, 4, 0], atol=1e-12)
    np.testing.assert_allclose(indices.sigma, 0, atol=1e-12)


def test_morris_tells_effects_that_cancel_from_none(sampled):
    # The effect of x1 is twice x2, whose levels are -3/4, -1/4, 1/4 and 3/4.
    dataset = sampled(lambda a, b: a * b, 2, -1, 1, design="morris", size=400)
    x1 = pysweep.sensitivity(dataset).sel(result="y", parameter="x1")
    assert x1.mu_star_low < 1 < x1.mu_star_high < 1.15
    assert -0.25 < x1.mu_low < 0 < x1.mu_high < 0.25
    assert float(x1.sigma) == pytest.approx(np.sqrt(5 / 4), rel=0.06)


def test_prcc_agrees_with_the_textbook_formula_for_two_parameters(sampled):
    dataset = sampled(lambda a, b: np.exp(3 * a) - 4 * b**2, 2, design="lhs", size=200)
    (_, ab, ay), (_, _, by), _ = stats.spearmanr(np.c_[dataset.x1, dataset.x2, dataset.y])[0]
    expected = [
        (ay - ab * by) / np.sqrt((1 - ab**2) * (1 - by**2)),
        (by - ab * ay) / np.sqrt((1 - ab**2) * (1 - ay**2)),
    ]
    np.testing.assert_allclose(pysweep.sensitivity(dataset).prcc[0], expected, rtol=1e-10)


def test_prcc_of_a_result_that_one_parameter_decides(sampled):
    dataset = sampled(lambda a, b: 0 * b - a**3, 2, design="random", size=50)
    np.testing.assert_allclose(pysweep.sensitivity(dataset).prcc[0], [-1, 0], atol=1e-9)


def test_prcc_intervals_cover_zero_as_often_as_they_claim(sampled):
    # 10 samples with 9 idle parameters each: 45 misses are expected, give or take 5.
    misses = 0
    for seed in range(10):
        dataset = sampled(lambda a, b, *_: a + b, 11, design="random", size=200, seed=seed)
        idle = pysweep.sensitivity(dataset, confidence=0.5).isel(parameter=slice(2, None))
        misses += int(((idle.prcc_low > 0) | (idle.prcc_high < 0)).sum())
    assert 30 <= misses <= 60


def test_a_fine_grid_gives_the_ishigami_indices():
    midpoints = np.pi * (2 * (np.arange(100) + 0.5) / 100 - 1)
    grid = xr.Dataset(coords=dict.fromkeys(["x1", "x2", "x3"], midpoints))
    grid["y"] = ishigami(grid.x1, grid.x2, grid.x3)
    indices = pysweep.sensitivity(grid).sel(result="y")
    for name, exact in ishigami_indices().items():
        np.testing.assert_allclose(indices[name], exact, atol=1e-3)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.tuples(*[st.integers(2, 5)] * 3), st.integers(0, 2**32 - 1))
def test_the_shares_of_any_grid_add_up(shape, seed):
    grid = xr.Dataset({"y": (("a", "b", "c"), np.random.default_rng(seed).normal(size=shape))})
    indices = pysweep.sensitivity(grid).sel(result="y")
    first, second = indices.first_order.values, indices.second_order.values
    third = 1 - first.sum() - sum(second[pair] for pair in itertools.combinations(range(3), 2))
    assert min(third, np.nanmin(second)) > -1e-12
    np.testing.assert_allclose(indices.total_order, first + np.nansum(second, axis=1) + third)
