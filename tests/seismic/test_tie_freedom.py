"""Stretches, moves and effective angles, on logs and seismic whose truth is known."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from rpi_engine.seismic.effective_angles import AngleWell, effective_angles, term_weights
from rpi_engine.seismic.reflectivity import linear_weights
from rpi_engine.seismic.stretching import Stretcher
from rpi_engine.seismic.synthetics import curve_spectrum, log_weights, tie_frequencies, tie_trace
from rpi_engine.seismic.tie import Tie
from rpi_engine.seismic.tie_freedom import Freedom, chance_with_freedom, judge
from rpi_engine.seismic.tie_search import ANY_PHASE
from rpi_engine.seismic.time_depth import DRIFT_VARIANCE, TimeDepth
from rpi_engine.seismic.wavelets import from_spectrum
from rpi_hooks import Noise, Well

TWT, FINE = np.arange(2000.0, 2400, 4), np.arange(1850.0, 2550, 0.5)
FREQUENCY = tie_frequencies(TWT.size, 4.0)
RICKER = (FREQUENCY / 28) ** 2 * np.exp(-((FREQUENCY / 28) ** 2))
WAVELET, ANGLES = from_spectrum(RICKER, 25, 4.0), np.array([8.0, 20.0, 32.0])


def make_well(rng):
    clay = (gaussian_filter1d(rng.standard_normal(FINE.size), 4) > 0) * 1.0
    stiff, shear, heavy = 0.1 * gaussian_filter1d(rng.standard_normal((3, FINE.size)), 3)
    curves = {
        "vp": 3000 * np.exp(stiff - 0.02 * clay),
        "vs": 1500 * np.exp(stiff + shear - 0.1 * clay),
        "density": 2.3 * np.exp(heavy / 3),
        "clay": clay,
    }
    zero = np.zeros(FINE.size)
    return Well("A", FINE, FINE, FINE, zero, zero, curves, zero, zero, zero, zero == 0, zero)


def record(well, rng, angles=ANGLES, delta=0.0, noise=0.35):
    """By Rüger's equation in velocities, and a sum of wavelets."""
    vp, vs, density = (np.diff(np.log(well.curves[name])) for name in ("vp", "vs", "density"))
    sine, tangent = (part(np.radians(angles))[:, None] ** 2 for part in (np.sin, np.tan))
    step = delta * np.diff(well.curves["clay"])
    coefficients = (
        vp + density + sine * (vp - 2 * vs - density + step) + sine * tangent * (vp + 2 * step)
    ) / 2
    lags = TWT - (well.twt[1:, None] + well.twt[:-1, None]) / 2
    fine = np.arange(-100, 100.1, 0.25)
    signal = coefficients @ np.interp(lags, fine, WAVELET.at(fine))
    coloured = np.fft.irfft(np.fft.rfft(rng.standard_normal((3, 2 * FREQUENCY.size - 2))) * RICKER)[
        :, : TWT.size
    ]
    return signal + noise * signal.std() * coloured / coloured.std()


def traced(well, seismic, weights=None):
    return tie_trace(
        well, TWT, seismic, linear_weights(ANGLES, 0.5) if weights is None else weights, FREQUENCY, 8
    )


def true_tie(seismic, noise=0.35):
    power = RICKER**2 / np.mean(RICKER**2) * seismic.var() * noise**2 / (1 + noise**2)
    ones = np.ones(3)
    return Tie(
        [WAVELET] * 3, ones, ones, ones, Noise(FREQUENCY, np.tile(power, (3, 1)), np.eye(3)), ones, 0, ones
    )


def freedom_of(well, places):
    return Freedom([traced(well, places[0])], np.array(places), np.arange(len(places)) / 4, 20.0, 8.0)


def test_the_stretch_is_the_best_of_all_paths():
    twt, rng = np.arange(0.0, 100, 4), np.random.default_rng(0)
    stretcher, table = Stretcher(twt, 30.0, 1.0, 2.0), rng.standard_normal((twt.size, 5))

    def score(path):
        lags = np.rint(np.interp(twt, stretcher.knots, path)).astype(int)
        return table[np.arange(twt.size), lags + 2].sum() - np.sum(np.diff(path) ** 2) / (
            2 * DRIFT_VARIANCE * 48
        )

    assert score(stretcher.best(table)[0]) == pytest.approx(max(map(score, product(range(-2, 3), repeat=3))))


