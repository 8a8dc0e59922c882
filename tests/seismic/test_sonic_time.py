import numpy as np
import pytest

from rpi_engine.seismic.sonic_time import ShiftEstimate, combined, integrate_sonic


def test_time_is_that_of_water_a_linear_gradient_and_the_log():
    depth = np.arange(1100.0, 2000.0, 0.15)
    relation, error = integrate_sonic(depth, np.where(depth < 1500, 2000.0, 3000.0), 100.0)
    unlogged = 2000 * 1000 / (2000 - 1600) * np.log(2000 / 1600)
    logged = 2000 * (400 / 2000 + 450 / 3000)
    assert np.interp(1950, *relation) == pytest.approx(2000 * 100 / 1480 + unlogged + logged, abs=0.5)
    assert 0.1 * unlogged < error < 0.11 * unlogged


def test_a_log_that_starts_above_a_land_datum_has_zero_time_at_the_datum():
    depth = np.arange(-200.0, 800.0, 1.0)
    relation, error = integrate_sonic(depth, np.full(depth.size, 2500.0), 0.0)
    np.testing.assert_allclose(np.interp([-100, 0, 500], *relation), [-80, 0, 400], atol=0.01)
    assert error < 15  # nothing is guessed, so only drift is left


def test_a_sonic_that_was_logged_in_the_riser_does_not_replace_the_water():
    depth = np.arange(0.0, 600.0, 0.5)
    relation, _ = integrate_sonic(depth, np.where(depth <= 296, 5300.0, 2000.0), 296.0)
    assert np.interp(496, *relation) == pytest.approx(400 + 200, abs=0.5)


def test_estimates_are_weighted_by_precision():
    assert combined([ShiftEstimate(0, 3), ShiftEstimate(25, 4)]) == pytest.approx((9, 2.4))
