import numpy as np
import pytest

from pysweep.catalog import find_model
from pysweep.study.build import build_study


def test_noise_in_an_axis_is_kept_and_announced_with_its_remedy(caplog):
    axis = np.arange(2, 2.45, 0.1)
    assert build_study(find_model(), {"R0": axis}).inputs.R0.values.tolist() == axis.tolist()
    assert "numpy.round(values, 1)" in caplog.text
    assert np.round(axis, 1).tolist() == [2, 2.1, 2.2, 2.3, 2.4]


@pytest.mark.parametrize(
    "axis", [[2, 2.1, 2.3], np.geomspace(5e3, 1e5, 7), [1e-20, 1], [1 / 3, 2 / 3], [1e-300]]
)
def test_typed_and_irrational_values_are_not_noise(caplog, axis):
    build_study(find_model(), {"C0": axis})
    assert not caplog.text
