import numpy as np
import pytest

from rpi_engine.seismic.time_depth import TimeDepth, VelocityModel, extended


def test_time_follows_the_sonic_between_and_past_the_check_shots():
    depth = np.arange(1000, 1500, 0.25)
    vp = np.where(depth < 1200, 2000.0, 4000.0)
    true = 900 + np.where(depth < 1200, depth - 1000, 200 + (depth - 1200) / 2)
    shots = TimeDepth(depth[[200, 1600]], true[[200, 1600]])
    np.testing.assert_allclose(extended(depth, *shots.following_sonic(depth, vp)), true, atol=0.15)


def test_check_shots_overrule_a_drifting_sonic():
    depth = np.arange(1000, 1500, 0.5)
    shots = TimeDepth(np.array([1000.0, 1250.0, 1499.0]), np.array([900.0, 1100.0, 1260.0]))
    relation = shots.following_sonic(depth, 3000 + 300 * np.sin(depth / 9))
    np.testing.assert_allclose(extended(shots.depth, *relation), shots.twt, atol=1e-6)


def test_a_velocity_model_honours_its_wells_and_inverts():
    twt = np.array([0.0, 3000.0])
    model = VelocityModel(
        np.array([[0.0, 0], [2000, 0]]), [TimeDepth(twt * v / 2000, twt) for v in (2000, 2400)]
    )
    x, y, time = np.array([0.0, 1000, 2000]), np.zeros(3), np.full(3, 2000.0)
    np.testing.assert_allclose(model.depth(x, y, time), [2000, 2200, 2400], atol=0.01)
    np.testing.assert_allclose(model.twt(x, y, model.depth(x, y, time)), time, atol=0.01)


def test_rough_times_of_close_tops_do_not_squeeze_the_bed_between_them():
    depth = np.arange(1000.0, 1400.0, 0.25)
    vp, tops = np.full(depth.size, 2500.0), np.array([1000.0, 1200.0, 1210.0, 1400.0])
    shots = TimeDepth(tops, 0.8 * tops + [0.0, 2.0, -2.0, 0.0])
    exact, rough = (np.interp(tops, *shots.following_sonic(depth, vp, error)) for error in (0.0, 2.0))
    assert exact[2] - exact[1] == pytest.approx(4, abs=0.1)
    np.testing.assert_allclose(rough, 0.8 * tops, atol=0.3)
