"""Flaws of known size are taken out of synthetic stacks, and the geology is kept."""

from dataclasses import replace

import numpy as np
import pytest
import segyio

from flawed_stacks import ANGLES, Earth, blob, conditioned, noise, places, smooth
from rpi_engine.seismic.conditioning.layer_means import Layered
from rpi_engine.seismic.observation import NoiseScale
from rpi_hooks import InputError

SHAPE = (32, 40)
U, V = places(SHAPE)
ALL = slice(None), slice(None)


@pytest.fixture(scope="module")
def earth():
    return Earth.layered(SHAPE)


@pytest.fixture(scope="module")
def clean(earth):
    return earth.stacks()


def moveout(times):
    return 2 + 6 * np.sin(4 * V + 2 * U) + (times - 1320) / 60


def misfit(found, true, where):
    """Relative, after the one factor for each stack that the tie would find."""
    found, true = found[:, where], true[:, where]
    scale = np.sum(found * true, axis=1, keepdims=True) / np.sum(found**2, axis=1, keepdims=True)
    return np.linalg.norm(found * scale - true) / np.linalg.norm(true)


def smooth_corrections(survey):
    found = survey.conditioned.corrections
    return [
        key for key in ("delay", "log_gain", "tilt", "phase", "quality") if getattr(found, key) is not None
    ]


def levels(survey, variance):
    scale = NoiseScale(np.full(3, variance), np.zeros(3), np.ones(3), np.zeros(3))
    block = replace(survey, conditioned=replace(survey.conditioned, noise_scale=scale)).block(*ALL)
    return block.noise_levels().reshape(*SHAPE, 3)


def test_clean_stacks_come_back_bit_for_bit(tmp_path, earth, clean):
    survey, _ = conditioned(tmp_path, earth, clean)
    np.testing.assert_array_equal(survey.block(*ALL).seismic, clean.astype(np.float32))


@pytest.mark.parametrize("seed", range(1, 5))
def test_even_noise_and_geology_are_no_flaw(tmp_path, seed):
    earth = Earth.layered(SHAPE, seed, around=140)
    stacks = earth.stacks()
    survey, _ = conditioned(tmp_path, earth, stacks + 0.5 * noise(stacks, seed, alike=seed % 2))
    assert smooth_corrections(survey) == []
    assert np.mean(levels(survey, 0.25 * stacks.var())[1:-1, 1:-1] != 1) < 0.01


def test_moveout_that_changes_with_place_and_time_is_taken_out(tmp_path, earth, clean):
    late = earth.stacks(late=moveout)
    survey, _ = conditioned(tmp_path, earth, late + 0.3 * noise(late), denoise=False)
    aligned = survey.conditioned.corrections.aligned(late, *np.indices(SHAPE), (earth.top + 60 - 1000) / 4)
    assert misfit(aligned, clean, earth.window) < 0.12 < 0.4 < misfit(late, clean, earth.window)


def test_a_dim_patch_and_a_gain_that_grows_with_angle_are_balanced(tmp_path, earth, clean):
    gain = (1 - 0.45 * blob(SHAPE, (0.6, 0.3), 0.35)) * (
        1 + 0.6 * (V - 0.5) * np.array([0, 0.5, 1])[:, None, None]
    )
    survey, flaws = conditioned(tmp_path, earth, (clean + 0.3 * noise(clean)) * gain[..., None])
    error = np.log(survey.block(*ALL).gain / gain).std(axis=(1, 2))
    assert (error < np.log(gain).std(axis=(1, 2)) / 3).all()
    assert 0.4 < flaws.gain_error / error.mean() < 2


def test_a_bright_body_on_one_side_of_the_window_is_no_gain(tmp_path, earth):
    body = 6 * blob(SHAPE, (0.5, 0.5), 0.35)
    stacks = earth.with_event(earth.top - 90, body).with_event(earth.top - 150, -body).stacks()
    assert "log_gain" not in smooth_corrections(conditioned(tmp_path, earth, stacks + 0.3 * noise(stacks))[0])


def test_phase_and_bandwidth_are_evened_out(tmp_path, earth, clean):
    flawed = earth.stacks(phase=np.radians(70) * (V - 0.5), peak=28 + 8 * (U - 0.5))
    survey, _ = conditioned(tmp_path, earth, flawed + 0.2 * noise(clean), denoise=False)
    found = survey.conditioned.corrections.balanced(flawed.astype(np.float32), *np.indices(SHAPE), 0)
    assert misfit(found, clean, earth.window) < 0.5 * misfit(flawed, clean, earth.window)


