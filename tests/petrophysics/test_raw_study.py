"""Studies whose wells have raw logs: the synthetic field, and a real one against its operator's curves."""

import json
import shutil

import numpy as np
import pytest

import rpi_plugin as rpi
from cheap_study import cheap_study
from rpi_hooks import PROPERTIES, InputError, Interpretation, PluginError
from rpi_plugin.formats import read_logs, write_las
from rpi_plugin.report.logs import has_changes, log_figure
from rpi_plugin.study.files import LogFile
from rpi_plugin.workflow.framing import build_framing
from rpi_plugin.workflow.inputs import read_inputs
from rpi_plugin.workflow.interpretation import interpret_wells
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.summary import describe_preparation, plain


@pytest.fixture(scope="module")
def raw_study(small_study, tmp_path_factory):
    """Every well has a gamma ray and a resistivity in place of its porosity, clay and saturation."""
    folder = shutil.copytree(small_study.parent, tmp_path_factory.mktemp("raw") / "field")
    rng = np.random.default_rng(0)
    for file in sorted(folder.glob("*.las")):
        logs = read_logs([LogFile(file=file)])
        porosity, clay, water = (logs.curves[name] for name in PROPERTIES)
        raw = {
            "VP": ("m/s", logs.curves["vp"]),
            "VS": ("m/s", logs.curves["vs"]),
            "RHOB": ("g/cm3", logs.curves["density"]),
            "GR": ("API", 20 + 130 * clay + rng.normal(0, 2, clay.size)),
            "RT": ("ohm.m", 1 / ((porosity * water) ** 2 / 0.05 + 0.2 * clay * water + 0.01)),
        }
        write_las(file, file.stem, logs.measured_depth, raw)
    return folder / small_study.name


@pytest.fixture(scope="module")
def prepared(raw_study):
    return rpi.prepare(cheap_study(raw_study))


def interpreted(study, registry=None):
    journal = Journal(quiet=True)
    inputs = read_inputs(study, journal)
    framing = build_framing(study, inputs, journal)
    return interpret_wells(study, inputs, framing, registry or rpi.Registry(), journal).boreholes, journal


def test_raw_logs_give_the_wells_their_facies(prepared, small_prepared):
    for well, true in zip(prepared.wells, small_prepared.wells, strict=False):
        inside = well.in_window
        assert np.mean(well.facies[inside] == true.facies[inside]) > 0.9
        assert np.abs(well.curves["porosity"] - true.curves["porosity"])[inside].mean() < 0.025


def test_porosity_from_density_does_not_make_density_look_exact(prepared):
    """The fit sees next to no scatter. With the true porosity it would see that of grains and tool."""
    for index, facies in enumerate(prepared.calibrated):
        misses = []
        for well in prepared.wells:
            rows = well.in_window & (well.facies == index)
            density = facies.predict(*well.columns(PROPERTIES)[rows].T, well.depth[rows]).density
            misses += list(np.log(well.curves["density"][rows] / density))
        assert np.std(misses) < 0.006
        assert 0.013 < np.sqrt(facies.residual_covariance[2, 2]) < 0.018


def test_the_guesses_are_listed_and_the_logs_drawn(prepared):
    hole, well = prepared.inputs.boreholes[0], prepared.wells[0]
    record = json.loads(json.dumps(plain(describe_preparation(prepared))))["wells"][well.name]
    assert set(record["petrophysics"]["computed"]) == set(PROPERTIES)
    assert record["petrophysics"]["guessed"]["water_resistivity"] == pytest.approx(0.05, rel=0.25)
    assert record["curves"]["porosity"] == "computed from density"
    assert any("water_resistivity = " in note for note in prepared.journal.notes)
    titles = [panel.get_title().split("\n")[0] for panel in log_figure(hole, well).axes]
    assert titles == [
        "gamma ray",
        "resistivity",
        "density",
        "Vp",
        "Vs",
        "porosity",
        "clay",
        "water saturation",
    ]


def test_a_complete_study_is_left_as_it_is(small_prepared):
    for hole in small_prepared.inputs.boreholes:
        logs = read_logs(hole.table.logs).curves
        assert not has_changes(hole) and set(hole.curves) == set(logs)
        assert all(np.array_equal(hole.curves[name], logs[name], equal_nan=True) for name in logs)


class Recorder:
    name = "recorder"

    def __init__(self, porosity=0.2):
        self.porosity = porosity

    def interpret(self, wells):
        self.wells = wells
        return [Interpretation({"porosity": np.full(well.depth.size, self.porosity)}) for well in wells]


def test_a_plugin_gets_each_samples_settings_and_supplies_the_curves(raw_study, prepared):
    first, zone = prepared.wells[0], prepared.problem.zones[1]
    top = float(np.median(first.measured_depth))
    (raw_study.parent / "tops.csv").write_text(f"name,MD\nLower,{top}\n")
    own = {"water_resistivity": 0.3, "zones": {"Lower": {"matrix_density": 2.8}}}
    table = {"interpreter": "recorder", "matrix_density": 2.6, "water_resistivity": 0.1}
    table |= {"zones": {zone: {"matrix_density": 2.7, "water_resistivity": 0.2}}, "wells": {first.name: own}}
    study, plugin = cheap_study(raw_study, {"petrophysics": table, "wells.0.tops": "tops.csv"}), Recorder()
    holes, _ = interpreted(study, rpi.Registry().add("interpreters", plugin))
    special, ordinary = (well.settings for well in plugin.wells[:2])
    assert set(special["water_resistivity"]) == {0.3}
    assert np.array_equal(special["matrix_density"] == 2.8, first.measured_depth >= top)
    assert set(zip(*ordinary.values(), strict=True)) == {(2.6, 0.1), (2.7, 0.2)}
    assert np.mean((ordinary["matrix_density"] == 2.7) == (prepared.wells[1].zone == 1)) > 0.85
    assert (holes[0].curves["porosity"] == 0.2).all() and np.isnan(holes[0].curves["clay"]).all()


