import numpy as np
import pytest
from sklearn.cluster import kmeans_plusplus
from sklearn.mixture import GaussianMixture

from rpi_engine.statistics.mixtures import fit_mixture


@pytest.mark.parametrize("components", [1, 2, 4])
def test_a_mixture_is_the_one_that_scikit_learn_fits(components):
    rng = np.random.default_rng(0)
    samples = rng.standard_normal((1000, 3)) + 2.5 * rng.integers(3, size=(1000, 1))
    samples = (samples - samples.mean(axis=0)) / samples.std(axis=0)
    seed = int(np.random.default_rng(1).integers(2**31))
    start, _ = kmeans_plusplus(samples[::5], components, random_state=seed)
    theirs = GaussianMixture(components, reg_covar=0.02, init_params="random_from_data", means_init=start)
    theirs.set_params(weights_init=np.full(components, 1 / components)).fit(samples)
    ours = fit_mixture(samples, components, np.random.default_rng(1), 0.02)
    np.testing.assert_allclose(ours.weights, theirs.weights_, atol=1e-6)
    np.testing.assert_allclose(ours.means, theirs.means_, atol=1e-6)
    np.testing.assert_allclose(ours.covariances, theirs.covariances_, atol=1e-6)