def test_absorption_is_found_down_a_long_window(tmp_path):
    found, left = [], []
    for seed in range(5):  # the rock's own colour puts one estimate off by a third
        earth = Earth.layered((1, 3), seed, window=1300)
        flawed, true = earth.stacks(ANGLES[:1], quality=60), earth.stacks(ANGLES[:1])
        assert smooth_corrections(conditioned(tmp_path, earth, true, ANGLES[:1])[0]) == []
        survey, _ = conditioned(tmp_path, earth, flawed, ANGLES[:1])
        found.append(1 / (survey.conditioned.corrections.quality or np.inf))
        left.append(
            misfit(survey.block(*ALL).seismic, true, earth.window) / misfit(flawed, true, earth.window)
        )
    assert 1 / np.mean(found) == pytest.approx(60, rel=0.2)
    assert np.mean(left) < 0.6


@pytest.mark.parametrize(
    ("flat", "intercept", "gradient"),
    [(False, -5, -4), (True, 4, 0), (False, 4, -28)],
    ids=["bright spot", "flat spot", "polarity reversal"],
)
def test_an_anomaly_keeps_its_strength_in_every_stack(tmp_path, earth, clean, flat, intercept, gradient):
    body = blob(SHAPE, (0.5, 0.45), 0.3) > 0.5
    charged = earth.with_event(1330 if flat else earth.top + 40, intercept * body, gradient * body)
    anomaly = (charged.stacks() - clean)[:, body]
    gain = np.exp(0.5 * (U - 0.5) + 0.2 * np.sin(5 * V))
    flawed = (charged.stacks(late=moveout) + 0.4 * noise(clean)) * gain[..., None]
    survey, _ = conditioned(tmp_path, earth, flawed)
    assert {"delay", "log_gain"} <= set(smooth_corrections(survey))
    found = survey.block(*ALL).seismic / np.exp(np.log(gain).mean()) - clean
    # Against the strongest stack, since the middle one of a reversal holds almost nothing.
    shape = anomaly[0] / np.sum(anomaly[0] ** 2)
    kept, true = (np.sum(each * shape, axis=(1, 2)) for each in (found[:, body], anomaly))
    assert np.abs(kept - true).max() < 0.1 * np.abs(true).max()
    assert (kept[0] * kept[-1] < 0) == (gradient < -20)


@pytest.mark.parametrize("angles", [ANGLES, ANGLES[:1]], ids=["three stacks", "one stack"])
def test_noise_is_suppressed_and_a_fault_that_no_horizon_shows_stays_sharp(tmp_path, earth, angles):
    thrown = V > 0.3 + 0.4 * U
    true = replace(earth, times=earth.times + 14 * thrown).stacks(angles)
    noisy = true + 0.4 * noise(true)
    found = conditioned(tmp_path, earth, noisy, angles)[0].block(*ALL).seismic
    assert misfit(found, true, earth.window) < 0.55 * misfit(noisy, true, earth.window)
    step, true_step = (np.diff(each, axis=2)[:, np.diff(thrown)] for each in (found, true))
    assert np.sum(step * true_step) / np.sum(true_step**2) > 0.9


@pytest.mark.parametrize("kind", ["new in every trace", "alike in neighbours", "crossing the layers"])
def test_a_noisy_patch_gets_the_level_of_the_error_that_is_left(tmp_path, earth, clean, kind):
    patch, added = (
        blob(SHAPE, (0.35, 0.65), 0.3) > 0.5,
        noise(clean, 2, alike=float(kind.startswith("alike"))),
    )
    if kind.startswith("crossing"):
        added = replace(earth, times=earth.times[::-1] + 200 * (V - 0.5)).stacks()
    survey, _ = conditioned(
        tmp_path, earth, clean + 0.4 * noise(clean, alike=1) + added * patch[..., None], balance=False
    )
    error = np.mean((survey.block(*ALL).seismic - clean) ** 2, axis=(0, 3))
    inside, outside = blob(SHAPE, (0.35, 0.65), 0.3) > 0.8, blob(SHAPE, (0.35, 0.65), 0.3) < 1e-3
    found = levels(survey, error[outside].mean())
    assert np.median(found[outside]) == 1
    assert np.median(found[inside]) == pytest.approx(
        np.sqrt(error[inside].mean() / error[outside].mean()), rel=0.3
    )
    assert np.median(found[inside]) > 1.15


