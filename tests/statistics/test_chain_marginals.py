from itertools import product

import numpy as np

from rpi_engine.statistics.chain_marginals import chain_marginals


def test_the_marginals_are_those_of_an_enumeration():
    rng = np.random.default_rng(0)
    weights, pairs, edge = rng.random((1, 5, 3)), rng.random((3, 3, 3)), np.array([[0, 1, 2, 1, 2]])
    pairs[0], pairs[1, 2, 0] = pairs[0, 0], 0
    expected = np.zeros((5, 3))
    for states in product(range(3), repeat=4):
        cells = np.arange(4)
        chance = np.prod(weights[0, cells, states] * pairs[edge[0, :4], (0, *states[:-1]), states])
        expected[cells, states] += chance
    found = chain_marginals(weights, edge, pairs, np.array([4]))[0]
    np.testing.assert_allclose(found, expected / expected[0].sum(), rtol=1e-10)
