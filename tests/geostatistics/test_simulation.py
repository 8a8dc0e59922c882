import numpy as np
import pytest

from rpi_engine.geostatistics.experimental import Experimental, lateral_variogram, vertical_variogram
from rpi_engine.geostatistics.fitting import VariogramChoice, fit_model
from rpi_engine.geostatistics.kriging import simple_kriging
from rpi_engine.geostatistics.models import SpatialModel, Structure
from rpi_engine.geostatistics.paths import LANES, Domain, Sites, simulate_gaussian
from rpi_engine.geostatistics.summaries import RunningSummary
from rpi_engine.grid.lattice import Lattice

MODEL = SpatialModel((Structure("spherical", 12, 400, 200, 60),), 0.05)


def lattice_of(shape, throw=0):
    """Rising by a sample every trace, and faulted across the middle."""
    i, j, k = np.indices(shape)
    age = 2.0 * (k - (j % 4 if throw else 0) - throw * (i >= shape[0] // 2))
    return Lattice(np.ones(shape, bool), age, 25.0 * j[..., 0], 25.0 * i[..., 0], 2.0)


def simulate(lattice, model, sites=None, data=(), batches=1, region=None, neighbours=24):
    sites, rng = sites or Sites.none(), np.random.default_rng(0)
    region = np.zeros(lattice.size + len(sites.outside), int) if region is None else region
    path = Domain(lattice, sites, region).path([model] * (region.max() + 1), neighbours, rng)
    found = []
    for _ in range(batches):
        values = rng.standard_normal((region.size, LANES), np.float32)
        values[sites.numbers] = np.reshape(data, (-1, 1))
        simulate_gaussian(path, values)
        found.append(values[: lattice.size].T)
    return lattice.spread(np.concatenate(found))


@pytest.mark.parametrize(
    ("model", "neighbours", "tolerance"),
    [
        (MODEL, 24, 0.12),
        (MODEL, 64, 0.06),
        (SpatialModel((Structure("exponential", 6, 700),)), 24, 0.12),
        (SpatialModel((Structure("gaussian", 10, 200), Structure("exponential", 30, 500)), 0.02), 24, 0.12),
    ],
)
def test_realizations_have_the_variogram_along_faulted_layers(model, neighbours, tolerance):
    """A moving neighbourhood lengthens the ranges, and the less so the larger it is."""
    lattice = lattice_of((28, 28, 30), throw=7)
    cubes = simulate(lattice, model, batches=4, neighbours=neighbours)
    assert cubes.var() == pytest.approx(1, abs=0.06)
    down = vertical_variogram(cubes, 2.0, 20.0)
    np.testing.assert_allclose(down.semivariance, 1 - model.correlation(down.lags), atol=tolerance)
    along = [lateral_variogram(lattice, cube) for cube in cubes]
    mean = np.mean([each.semivariance for each in along], axis=0)
    np.testing.assert_allclose(mean, 1 - model.correlation(along[0].lags), atol=tolerance)
    # The same layer on the two sides of the fault, and the same time.
    step = 1 - model.correlation(np.array([0, 25.0, 0]))
    assert np.mean((cubes[:, 13, :, :-7] - cubes[:, 14, :, 7:]) ** 2) / 2 == pytest.approx(step, abs=0.03)
    assert np.mean((cubes[:, 13] - cubes[:, 14]) ** 2) / 2 > 0.7


def test_the_ensemble_has_the_kriging_mean_and_variance_of_data_inside_and_outside():
    lattice = lattice_of((14, 14, 8))
    inside, outside = lattice.numbers[5, 7, 2:6], np.array([[-40.0, 100.0, 6.0]])
    data = np.array([1.5, 2.0, 1.0, -0.5, -2.0])
    cubes = simulate(lattice, MODEL, Sites(np.append(inside, lattice.size), outside), data, batches=60)
    assert (cubes[:, 5, 7, 2:6] == data[:4].astype(np.float32)).all()
    points = lattice.points()
    kriged = simple_kriging(MODEL, np.vstack([points[inside], outside]), data, points)
    assert np.abs(cubes.mean(axis=0).ravel() - kriged.mean).mean() < 0.05
    assert np.abs(cubes.var(axis=0).ravel() - kriged.variance).mean() < 0.05
    assert cubes[:, 4, 0, 3].mean() < -1


def test_regions_are_independent():
    lattice = lattice_of((12, 12, 8))
    cubes = simulate(lattice, MODEL, batches=20, region=(lattice.age >= 8).ravel().astype(int))
    assert abs(np.mean(cubes[..., 3] * cubes[..., 4])) < 0.08
    assert np.mean(cubes[..., 2] * cubes[..., 3]) > 0.6


@pytest.mark.parametrize("shape", [(1, 1, 200), (1, 60, 10), (60, 1, 1)])
def test_a_trace_and_a_line(shape):
    assert simulate(lattice_of(shape), MODEL, batches=20).var() == pytest.approx(1, abs=0.1)


def exact_variograms(model):
    down = np.outer(np.arange(1, 30), [0, 0, 1.0])
    ways = np.array([[1, 0, 0], [0, 1, 0], [1, 1, 0], [1, -1, 0]])
    along = np.concatenate([25.0 * k * ways for k in (1, 2, 3, 4, 6, 8, 11, 16, 22, 32)])
    return [Experimental(lags, 1 - model.correlation(lags), np.ones(len(lags))) for lags in (down, along)]


@pytest.mark.parametrize("shape", ["spherical", "exponential", "gaussian"])
def test_the_fit_finds_shape_nugget_and_anisotropy(shape):
    found = fit_model(*exact_variograms(SpatialModel((Structure(shape, 12, 500, 200, 120),), 0.15)))
    (one,) = found.structures
    assert one.model == shape
    assert (
        found.nugget,
        one.vertical_range,
        one.lateral_range,
        one.cross_range,
        one.azimuth,
    ) == pytest.approx((0.15, 12, 500, 200, 120), rel=0.03)


def test_the_fit_nests_and_keeps_what_is_stated():
    truth = SpatialModel((Structure("spherical", 4, 100), Structure("exponential", 40, 1500)))
    variograms = exact_variograms(truth)
    found = fit_model(*variograms)
    assert len(found.structures) == 2
    for each in variograms:
        np.testing.assert_allclose(1 - found.correlation(each.lags), each.semivariance, atol=0.01)
    stated = fit_model(*variograms, VariogramChoice(model="gaussian", nugget=0.2, lateral_range=77))
    (one,) = stated.structures
    assert (stated.nugget, one.model, one.lateral_range, one.cross_range) == (0.2, "gaussian", 77, 77)


def test_running_summaries_match_numpy_and_keep_a_spike():
    rng = np.random.default_rng(0)
    values = np.minimum(rng.normal(rng.uniform(0.3, 1.2, (300, 1)), 0.15, (300, 500)), 1).astype(np.float32)
    values[0] = 0.4321
    summary = RunningSummary(300, values[:, 0])
    for part in np.array_split(values, 31, axis=1):
        summary.add(part)
    found = summary.statistics()
    np.testing.assert_allclose(found["mean"], values.mean(axis=1, dtype=float), atol=1e-6)
    np.testing.assert_allclose(found["std"], values.std(axis=1, ddof=1, dtype=float), atol=1e-6)
    for level in (10, 50, 90):
        exact = np.percentile(values, level, axis=1)
        assert np.abs(found[f"p{level}"] - exact).mean() < 0.003
        assert (found[f"p{level}"][exact == 1] == 1).all()
        assert found[f"p{level}"][0] == values[0, 0]
