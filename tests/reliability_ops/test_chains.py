import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import connected_components

from fleet_readiness.reliability_ops.chains import is_irreducible, stationary


def test_stationary_vectors_of_a_stack_are_fixed_points():
    P = np.random.default_rng(0).dirichlet(np.full(7, 0.3), (50, 7))
    pi = stationary(P)
    assert_allclose(np.einsum("mi,mij->mj", pi, P), pi, rtol=1e-12)
    assert_allclose(pi.sum(axis=1), 1)


@pytest.mark.parametrize("fail", [1e-2, 1e-30])
def test_a_rare_state_keeps_its_relative_accuracy(fail):
    assert_allclose(
        stationary(np.array([[0, fail], [0.25, 0]]))[1], fail / (fail + 0.25), rtol=1e-14
    )


@pytest.mark.parametrize("states", [2, 3, 6, 9])
def test_irreducibility_matches_scipy(states):
    links = np.random.default_rng(states).random((200, states, states)) < 2 / states
    links[0] = np.roll(np.eye(states), 1, axis=1)
    expected = [connected_components(graph, connection="strong")[0] == 1 for graph in links]
    assert is_irreducible(links).tolist() == expected
