"""Errors of picks, on synthetic layers with a fault."""

import numpy as np
from scipy.ndimage import gaussian_filter

from rpi_engine.seismic.pick_errors import pick_error

SHAPE, PERIOD, REACH = (40, 56), 8.0, 26
ROWS, COLUMNS = np.indices(SHAPE)
THROW = 4.0
HORIZON = 100 + 6 * np.cos(ROWS / 15) + 0.1 * COLUMNS + THROW * (COLUMNS >= 30)


def smooth(seed, length):
    values = gaussian_filter(np.random.default_rng(seed).standard_normal(SHAPE), length)
    return (values - values.mean()) / values.std()


def seen(picks, above=HORIZON, below=HORIZON, level=0.0, others=()):
    """The reflections run parallel to `above` and `below`, and change in strength from place to place."""
    rng, time = np.random.default_rng(0), np.rint(picks)[..., None] + np.arange(-REACH, REACH + 1)

    def event(at, size):
        square = (np.pi * (time - at[..., None]) / PERIOD) ** 2
        return size[..., None] * (1 - 2 * square) * np.exp(-square)

    traces = sum(
        event((above if lag < 0 else below) + lag, rng.standard_normal() + 0.5 * smooth(30 + lag, 5))
        for lag in range(-27, 28, 3)
    )
    traces += sum(
        event(0 * picks + at, level * rng.standard_normal() + 0 * picks) for at in range(60, 150, 3)
    )
    noise = gaussian_filter(rng.standard_normal(traces.shape), (0.7, 0.7, 0.8))
    traces += 0.4 * traces.std() * noise / noise.std()
    return pick_error(traces[None], picks, PERIOD, [other - picks for other in others])


def test_a_wandering_pick_is_corrected_and_its_fault_stays_sharp():
    picks = HORIZON + 0.9 * smooth(1, 4)
    found = seen(picks)
    left = picks + found.correction - HORIZON
    assert left.std() < 0.45
    assert 0.5 < found.error / left.std() < 2
    assert np.abs(np.diff(left)[:, 27:33]).max() < 0.1 * THROW


def test_a_right_pick_stays_among_level_multiples():
    for level in (0.0, 0.45):
        assert not seen(HORIZON, level=level).correction.any()


def test_an_unconformity_stays():
    assert not seen(HORIZON, below=HORIZON + 1.5 * smooth(2, 6)).correction.any()


def test_a_horizon_that_cuts_layers_parallel_to_its_neighbour_stays():
    assert not seen(HORIZON + smooth(3, 5), others=[HORIZON - 30]).correction.any()
