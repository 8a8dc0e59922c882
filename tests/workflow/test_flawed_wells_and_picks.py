"""Wrong times, wrong picks, invaded logs and offsets, from the files to the prepared study."""

import shutil
from dataclasses import replace

import lasio
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import rpi_plugin as rpi
from cheap_study import cheap_study
from rpi_engine.priors.facies import fit_facies_prior
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.rockphysics import gassmann, mix_fluids
from rpi_engine.rockphysics.invasion import without_invasion
from rpi_engine.rockphysics.minerals import mineral_moduli
from rpi_engine.rockphysics.pore_fluids import PoreFill
from rpi_plugin.workflow.boreholes import read_borehole
from rpi_plugin.workflow.invasion import uninvaded
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.seen_horizons import with_tops


@pytest.fixture(scope="module")
def flawed(small_study, small_field, tmp_path_factory):
    """Two wells have a bend in their check shots, and the top is picked with a smooth error."""
    folder = shutil.copytree(small_study.parent, tmp_path_factory.mktemp("flawed") / "study")
    for name in ("A-1", "B-1"):
        shots = np.loadtxt(path := folder / f"{name}_checkshots.csv", delimiter=",", skiprows=1)
        shots[:, 1] += 5 * np.tanh((shots[:, 1] - 2040) / 60)
        np.savetxt(path, shots, "%.2f", ",", header="TVDSS (m),TWT (ms)", comments="")
    picks = np.loadtxt(folder / "top.xyz")
    wander = gaussian_filter(np.random.default_rng(0).standard_normal(small_field.top.shape), 2.5).ravel()
    picks[:, 2] += 4 * (wander - wander.mean()) / wander.std()
    np.savetxt(folder / "top.xyz", picks, "%.2f")
    return folder / small_study.name


def without_base(path, settings=None):
    window = {"top": {"horizon": "top", "shift": -16}, "base": {"horizon": "top", "shift": 90}}
    study = rpi.load_study(path, {"rock_physics.model": "linear", "window": window} | (settings or {}))
    wells = [*study.wells[:2], study.wells[-1]]
    return study.model_copy(update={"wells": wells, "horizons": {"top": study.horizons["top"]}})


def time_error(prepared, truth, name):
    ours, true = ({well.name: well for well in each.wells}[name] for each in (prepared, truth))
    return (ours.twt - true.twt)[ours.in_window].std()


def test_a_clean_study_is_left_alone(small_prepared):
    tied, framing = small_prepared.tied, small_prepared.survey.framing
    assert not any(tie.adjustment.kept for tie in tied.wells.values() if tie.adjustment)
    assert not tied.effective.changed
    assert not any("scatter" in note for note in small_prepared.journal.notes)
    assert all((each.twt == framing.horizons[name]).all() for name, each in framing.seen.items())
    assert small_prepared.problem.horizon_error == 0


def test_flaws_are_mended_unless_switched_off(flawed, small_prepared, small_field):
    off = {"tie.max_stretch": 0, "tie.max_move": 0, "tie.refine_horizons": False}
    mended, kept = (rpi.prepare(without_base(flawed, settings)) for settings in (None, off))
    assert time_error(mended, small_prepared, "A-1") < 0.5 < 1.5 < time_error(kept, small_prepared, "A-1")
    assert time_error(mended, small_prepared, "B-1") > 1.5  # it is blind
    hole = mended.inputs.boreholes[0]
    np.testing.assert_allclose(np.interp(hole.depth, *hole.time_depth), hole.twt, atol=0.05)

    ours, picked = mended.survey.framing, kept.survey.framing
    assert (ours.seen["top"].twt - small_field.top).std() < 0.85 * (
        picked.seen["top"].twt - small_field.top
    ).std()
    assert (ours.top == picked.top).all()
    assert (ours.horizons["top"] == picked.horizons["top"]).all()
    assert mended.problem.horizon_error > 0 == kept.problem.horizon_error


def test_a_region_has_the_horizons_and_the_cells_of_the_whole(flawed):
    region = {"output.inlines": [104, 109], "output.crosslines": [410, 420]}
    whole, part = (rpi.invert(without_base(flawed, settings)) for settings in (None, region))
    assert np.abs(whole["horizon_twt_mean"] - whole["horizon_twt"]).max() > 2
    for name in ("horizon_twt_mean", "horizon_twt_std", "zone", "porosity_mean"):
        same = whole[name].sel(inline=part["inline"], crossline=part["crossline"])
        np.testing.assert_allclose(part[name], same, atol=1e-4)