def test_one_bad_trace_is_mended_from_its_neighbours(tmp_path, earth, clean):
    flawed = clean + 0.2 * noise(clean)
    flawed[:, 14, 17] += 2 * noise(clean, 3)[:, 14, 17]
    survey, _ = conditioned(tmp_path, earth, flawed)
    error = np.std(survey.block(*ALL).seismic - clean, axis=(0, 3)) / clean.std()
    assert error[14, 17] < 0.6 and error[13, 17] < 0.2
    assert levels(survey, 0.04 * clean.var())[14, 17].min() > 1.5


def test_means_follow_the_layers_and_skip_dead_traces():
    i, j, time = np.indices((1, 7, 8, 60))[1:]
    age = time + 1.3 * i - 0.8 * j + 5.5 * (j > 4)  # dipping, and faulted
    seismic, live = np.sin(0.6 * age)[None], np.ones((1, 7, 8), bool)
    live[0, 3, 2], seismic[0, 0, 3, 2] = False, 0
    parts = Layered.of(seismic, live, age, 10.0)
    assert np.abs(parts.smooth - seismic)[..., 2:-2].max() < 0.04
    assert parts.support[0, [0, 3, 2, 3], [0, 2, 2, 5]].tolist() == [0, 0, 0.5, 1]


def test_a_dry_block_stays_dim_beside_a_charged_one(tmp_path, earth, clean):
    charged = V > 0.5
    true = earth.with_event(earth.top + 10, -6 * charged).with_event(earth.top + 50, 5 * charged).stacks()
    survey, _ = conditioned(tmp_path, earth, (true + 0.3 * noise(clean)) * np.exp(0.7 * (U - V))[..., None])

    def contrast(stacks):
        energy = np.sum(stacks**2 * earth.window, axis=(0, 3))
        return np.sqrt(energy[charged].mean() / energy[~charged].mean())

    assert contrast(survey.block(*ALL).seismic) == pytest.approx(contrast(true), rel=0.1)
    assert contrast(true) > 1.5


def test_tiles_and_lone_traces_equal_the_whole_beside_dead_traces(tmp_path, earth, clean):
    flawed = (
        earth.stacks(late=moveout, phase=V - 0.5)
        + noise(clean) * (0.3 + blob(SHAPE, (0.2, 0.3), 0.3))[..., None]
    )
    flawed *= np.exp(U)[..., None]
    flawed[:, 10:13, 5:20], flawed[1, 20, 20], flawed[2, :, :, :9] = np.nan, np.nan, 0
    survey, _ = conditioned(tmp_path, earth, flawed)
    scale = NoiseScale(np.full(3, 0.02 * clean.var()), np.zeros(3), np.ones(3), np.zeros(3))
    survey = replace(survey, conditioned=replace(survey.conditioned, noise_scale=scale))
    whole, tile = survey.block(*ALL), survey.block(slice(7, 14), slice(0, 11))
    i, j = np.array([0, 31, 9, 11, 5]), np.array([0, 39, 6, 6, 12])
    assert whole.noise_level.max() > 1.3 and np.isfinite(whole.seismic).all()
    assert (whole.window.any(axis=-1) == np.isfinite(flawed).all(axis=(0, 3))).all()
    assert not whole.seismic[2, ..., :9].any()
    for part, index in ((tile, np.s_[:, 7:14, :11]), (survey.traces(i, j), np.s_[:, i, j])):
        np.testing.assert_array_equal(part.seismic, whole.seismic[index])
        np.testing.assert_array_equal(part.noise_level, whole.noise_level[index])


@pytest.mark.parametrize(
    ("shape", "around"), [((1, 90), 260), ((90, 1), 260), ((1, 1), 260), ((2, 3), 260), (SHAPE, 20)]
)
def test_lines_lone_traces_and_short_files_are_aligned(tmp_path, shape, around):
    earth = Earth.layered(shape, around=around)
    true, late = (
        earth.stacks(),
        earth.stacks(late=lambda times: 6 + 4 * places(shape).sum(axis=0) * (max(shape) > 3)),
    )
    survey, flaws = conditioned(tmp_path, earth, late + 0.1 * noise(late))
    assert misfit(survey.block(*ALL).seismic, true, earth.window) < 0.4 * misfit(late, true, earth.window)
    assert smooth_corrections(survey) == ["delay"]
    assert around > 20 or flaws.gain_error >= 0.1


