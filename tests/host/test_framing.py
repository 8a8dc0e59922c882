"""A model in a study: its domain, its surfaces as horizons, and the wells' velocities."""

from dataclasses import replace

import numpy as np
import pytest

from rpi_hooks import InputError
from rpi_plugin.demo.field import FINE_TIME
from rpi_plugin.geomodel.building import build_model, plane_through
from rpi_plugin.study import with_settings
from rpi_plugin.workflow.framing import after_tie, build_framing
from rpi_plugin.workflow.journal import Journal


def flat_model(geometry, **levels):
    x, y = geometry.x[::9, ::11].ravel(), geometry.y[::9, ::11].ravel()
    layers = {name: plane_through(np.column_stack([x, y, 0 * x - down])) for name, down in levels.items()}
    return build_model([x.min() - 99, x.max() + 99, y.min() - 99, y.max() + 99, -2400, -1900], [layers])


def test_a_model_in_depth_meets_the_tied_wells_and_ignores_blind_ones(small_prepared):
    inputs, window = small_prepared.inputs, {"top": "a", "base": {"horizon": "b", "shift": 8}}
    study = with_settings(small_prepared.study, {"geo_model.domain": "depth", "window": window})
    model, shifts = flat_model(inputs.geometry, a=2120.0, b=2190.0), {"A-1": -9.0, "A-2": 6.0, "B-1": 50.0}

    def framed(inputs):
        return after_tie(build_framing(study, inputs, Journal(), model), study, inputs, shifts, Journal())

    framing = framed(inputs)
    assert (framing.top == framing.horizons["a"]).all()
    assert framing.base == pytest.approx(framing.horizons["b"] + 8, abs=0.05)
    for hole in inputs.boreholes[:2]:
        well = framing.well(hole, study.facies_list(), shifts[hole.table.name])
        assert well.depth[well.zone == 1][[0, -1]] == pytest.approx([2120, 2190], abs=1)
    seeing = framed(replace(inputs, boreholes=[hole for hole in inputs.boreholes if not hole.table.blind]))
    assert (seeing.top == framing.top).all()


@pytest.mark.parametrize("domain", ["time", "depth"])
def test_the_horizons_tell_the_domain(small_prepared, small_field, domain):
    geometry, (i, j) = small_prepared.inputs.geometry, np.indices(small_field.top.shape)[:, 1::6, 1::7]
    down = small_field.top[i, j]
    if domain == "depth":
        down = small_field.depth[i, j, (down - FINE_TIME[0]).astype(int)]
    picks = plane_through(np.column_stack([v.ravel() for v in (geometry.x[i, j], geometry.y[i, j], -down)]))
    extent = [geometry.x.min(), geometry.x.max(), geometry.y.min(), geometry.y.max(), -2400, -1900]
    model = build_model(extent, [{"seal": picks}])
    framing = build_framing(small_prepared.study, small_prepared.inputs, Journal(), model)
    assert framing.model.domain == domain
    assert np.median(np.abs(framing.horizons["seal"] - small_field.top)) < 6


def test_a_doubtful_domain_is_refused(small_prepared):
    inputs = replace(small_prepared.inputs, horizons={})
    with pytest.raises(InputError, match=r"geo_model\.domain"):
        build_framing(small_prepared.study, inputs, Journal(), flat_model(inputs.geometry, a=2120.0))


def test_a_wrong_domain_is_named(small_prepared):
    inputs, window = replace(small_prepared.inputs, horizons={}), {"top": "a", "base": 2100}
    model = flat_model(inputs.geometry, a=1950.0, b=2190.0)

    def framed(domain, journal):
        study = with_settings(small_prepared.study, {"geo_model.domain": domain, "window": window})
        return build_framing(study, inputs, journal, model)

    framed("time", journal := Journal())
    assert not journal.warnings
    with pytest.raises(InputError, match=r"(?s)read in depth.*geo_model\.domain"):
        framed("depth", journal)
    assert 'geo_model.domain is "depth", but read in time 100%' in journal.warnings[0]
