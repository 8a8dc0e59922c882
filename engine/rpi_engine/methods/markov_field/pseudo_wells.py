"""Inverts traces that are drawn from the method's own prior and likelihood, and compares their pay."""

import numpy as np

from rpi_engine.field.draws import draws_at
from rpi_engine.field.pay_check import PayCheck, check_pay
from rpi_engine.methods.markov_field.sampler import Evidence, Field, nearest_possible, sweep
from rpi_engine.methods.markov_field.trials import Trials
from rpi_hooks import Array, Problem

_SETTLING, _COUNTED = 16, 32  # sweeps


def check_own_pay(problem: Problem, trials: Trials, lone: Field) -> PayCheck | None:
    """None if they hold no pay. The model is true in them, so a bias is the sampler's."""
    prior, likelihood, rng = trials.prior, trials.likelihood, problem.rng(27)
    charged = int(draws_at(prior.vertical.unknowns, np.array(0.99)))
    field, given = prior.under(lone, charged), likelihood.given(0)

    def anywhere() -> Array:
        return nearest_possible(
            field, rng.integers(field.potential.shape[2], size=field.edge.shape, dtype=np.int8)
        )[0]

    truth, nothing = anywhere(), Evidence.none(field)
    for _ in range(_SETTLING):
        sweep(field, nothing, truth, rng)
    is_pay = np.array([each.is_hydrocarbon for each in problem.facies])
    if not is_pay[truth[field.inside]].any():
        return None

    # At the true facies, the likelihood's gradient is noise whose covariance is the precision.
    gradient = given.gradient_at_zero - likelihood.evidence(given, truth, 1.0).gradient
    for group, precision in enumerate(given.precision):
        values, vectors = np.linalg.eigh(precision.astype(float))
        members, root = likelihood.group == group, np.sqrt(values.clip(0)) * vectors
        gradient[members] += rng.standard_normal((members.sum(), values.size)) @ root.T
    state, counts = anywhere(), np.zeros_like(field.potential)
    evidence = likelihood.evidence(given._replace(gradient_at_zero=gradient), state, 1.0)
    for done in range(-_SETTLING, _COUNTED):
        sweep(field, evidence, state, rng, chances=counts if done >= 0 else None)
    return check_pay(is_pay[truth] & field.inside, counts @ is_pay / _COUNTED, problem.sample_interval)