@pytest.mark.parametrize("unit", [1e-14, 1e14])
def test_neither_the_unit_nor_a_corrupt_sample_changes_the_answer(tmp_path, earth, clean, unit):
    flawed = (np.array([clean[0], clean[1], np.roll(clean[2], 1, axis=-1)]) + 0.3 * noise(clean)) * np.exp(U)[
        ..., None
    ]
    plain = conditioned(tmp_path, earth, flawed)[0].block(*ALL).seismic
    flawed[0, 2, 3, 80] = 1e9
    found = conditioned(tmp_path, earth, flawed * unit)[0].block(*ALL).seismic / unit
    assert np.isfinite(found).all()
    assert misfit(found, plain, earth.window & (U > 0.3)[..., None]) < 0.05


def test_a_gather_is_flattened_before_it_is_stacked(tmp_path):
    earth, angles = Earth.layered((1, 16)), np.arange(3, 37, 3)
    flat, curved = earth.stacks(angles), earth.stacks(angles, late=lambda times: 16.0)
    spec = segyio.spec()
    spec.samples, spec.format, spec.tracecount = earth.twt, 5, 16 * angles.size
    with segyio.create(tmp_path / "gathers.sgy", spec) as file:
        for index, (trace, fold) in enumerate(np.ndindex(16, angles.size)):
            file.header[index] = {189: 1, 193: trace + 1, 37: int(angles[fold]), 109: 1000, 117: 4000}
            file.trace[index] = curved[fold, 0, trace].astype(np.float32)
    listed = [{"file": "gathers.sgy", "angles": limits} for limits in ([3, 18], [21, 36])]
    true = flat.reshape(2, 6, *flat.shape[1:]).mean(axis=1)
    found = conditioned(tmp_path, earth, None, listed=listed)[0].block(*ALL).seismic
    kept = np.sum(found * true * earth.window, axis=(1, 2, 3)) / np.sum(
        true**2 * earth.window, axis=(1, 2, 3)
    )
    assert kept.min() > 0.95 > 0.85 > curved[6:].mean(axis=0).std() / true[1].std()


def write_map(path, values):
    i, j = np.indices(SHAPE)
    np.savetxt(path, np.column_stack([5e5 + 25 * j.ravel(), 6e6 + 25 * i.ravel(), values.ravel()]))
    return path.name


def test_given_maps_are_taken_out_and_steps_can_be_switched_off(tmp_path, earth, clean):
    gain, late, phase = np.exp(0.3 * smooth(np.random.default_rng(0), SHAPE, 1)), 6 * V, 40 * U
    flawed = earth.stacks(late=lambda times: late, phase=np.radians(phase)) * gain[..., None]
    shares = (np.square(ANGLES) - ANGLES[0] ** 2) / ANGLES[-1] ** 2
    off = dict.fromkeys(
        ("align", "balance", "bandwidth", "phase", "absorption", "denoise", "noise_level"), False
    )
    maps = {
        "balance": write_map(tmp_path / "gain.xyz", gain),
        "phase": write_map(tmp_path / "phase.xyz", phase),
    }
    maps["align"] = [write_map(tmp_path / f"late{share:.2f}.xyz", share * late) for share in shares]
    found = conditioned(tmp_path, earth, flawed, **off | maps)[0].block(*ALL).seismic
    assert np.linalg.norm((found - clean) * earth.window) < 0.02 * np.linalg.norm(clean * earth.window)
    untouched = conditioned(tmp_path, earth, flawed, **off)[0].block(*ALL).seismic
    np.testing.assert_array_equal(untouched, flawed.astype(np.float32))
    with pytest.raises(InputError, match="1 of the 3 stacks"):
        conditioned(tmp_path, earth, flawed, align=maps["align"][0])
    with pytest.raises(InputError, match="runs from -"):
        conditioned(
            tmp_path, earth, flawed, balance=write_map(tmp_path / "decibels.xyz", 20 * np.log10(gain))
        )