def test_a_plugins_impossible_curve_names_the_plugin(raw_study):
    study = cheap_study(raw_study, {"petrophysics.interpreter": "recorder"})
    with pytest.raises(PluginError, match=r"interpreter 'recorder'.*outside the range"):
        interpreted(study, rpi.Registry().add("interpreters", Recorder(20)))


@pytest.mark.parametrize("key", ["wells", "zones"])
def test_a_setting_for_an_unknown_well_or_zone_is_refused(raw_study, key):
    with pytest.raises(InputError, match=f"petrophysics.{key}. names 'nowhere'"):
        interpreted(cheap_study(raw_study, {f"petrophysics.{key}.nowhere.matrix_density": 2.7}))


def test_editing_can_be_switched_off_and_idle_parameters_are_warned_of(small_study, tmp_path):
    folder = shutil.copytree(small_study.parent, tmp_path / "field")
    table = cheap_study(folder / small_study.name).wells[0]
    logs = read_logs(table.logs)
    logs.curves["vp"][300:303] *= 0.6
    logs.curves["density"][400:440] = np.nan
    units = {"vp": "m/s", "vs": "m/s", "density": "g/cm3"}
    written = {name: (units.get(name, "v/v"), values) for name, values in logs.curves.items()}
    write_las(table.logs[0].file, table.name, logs.measured_depth, written)

    (hole, *_), journal = interpreted(cheap_study(folder / small_study.name))
    assert hole.edits.flags["cycle skip"][300:303].all() and (hole.curves["density_error"][400:440] > 0).all()
    assert any("cycle skips" in note for note in journal.notes) and not journal.warnings
    for off in ({"edit": False}, {"wells": {table.name: {"edit": False}}}):
        settings = {"petrophysics": off | {"matrix_density": 2.7}}
        (hole, *_), journal = interpreted(cheap_study(folder / small_study.name, settings))
        assert not has_changes(hole) and "have no effect" in journal.warnings[0]


def test_the_default_window_follows_delivered_porosity_or_else_the_raw_logs(raw_study, small_study, tmp_path):
    def unframed(file):
        study = cheap_study(file)
        return study.model_copy(update={"horizons": {}, "window": type(study.window)()})

    mixed = shutil.copytree(raw_study.parent, tmp_path / "field")
    table = cheap_study(small_study).wells[0]
    logs = read_logs(table.logs)
    part = np.abs(np.linspace(-1, 1, logs.measured_depth.size)) < 0.5
    delivered = {name: ("v/v", np.where(part, logs.curves[name], np.nan)) for name in PROPERTIES}
    elastic = {
        name: ("g/cm3" if name == "density" else "m/s", logs.curves[name]) for name in ("vp", "vs", "density")
    }
    write_las(mixed / table.logs[0].file.name, table.name, logs.measured_depth, elastic | delivered)
    study, journal = unframed(raw_study), Journal(quiet=True)
    inputs = read_inputs(study, journal)
    whole = build_framing(study, inputs, journal)
    assert (whole.top.min(), whole.base.max()) == tuple(
        inputs.geometry.twt[[0, -1]]
    )  # the logs reach further
    half = rpi.prepare(unframed(mixed / raw_study.name)).survey.framing
    assert (half.top.min(), half.base.max()) == pytest.approx(inputs.boreholes[0].twt[part][[0, -1]], abs=0.1)


def test_volve_from_raw_logs_agrees_with_its_operator(reference_data, tmp_path):
    study = rpi.load_study(reference_data / "volve" / "study.toml")
    table = study.wells[0]
    logs = read_logs(table.logs, table.curves)
    names = {"vp": "VP", "density": "RHOB", "gamma_ray": "GR", "neutron": "NPHI", "resistivity": "RT"}
    units = "m/s", "g/cm3", "API", "v/v", "ohm.m"
    raw = {new: (unit, logs.curves[name]) for (name, new), unit in zip(names.items(), units, strict=True)}
    write_las(tmp_path / "raw.las", table.name, logs.measured_depth, raw)
    table = table.model_copy(update={"logs": [LogFile(file=tmp_path / "raw.las")], "curves": {}})
    (hole,), _ = interpreted(study.model_copy(update={"wells": [table]}))
    rows = (logs.measured_depth >= 3821) & (logs.measured_depth <= 3966)
    for name, limit in zip(PROPERTIES, (0.025, 0.10, 0.12), strict=True):
        assert np.isfinite(hole.curves[name][rows]).mean() > 0.98
        assert np.nanmean(np.abs(hole.curves[name] - logs.curves[name])[rows]) < limit
