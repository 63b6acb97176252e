"""Checks of single values."""

import numpy as np
import pytest

from pysweep.errors import InputError
from pysweep.paper.parameters import INPUTS
from pysweep.study.checks import check_values


def verdict(parameter, value):
    try:
        return check_values(parameter, value).item()
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("parameter", INPUTS.values(), ids=INPUTS)
def test_a_float_fares_as_it_would_in_an_array(parameter):
    ends = np.array([parameter.low, parameter.high], float)
    values = np.r_[ends, np.nextafter(ends, -np.inf), np.nextafter(ends, np.inf), np.nan, -np.inf]
    alone = [verdict(parameter, value) for value in values.tolist()]
    assert alone == [verdict(parameter, np.array([value])) for value in values]
    assert {type(each) for each in alone} == {float, str}
