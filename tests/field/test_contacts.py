"""The joint draws of the contacts, against an enumeration."""

from itertools import product

import numpy as np

from rpi_engine.field.contacts import SHARING, draw_hypotheses
from rpi_hooks import Compartment


def test_the_draws_follow_the_enumerated_posterior():
    rng, neighbours = np.random.default_rng(0), (-1, 0, 0, 2)
    priors, fits = rng.dirichlet(np.ones(3), 4), rng.normal(0, 1, (4, 2, 3))
    exact = np.zeros((2, 3, 3, 3, 3))
    for trial, *states in product(range(2), *[range(3)] * 4):
        weight = 1.0
        for index, (state, other) in enumerate(zip(states, neighbours, strict=True)):
            own = priors[index, state]
            chance = own if other < 0 else (1 - SHARING) * own + SHARING * (state == states[other])
            weight *= chance * np.exp(fits[index, trial, state])
        exact[trial, *states] = weight
    compartments = [Compartment(str(other), neighbour=other) for other in neighbours]
    chosen, trial = draw_hypotheses(compartments, priors, fits, 100_000, rng)
    found = np.zeros(exact.shape)
    np.add.at(found, (trial, *chosen.T), 1 / trial.size)
    np.testing.assert_allclose(found, exact / exact.sum(), atol=0.003)
