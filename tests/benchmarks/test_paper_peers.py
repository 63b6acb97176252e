"""The peers on the paper's problem, against the table of references."""

import pkgutil
from unittest import mock

import numba
import pytest
from peers.answers import ACCURACY, worst_error


@pytest.fixture(scope="module")
def case():
    # Numba would take longer to compile the equations than Python takes to solve them.
    with mock.patch.object(numba.config, "DISABLE_JIT", True):
        yield pkgutil.resolve_name("peers.cases:Case").beside({}, [{"R0": 2.75}])


@pytest.fixture(scope="module")
def truth(reference):
    return reference("optimal").iloc[0]


@pytest.mark.parametrize(
    ("kind", "intervals", "tolerance"),
    [
        ("bvp:SolveBvp", 300, 1e-5),
        ("bvp:RefiningSolveBvp", 170, 1e-6),
        ("ipopt:Ipopt", 220, 1e-7),
    ],
)
def test_a_peer_gets_from_a_neighbour_to_the_reference(case, truth, kind, intervals, tolerance):
    peer = pkgutil.resolve_name(f"peers.{kind}")()
    answer = peer.answer(case, peer.prepare(case, intervals, tolerance)())
    assert worst_error(answer, truth) <= 1


@pytest.mark.parametrize("name", ACCURACY)
def test_any_one_wrong_result_makes_an_answer_wrong(truth, name):
    for factor in (1 + 2 * ACCURACY[name], float("nan")):
        assert worst_error({**truth, name: factor * truth[name]}, truth) > 1