def test_tops_give_a_horizon_its_error(small_prepared):
    study, seen = small_prepared.study, small_prepared.survey.framing.seen

    def error(misties):
        holes = []
        for hole, late in zip(small_prepared.inputs.boreholes[:2], misties, strict=True):
            twt = seen["top"].twt[hole.inline_index[0], hole.crossline_index[0]] - late
            holes.append(replace(hole, tops={"top": np.interp(twt, hole.twt, hole.measured_depth)}))
        return with_tops(study, seen, holes, {hole.table.name: 0.0 for hole in holes})["top"]

    assert not error([1, -1]).is_doubted
    assert error([9, -9]).error == pytest.approx(9, abs=0.5)


def test_a_doubted_horizon_lets_sand_into_the_seal_beside_it(small_prepared):
    problem = small_prepared.problem
    sharp, blurred = (
        fit_facies_prior(replace(problem, horizon_error=error), fine_logs(problem)) for error in (0.0, 6.0)
    )
    seal = np.flatnonzero(sharp.regimes.zone == 0)
    sand = 1 - sharp.chain.proportions[:, 0], 1 - blurred.chain.proportions[:, 0]
    assert sand[1][seal[-1]] > sand[0][seal[-1]] + 0.1
    assert sand[1][seal[0]] == pytest.approx(sand[0][seal[0]], abs=0.02)


def test_invaded_gas_sand_gets_its_gas_back():
    fill, porosity, water = (
        PoreFill((2.7, 1.03), (0.06, 0.2)),
        np.array([0.2, 0.3, 0.3]),
        np.array([0.3, 0.1, 1]),
    )

    def logs(saturation):
        modulus, fluid = mix_fluids(saturation, fill.brine, fill.hydrocarbon)
        density = 2.65 * (1 - porosity) + porosity * fluid
        bulk = gassmann(porosity, 6.0, mineral_moduli(0.1, {}).bulk, modulus)
        return {
            "vp": 1e3 * ((bulk + 8) / density) ** 0.5,
            "vs": 1e3 * (6 / density) ** 0.5,
            "density": density,
        }

    rock = {"porosity": porosity, "clay": np.full(3, 0.1), "water_saturation": water}
    for name, log in without_invasion(logs(1 - 0.2 * (1 - water)) | rock, 0.8, fill).items():
        np.testing.assert_allclose(log, logs(water)[name], rtol=1e-6)


def test_invasion_changes_only_the_hydrocarbon_rock_of_the_wells_that_have_it(small_study, small_prepared):
    study = cheap_study(small_study, {"petrophysics": {"invasion": 0.7, "wells": {"A-2": {"invasion": 0}}}})
    holes, framing = small_prepared.inputs.boreholes, small_prepared.survey.framing
    first, second = (uninvaded(study, hole, framing, Journal(quiet=True)) for hole in holes[:2])
    lighter = first.curves["density"] < holes[0].curves["density"]
    assert lighter.any()
    np.testing.assert_array_equal(lighter, small_prepared.wells[0].facies == 1)
    assert second is holes[1]


@pytest.mark.parametrize(("east", "kb", "differs"), [(10, 29.0, False), (120, 40.0, True)])
def test_a_header_that_contradicts_the_study_is_reported(small_prepared, tmp_path, east, kb, differs):
    table, journal = small_prepared.study.wells[0], Journal(quiet=True)
    las = lasio.read(table.logs[0].file)
    for mnemonic, value in (("X", table.x + east), ("Y", table.y), ("EKB", kb)):
        las.well[mnemonic] = lasio.HeaderItem(mnemonic, "m", value)
    las.write(str(tmp_path / "well.las"))
    table = table.model_copy(
        update={"logs": [table.logs[0].model_copy(update={"file": tmp_path / "well.las"})]}
    )
    assert read_borehole(table, small_prepared.survey.geometry, journal).x[0] == table.x
    assert any("120 m from there by its logs' header" in text for text in journal.warnings) == differs
    assert bool(journal.warnings) == any("Its files say" in text for text in journal.notes) == differs
