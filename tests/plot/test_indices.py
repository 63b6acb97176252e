import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import InputError, plot
from pysweep.paper.parameters import INPUTS
from pysweep.study.sampling import sample_inputs


def results(design):
    ranges = {"R0": {"low": 2, "high": 3}, "f0": {"low": 0.1, "high": 0.5}}
    sample = sample_inputs({"design": design, "size": 16, **ranges}, INPUTS)
    dataset = xr.Dataset(coords=sample.inputs, attrs=sample.attributes)
    return dataset.assign({r"$\cost$": dataset.R0 - 9 * dataset.f0, "flat": 0 * dataset.R0})


@pytest.mark.parametrize(
    ("design", "name"), [("sobol", "first_order"), ("morris", "mu_star"), ("random", "prcc")]
)
def test_bars_are_ranked_and_show_the_indices_with_their_intervals(design, name, tmp_path):
    indices = pysweep.sensitivity(results(design))
    figure = plot.sensitivity(indices)
    plot.save(figure, tmp_path / "indices.svg")
    varying, flat = figure.axes
    assert [label.get_text() for label in varying.get_yticklabels()[:2]] == ["f0", "R0"]
    ranked = indices.isel(result=0).sel(parameter=["f0", "R0"])
    errors, bars = varying.containers[:2]
    np.testing.assert_allclose(bars.datavalues, ranked[name])
    ends = np.array(errors.lines[2][0].get_segments())[..., 0]
    np.testing.assert_allclose(ends.T, [ranked[f"{name}_low"], ranked[f"{name}_high"]])
    assert flat.texts[0].get_text() == "does not vary"


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="holds no indices"):
        plot.sensitivity(results("sobol"))
    indices = pysweep.sensitivity(results("sobol")).expand_dims(C0=np.arange(1.0, 14))
    with pytest.raises(InputError, match="26 panels"):
        plot.sensitivity(indices)
