"""Zones and relative ages between horizons."""

import numpy as np

from rpi_engine.grid.frame import HorizonFrame


def test_whole_traces_and_lone_points_have_ages_that_are_linear_between_the_horizons():
    rng, twt = np.random.default_rng(0), np.arange(1900.0, 2200, 4)
    horizons = 1920 + np.cumsum(rng.uniform(5, 80, (3, 4, 5)), axis=0)
    frame, (i, j), means = (
        HorizonFrame(["a", "b", "c"], horizons),
        np.indices((4, 5)),
        horizons.mean(axis=(1, 2)),
    )
    zone, age = frame.at(i[..., None], j[..., None], twt)
    for place in np.ndindex(4, 5):
        own = horizons[:, *place]
        exact = np.interp(twt, own, means) + twt - twt.clip(own[0], own[-1])
        np.testing.assert_allclose(age[place], exact)
        np.testing.assert_array_equal(zone[place], np.searchsorted(own, twt, "right"))
    some = rng.integers((4, 5, twt.size), size=(30, 3)).T
    lone_zone, lone_age = frame.at(some[0], some[1], twt[some[2]])
    np.testing.assert_array_equal(lone_zone, zone[*some])
    np.testing.assert_allclose(lone_age, age[*some], rtol=1e-14)
