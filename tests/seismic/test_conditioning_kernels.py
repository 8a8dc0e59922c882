import numpy as np

from rpi_engine.seismic.conditioning.alignment import _products
from rpi_engine.seismic.conditioning.resampling import resample, resample_runs


def test_runs_are_the_places_resampled_one_by_one():
    rng = np.random.default_rng(0)
    traces, starts = rng.standard_normal((2, 50, 30)), rng.integers(-20 * 256, 40 * 256, (50, 3)) / 256
    places = (starts[..., None] + np.arange(12)).reshape(50, -1)
    found, inside = resample_runs(traces, starts, 12), (places >= 0) & (places <= 29)
    np.testing.assert_allclose(found[:, inside], resample(traces, places)[:, inside], atol=1e-5)
    assert not found[:, (places < 0) | (places >= 30)].any()


def test_the_products_of_neighbouring_stacks_are_those_of_complex_numbers():
    parts = np.random.default_rng(0).standard_normal((2, 3, 4, 5, 20), np.float32)
    analytic, (real, imaginary) = parts[0] + 1j * parts[1], _products(parts, np.array([[1, 3]]), 16)
    expected = np.sum(analytic[:-1, ..., 1:17].conj() * analytic[1:, ..., 3:19], axis=2)
    np.testing.assert_allclose((real + 1j * imaginary)[:, :, 0], expected, atol=1e-5)