def test_a_stretch_is_found_and_scrambled_logs_get_the_same_freedom():
    rng = np.random.default_rng(1)
    well = make_well(rng)
    late = 3 + 5 * np.sin((FINE - 2000) / 70)
    seismic = record(replace(well, twt=FINE + late), rng)
    freedom, tie = freedom_of(well, [seismic]), true_tie(seismic)
    verdict = judge(freedom, tie)
    assert verdict.kept == {"stretch"}
    assert np.sqrt(np.mean((verdict.fit.lags - np.interp(verdict.fit.knots, FINE + late, late)) ** 2)) < 1.2
    spectra = tie.spectra(FREQUENCY)
    rigid, free = (
        chance_with_freedom([(freedom, kept)], tie, spectra, ANY_PHASE) for kept in (set(), {"stretch"})
    )
    assert rigid + 0.02 < free < verdict.fit.correlation - 0.2


def test_a_well_moves_to_the_trace_that_has_its_rock():
    rng = np.random.default_rng(2)
    well = make_well(rng)
    places = [0.7 * record(well, rng) + 0.7 * record(make_well(rng), rng) for _ in range(5)]
    places[3] = record(well, rng)
    verdict = judge(freedom_of(well, places), true_tie(places[3]))
    assert (verdict.kept, verdict.fit.place) == ({"move"}, 3)


@pytest.mark.parametrize("logs", ["true", "unrelated"])
def test_logs_that_need_nothing_or_fit_nothing_seldom_keep_a_freedom(logs):
    rng, kept = np.random.default_rng(3), 0
    for _ in range(12):
        well = make_well(rng)
        places = [record(well, rng) for _ in range(5)]
        kept += len(
            judge(freedom_of(well if logs == "true" else make_well(rng), places), true_tie(places[0])).kept
        )
    assert kept <= 2


@pytest.mark.parametrize(
    ("scale", "delta", "has_shear", "changed"),
    [(1.0, 0.0, True, False), (1.25, 0.0, True, True), (1.0, 0.2, True, True), (1.25, 0.0, False, False)],
)
def test_the_wells_tell_wrong_angles_and_anisotropy(scale, delta, has_shear, changed):
    rng, wells = np.random.default_rng(4), []
    true = np.degrees(np.arcsin(scale * np.sin(np.radians(ANGLES))))
    for well in [make_well(rng) for _ in range(4)]:
        trace = traced(well, seismic := record(well, rng, true, delta), term_weights(0.5))
        terms = np.vstack([trace.reflectivity, curve_spectrum(well, well.curves["clay"], TWT, FREQUENCY)])
        wells.append(AngleWell(trace, terms, 0.0, has_shear))
    found = effective_angles(wells, true_tie(seismic), ANGLES, 0.12, np.ones(3, bool))
    assert found.changed == changed
    if not has_shear:
        assert found.scale[1] == pytest.approx(0.12, rel=0.05)
        return
    assert abs(found.scale[0] - scale) < 2.5 * found.scale[1] < 0.15
    assert abs(found.delta[0] - delta) < 2.5 * found.delta[1] < 0.1
    if not delta:
        np.testing.assert_allclose(found.angles, true, rtol=0.07)


def test_predicted_density_counts_less_but_only_beside_logged_density():
    rng = np.random.default_rng(5)
    well = make_well(rng)
    seismic = record(well, rng)

    def weights(error):
        trace = traced(replace(well, curves=well.curves | {"density_error": error}), seismic)
        return log_weights([trace], seismic.var(axis=1), true_tie(seismic).noise)[0]

    partly = weights(0.03 * (FINE > 2200))
    assert partly[TWT > 2240].max() < 0.6 * partly[TWT < 2160].min()
    np.testing.assert_allclose(weights(0.03 + 0 * FINE), 1, atol=1e-6)


@pytest.mark.parametrize(("error", "wander"), [(0.0, 0.0), (0.0, 0.04), (0.5, 0.0), (2.0, 0.04)])
def test_check_shots_get_the_error_that_they_have(error, wander):
    rng, depth = np.random.default_rng(6), np.arange(1000.0, 2500, 0.5)
    vp = 2600 * np.exp(gaussian_filter1d(rng.standard_normal(depth.size), 10) / 2)
    # The seismic is slower than the sonic, by a share that changes from formation to formation.
    true = 900 + np.cumsum(1000 / vp * (1.02 + wander * np.sin(depth / 90)))
    shots = TimeDepth(depth[::50], true[::50] + error * rng.standard_normal(60))
    found = shots.picking_error(depth, vp)
    assert found == pytest.approx(error, rel=0.35)
    if error:
        rough, smooth = (
            np.interp(depth, *shots.following_sonic(depth, vp, each)) - true for each in (0, found)
        )
        assert smooth.std() < 0.85 * rough.std()
