import numpy as np
import pytest
import xarray as xr

from pysweep import InputError, theory

OF_PARAMETERS = [theory.critical_period, theory.minimum_deaths, theory.growth_rate]
OF_PARAMETERS += [theory.plateau_state, theory.growth_ratios]
OF_ONE_VALUE = [
    (theory.fatality_rate, 1.01),
    (theory.immunity_cost, 0.2),
    (theory.plateau_control, 50),
    (theory.stability_boundary, 1e7),
    (theory.relaxation_limit, 0.5),
    (theory.disease_free_eigenvalues, 0.5),
    (theory.plateau_eigenvalues, 0.9),
]
CALLS = [(function, ()) for function in OF_PARAMETERS] + [(f, (x,)) for f, x in OF_ONE_VALUE]


def parts(result):
    return result if isinstance(result, tuple) else (result,)


@pytest.mark.parametrize(("function", "first"), CALLS)
def test_numbers_arrays_and_datasets_agree(function, first):
    R0, C0 = [2.0, 3.0, 4.0], [1e4, 4e4]
    dataset = xr.Dataset(coords={"R0": R0, "C0": C0, "f0": 0.2})
    singles = parts(function(*first, R0=4, C0=1e4, f0=0.2))
    arrays = parts(function(*first, R0=np.array(R0)[:, None], C0=C0, f0=0.2))
    labelled = parts(function(*first, dataset))
    for single, array, data_array in zip(singles, arrays, labelled, strict=True):
        assert isinstance(single, float)
        assert array.shape == (3, 2)
        assert array[2, 0] == pytest.approx(single, rel=1e-14)
        assert data_array.attrs.keys() == {"units", "long_name"}
        np.testing.assert_allclose(data_array.broadcast_like(dataset).transpose("R0", "C0"), array)


@pytest.mark.parametrize(("function", "value"), OF_ONE_VALUE)
def test_lists_beside_a_dataset_become_axes(function, value):
    dataset = xr.Dataset(coords={"R0": [2.0, 3.0], "C0": 1e4, "f0": 0.2})
    result = parts(function([value / 2, value], dataset, C0=[2e4, 3e4, 4e4]))[0]
    single = parts(function(value, R0=3, C0=4e4, f0=0.2))[0]
    assert result.sizes["C0"] == 3
    assert result.values.flat[-1] == pytest.approx(single, rel=1e-14)


def test_keywords_win_over_the_dataset():
    dataset = xr.Dataset(coords={"R0": [2.0, 3.0], "f0": 0.2})
    deaths = theory.minimum_deaths(dataset, f0=0.4)
    np.testing.assert_allclose(deaths, theory.minimum_deaths(R0=[2, 3], f0=0.4))


def test_a_variable_of_a_result_brings_its_parameters():
    load = xr.DataArray([0.5, 2.0], coords={"time": [0, 1], "f0": 0.2}, dims="time")
    np.testing.assert_allclose(theory.fatality_rate(load, smooth=False), [0.2, 0.3])


def test_a_growth_rate_stands_in_for_the_infectious_period():
    dataset = xr.Dataset(coords={"R0": [1.2, 2.0, 4.0], "growth_rate": 0.2})
    np.testing.assert_allclose(theory.growth_rate(dataset), [np.nan, 0.2, 0.2])
    np.testing.assert_allclose(
        theory.growth_rate(dataset, infectious_days=3),
        theory.growth_rate(R0=[1.2, 2, 4], infectious_days=3),
    )


def test_without_an_epidemic_nothing_is_needed():
    assert theory.minimum_deaths(R0=[0.5, 1]).tolist() == [0, 0]
    assert theory.critical_period(R0=[0.5, 1]).tolist() == [0, 0]
    assert np.isnan(theory.growth_ratios(R0=[0.5, 1])).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.minimum_deaths(r0=3), "Did you mean 'R0'"),
        (lambda: theory.minimum_deaths(3), "by name"),
        (lambda: theory.minimum_deaths(f0=31), "out of range"),
        (lambda: theory.minimum_deaths(R0=[2, 3], C0=[1, 2, 3]), "do not broadcast"),
        (lambda: theory.contact_cost(xr.Dataset()), "must be a number"),
        (lambda: theory.growth_rate(growth_rate=0.2, infectious_days=2), "Give one of them"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
