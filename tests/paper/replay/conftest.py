import pytest

import pysweep


@pytest.fixture(scope="session")
def plan():
    return pysweep.solve()


@pytest.fixture(scope="session")
def grid(plan):
    return pysweep.replay(plan, R0=[2.565, 2.7, 2.835], start_delay_days=[0, 3], workers=1)
