"""The one forward operator and the linear posterior on it, against their dense forms."""

from dataclasses import replace

import numpy as np
import pytest

from rpi_engine.grid.cutting import Slabs
from rpi_engine.seismic.forward import ForwardOperator
from rpi_engine.seismic.linear_inversion import ElasticPrior, LinearInversion, LinearPosterior
from rpi_engine.seismic.noise import simulate_noise
from rpi_engine.seismic.reflectivity import linear_weights
from rpi_hooks import Noise, Stack
from seismic.test_reflectivity import ricker

STACKS = [Stack(angle, ricker(30 - angle / 4)) for angle in (5.0, 20.0, 35.0)]
FREQUENCY = np.linspace(0, 125, 513)
NOISE = Noise(FREQUENCY, np.outer([1, 2, 3], np.exp(-FREQUENCY / 30) + 0.003) * 2e-3, 0.7 * np.eye(3) + 0.3)
PRIOR = ElasticPrior(np.array([[1, 0.8, 0.3], [0.8, 1.5, 0.2], [0.3, 0.2, 0.2]]) / 100, np.full(6, 1 / 6))


def operator_of(samples, steps=1, follows_depth=False):
    operator = ForwardOperator(STACKS, 4.0, samples, 9, 0.5, steps)
    return (
        replace(operator, vs_over_vp=np.linspace(0.35, 0.6, operator.cells - 1))
        if follows_depth
        else operator
    )


def by_trace(values):
    return values.swapaxes(0, 1).reshape(values.shape[1], -1)


@pytest.mark.parametrize("follows_depth", [False, True])
@pytest.mark.parametrize("steps", [1, 4])
def test_the_adjoint_is_the_transpose(steps, follows_depth):
    operator, rng = operator_of(41, steps, follows_depth), np.random.default_rng(0)
    rock, stacks = rng.normal(size=(3, 5, operator.cells)), rng.normal(size=(3, 5, 41))
    assert np.vdot(operator.forward(rock), stacks) == pytest.approx(
        np.vdot(rock, operator.adjoint(stacks)), rel=1e-10
    )


@pytest.mark.parametrize("follows_depth", [False, True])
@pytest.mark.parametrize(
    ("steps", "kind", "tolerance"), [(1, np.float64, 1e-10), (1, np.float32, 1e-5), (4, np.float64, 1e-4)]
)
def test_the_fast_forms_are_the_dense_one(steps, kind, tolerance, follows_depth):
    operator = operator_of(41, steps, follows_depth)
    rock = np.random.default_rng(1).normal(size=(3, 5, operator.cells)).astype(kind)
    stacks = operator.forward(rock)
    assert stacks.dtype == kind
    np.testing.assert_allclose(by_trace(stacks), by_trace(rock) @ operator.dense().T, atol=tolerance)


def test_an_interface_reflects_by_the_ratio_at_its_own_depth():
    operator, contrast = operator_of(100, follows_depth=True), np.array([0.1, 0.3, 0.02])
    for interface in (20, 90):
        rock = contrast[:, None, None] * (np.arange(operator.cells) > interface)
        weights = linear_weights([stack.angle for stack in STACKS], operator.vs_over_vp[interface])
        np.testing.assert_allclose(operator.reflectivity(rock)[:, 0, interface], weights @ contrast)


def test_a_converted_wave_is_refused():
    with pytest.raises(ValueError, match="not PS"):
        ForwardOperator([replace(STACKS[0], mode="PS")], 4.0, 20, 5, 0.5)


def test_simulated_noise_has_its_covariance():
    drawn = by_trace(simulate_noise(NOISE, 20_000, 30, np.random.default_rng(2)))
    np.testing.assert_allclose(np.cov(drawn.T), NOISE.covariance(30), atol=0.05 * NOISE.variance.max())


@pytest.mark.parametrize(("samples", "tolerance"), [(60, 1e-4), (420, 0.03)])
def test_segments_give_the_posterior_of_the_whole_trace(samples, tolerance):
    operator, rng = operator_of(samples, follows_depth=True), np.random.default_rng(3)
    assert (Slabs(samples, operator.margin).offsets.size > 1) == (samples > 60)
    covariance = np.kron(PRIOR.covariance, PRIOR.correlation(operator.cells))
    rock = (np.linalg.cholesky(covariance) @ rng.normal(size=(len(covariance), 8))).reshape(3, -1, 8).mT
    seismic = operator.forward(rock) + simulate_noise(NOISE, 8, samples, rng)
    background = np.broadcast_to(np.linspace(0, 0.3, operator.cells), rock.shape)

    dense, inner = LinearInversion(operator.dense(), covariance, NOISE.covariance(samples)), slice(9, -9)
    expected = (
        dense.mean(by_trace(seismic), by_trace(background)).reshape(8, 3, -1).swapaxes(0, 1)[..., inner]
    )
    posterior = LinearPosterior(operator, PRIOR, NOISE)
    assert np.std(posterior.mean(seismic, background) - expected) < tolerance * np.std(
        expected - background[..., inner]
    )
    variance = np.diag(dense.covariance).reshape(3, -1)[:, inner]
    np.testing.assert_allclose(np.einsum("sii->is", posterior.covariance), variance, rtol=tolerance)
