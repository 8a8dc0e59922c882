import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from rpi_engine.geostatistics.layered_noise import LateralCorrelation, LayeredNoise
from rpi_hooks import Block

MODEL = LateralCorrelation(np.array([0.4, 0.6]), np.array([[0.7, 1.5], [3.0, 5.0]]))


def noise_of(age, rows=slice(None), columns=slice(None)):
    position = np.moveaxis(np.indices(age.shape[:2]), 0, -1)[rows, columns]
    age = age[rows, columns].reshape(-1, age.shape[2])
    noise = LayeredNoise(MODEL, position.reshape(-1, 2), age, np.ones(age.shape, bool))
    return noise.draw(np.random.default_rng(0)).reshape(*position.shape[:2], -1)


def test_it_has_the_stated_correlation_along_layers_that_a_fault_offsets():
    age = np.arange(600.0) + np.zeros((16, 20, 1))
    age[:, 10:] += 3
    values = noise_of(age)
    values = np.concatenate([values[:, :10, 3:], values[:, 10:, :-3]], axis=1)
    assert values.std() == pytest.approx(1, abs=0.02) and values[0, 0].std() == pytest.approx(1, abs=0.1)
    for lag in (1, 3, 8):
        found = np.mean(values[lag:] * values[:-lag]), np.mean(values[:, lag:] * values[:, :-lag])
        np.testing.assert_allclose(found, MODEL.at(lag), atol=0.04)


def test_cells_of_one_trace_are_independent_even_in_one_layer():
    values = noise_of(0.5 * np.arange(600) + np.zeros((16, 20, 1)))
    assert abs(np.mean(values[..., 1:] * values[..., :-1])) < 0.03


def test_a_region_has_the_values_of_the_whole_survey():
    age = np.arange(9.0) + 0.3 * np.arange(40)[:, None] + np.zeros((30, 1, 1))
    region = np.s_[11:19, 23:]
    np.testing.assert_allclose(noise_of(age, *region), noise_of(age)[region], atol=1e-5)


def test_the_field_behind_two_facies_is_recovered_whatever_the_layers_means():
    shape, rng = (64, 64, 60), np.random.default_rng(1)
    parts = [gaussian_filter(rng.standard_normal(shape), (*each, 0), mode="wrap") for each in MODEL.widths]
    stack = sum(part / part.std() * share**0.5 for part, share in zip(parts, MODEL.shares, strict=True))
    stack = np.sign(stack) + rng.standard_normal(shape[2])
    maps = dict.fromkeys(("x", "y", "trace"), np.zeros(shape[:2]))
    cubes = {"window": np.ones(shape, bool), "zone": np.zeros(shape), "background": np.zeros((3, *shape))}
    block = Block(seismic=stack[None], age=4.0 * np.indices(shape)[2], **maps, **cubes)
    found = LateralCorrelation.behind_stacks(block, 4.0)
    for lag in (1, 4, 10):
        np.testing.assert_allclose(found.at(lag), MODEL.at(lag), atol=0.05)
