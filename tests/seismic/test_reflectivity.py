import numpy as np
import pytest
from pylops.avo import avo
from pylops.avo.poststack import PoststackLinearModelling

from rpi_engine.seismic.forward import ForwardOperator
from rpi_engine.seismic.reflectivity import (
    linear_weights,
    log_impedances,
    zoeppritz,
)
from rpi_engine.seismic.upscaling import backus
from rpi_hooks import Elastic, Stack, Wavelet

ANGLES = np.array([0.0, 12.0, 25.0, 38.0])


def ricker(frequency=25.0, step=4.0):
    time = step * np.arange(-25, 26)
    square = (np.pi * frequency * time / 1000) ** 2
    return Wavelet(time, (1 - 2 * square) * np.exp(-square))


def rock(vp, vs, density):
    return Elastic(*(np.array(value, float) for value in (vp, vs, density)))


def test_linear_weights_are_pylops_aki_richards_in_impedances():
    in_velocities = np.column_stack(avo.akirichards(ANGLES, 0.47))
    # ln Ip = ln Vp + ln density, and ln Is = ln Vs + ln density.
    to_impedances = np.array([[1, 0, 1], [0, 1, 1], [0, 0, 1]])
    np.testing.assert_allclose(linear_weights(ANGLES, 0.47) @ to_impedances, in_velocities, atol=1e-12)


@pytest.mark.parametrize("lower", [(2500, 1500, 2.05), (3900, 2300, 2.5)])
def test_zoeppritz_is_pylops_scattering_matrix(lower):
    upper = (2800, 1250, 2.35)
    found = [zoeppritz(rock(*upper), rock(*lower), angle) for angle in ANGLES]
    np.testing.assert_allclose(found, avo.zoeppritz_element(*upper, *lower, ANGLES, "PdPu"), atol=1e-10)


def test_linear_reflectivity_is_the_limit_of_zoeppritz():
    upper, lower = rock(3000, 1500, 2.3), rock(3003, 1497, 2.301)
    linear = linear_weights(ANGLES, 0.5) @ (log_impedances(lower) - log_impedances(upper))
    np.testing.assert_allclose(linear, [zoeppritz(upper, lower, angle) for angle in ANGLES], rtol=5e-3)


def test_an_interface_comes_back_at_its_own_time():
    time = 4.0 * np.arange(60)
    trace = ForwardOperator([Stack(0.0, ricker())], 4.0, 60, 0, 0.5).dense()[:, :60] @ (2 * (time > 118))
    square = (np.pi * 25 * (time - 118) / 1000) ** 2
    np.testing.assert_allclose(trace, (1 - 2 * square) * np.exp(-square), atol=1e-6)


def test_normal_incidence_is_pylops_poststack_modelling_half_a_sample_later():
    wavelet = ricker()
    model = np.random.default_rng(0).normal(size=(3, 80)) * np.hanning(80)
    operator = ForwardOperator(
        [Stack(0.0, Wavelet(wavelet.time - 2, wavelet.amplitude))], 4.0, 80, 0, 0.5
    ).dense()
    theirs = PoststackLinearModelling(wavelet.amplitude / 2, nt0=80, kind="forward") @ model[0]
    np.testing.assert_allclose(operator @ model.ravel(), theirs, atol=1e-10)


def test_backus_of_two_rocks_is_the_harmonic_mean_of_their_moduli():
    vp, vs, density = np.array([2400.0, 3600.0]), np.array([1000.0, 2100.0]), np.array([2.1, 2.5])
    coarse = backus(Elastic(*(np.tile(values, 20) for values in (vp, vs, density))), 8)
    thickness = vp / vp.sum()  # of layers that take equal times
    for found, velocity in ((coarse.vp, vp), (coarse.vs, vs)):
        modulus = 1 / (thickness @ (1 / (density * velocity**2)))
        np.testing.assert_allclose(found[10:30], np.sqrt(modulus / (thickness @ density)))
