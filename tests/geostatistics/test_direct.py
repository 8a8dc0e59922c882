import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import ks_2samp

from rpi_engine.geostatistics.correction import simulate_property
from rpi_engine.geostatistics.direct import Histograms, Realizations
from rpi_engine.geostatistics.experimental import lateral_variogram, vertical_variogram
from rpi_engine.geostatistics.models import SpatialModel, Structure
from rpi_engine.geostatistics.paths import LANES, Domain, Sites
from rpi_engine.grid.lattice import Lattice

MODEL = SpatialModel((Structure("exponential", 12, 250),))


@pytest.fixture(scope="module")
def logs():
    """Saturation with a spike at one, and a porosity that is high in oil and bimodal in brine."""
    rng = np.random.default_rng(0)
    oil, sand = rng.random(2000) < 0.2, rng.random(2000) < 0.3
    saturation = np.where(oil, 0.1 + 0.6 * rng.beta(2, 4, 2000), 1)
    porosity = np.where(oil, 0.36 - 0.25 * saturation, np.where(sand, 0.24, 0.08)) + rng.normal(
        0, 0.015, 2000
    )
    return np.column_stack([saturation, porosity])


@pytest.fixture(scope="module")
def lattice():
    i, j, k = np.indices((30, 30, 40))
    return Lattice(k >= 0, 2.0 * k, 25.0 * j[..., 0], 25.0 * i[..., 0], 2.0)


def simulate(logs, lattice, guide=None, correlation=0.0, seed=0):
    rng, stratum = np.random.default_rng(seed), np.zeros(lattice.size, np.int16)
    strata = np.zeros((lattice.size, LANES), np.int16)
    path = Domain(lattice, Sites.none(), stratum).path([MODEL], 16, rng)
    values, local = (
        np.empty((2, lattice.size, LANES), np.float32),
        np.full((lattice.size, LANES), correlation, "f4"),
    )
    for column in range(2):
        made = Realizations(values, *rng.standard_normal((2, lattice.size, LANES), np.float32), strata)
        guided = None if guide is None else (guide, local)
        simulate_property(path, Histograms.fit([logs], column), made, column, guided)
    return values


@pytest.fixture(scope="module")
def values(logs, lattice):
    return simulate(logs, lattice)


def test_the_histograms_keep_their_spike_and_modes(logs, values):
    assert np.mean(values[0] == 1) == pytest.approx(np.mean(logs[:, 0] == 1), abs=0.03)
    for column in range(2):
        assert ks_2samp(values[column, ::7].ravel(), logs[:, column]).statistic < 0.04
        assert np.float32(logs[:, column].min()) <= values[column].min()
        assert values[column].max() <= np.float32(logs[:, column].max())


def test_the_joint_distribution_is_the_wells(logs, values):
    edges = [[0, 0.25, 0.4, 0.999, 1], [0, 0.12, 0.2, 0.26, 0.3, 1]]
    logged, simulated = (np.histogram2d(*v, edges)[0] / v.shape[1] for v in (logs.T, values.reshape(2, -1)))
    assert np.abs(logged - simulated).sum() / 2 < 0.06


def test_the_variogram_is_reproduced_in_the_data_s_own_units(logs, lattice, values):
    cubes, variance = lattice.spread(values[0].T), logs[:, 0].var()
    down = vertical_variogram(cubes, 2.0, 20.0)
    np.testing.assert_allclose(down.semivariance / variance, 1 - MODEL.correlation(down.lags), atol=0.1)
    along = [lateral_variogram(lattice, cube) for cube in cubes]
    mean = np.mean([each.semivariance for each in along], axis=0) / variance
    np.testing.assert_allclose(mean, 1 - MODEL.correlation(along[0].lags), atol=0.1)
    # Gaussian simulation under a normal-score transform is much rougher than the model at the first lag.
    first = MODEL.correlation(along[0].lags[0])
    scores = np.random.default_rng(0).multivariate_normal([0, 0], [[1, first], [first, 1]], 50_000)
    transformed = np.var(np.diff(np.quantile(logs[:, 0], ndtr(scores)))) / 2 / variance
    assert abs(mean[0] - (1 - first)) < 0.5 * abs(transformed - (1 - first))


def test_co_simulation_follows_the_secondary_as_far_as_it_is_told_and_keeps_the_spike(logs, lattice, values):
    local = np.repeat([0.0, 0.5, 0.95], lattice.size // 3)[:, None]
    guided = simulate(logs, lattice, values, local, seed=1)
    parts = zip(np.split(guided[1], 3), np.split(values[1], 3), strict=True)
    free, halfway, close = (np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in parts)
    assert abs(free) < 0.1 and 0.3 < halfway < 0.7 and close > 0.85
    np.testing.assert_allclose(np.mean(guided[0] == 1, axis=0), np.mean(logs[:, 0] == 1), atol=0.03)
