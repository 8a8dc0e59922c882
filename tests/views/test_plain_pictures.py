"""What the views show, without a window."""

from types import SimpleNamespace

import numpy as np
import pytest

import rpi_plugin as rpi
from hand_made import make_result, position
from rpi_plugin.formats.faults import Fault
from rpi_plugin.report.section_faults import fault_traces
from rpi_plugin.report.section_lines import straight_line


def faults_on_an_inline(throw, stated=()):
    j = np.indices((5, 40))[1]
    top = 1510 + 0.2 * j + throw * (j > 22)
    surfaces = (("horizon", "inline", "crossline"), np.float32([top, top + 20]))
    result = make_result(top.shape).assign_coords(horizon=["top", "base"], horizon_twt=surfaces)
    line = straight_line(result, "inline", 2)
    return fault_traces(line, line.cut(result), SimpleNamespace(faults=stated), None)


def test_a_fault_is_drawn_at_a_step_in_the_horizons_and_nowhere_else():
    assert not len(faults_on_an_inline(0.0))
    pieces = faults_on_an_inline(10.0)
    np.testing.assert_allclose(pieces[..., 0], 7 + 22.5)
    assert pieces[..., 1].min() < 1514 and pieces[..., 1].max() > 1545


def test_a_fault_of_sticks_is_drawn_with_its_dip():
    twt, i = np.tile([1450.0, 1600.0], 2), np.repeat([-1, 5], 2)
    sticks = Fault("F", *position(i, 10 + 0.1 * (twt - 1450)), twt, np.repeat([0, 1], 2))
    points = faults_on_an_inline(0.0, [sticks]).reshape(-1, 2)
    assert np.ptp(points[:, 1]) > 45
    np.testing.assert_allclose(points[:, 0], 7 + 10 + 0.1 * (points[:, 1] - 1450), atol=0.51)


def test_a_slice_is_a_plain_function():
    result = make_result()
    (mesh,) = rpi.plot_section(result, "probability_of_shale", twt=1531).axes[0].collections
    np.testing.assert_array_equal(mesh.get_array().filled(np.nan), result.probability[0].sel(twt=1530))


def test_a_study_is_drawn_before_it_is_run(small_prepared):
    geometry, tie = small_prepared.survey.geometry, small_prepared.tied.wells["A-1"]
    figure = rpi.plot_section(None, prepared=small_prepared, crossline=int(geometry.crossline[4]), stack=1)
    np.testing.assert_array_equal(
        figure.axes[0].images[0].get_array().T, small_prepared.inputs.stacks.read()[1, :, 4]
    )
    titles = [panel.get_title() for panel in rpi.plot_well(None, small_prepared, "A-1").axes]
    assert f"32°\nr = {tie.correlations[2]:.2f}" in titles
    (points,) = rpi.plot_rock_physics(small_prepared, "clay", "vp").axes[0].collections
    used = [well for well in small_prepared.wells if not well.blind]
    logged = np.concatenate([well.columns(("clay", "vp"))[well.in_window] for well in used])
    assert set(map(tuple, points.get_offsets().tolist())) == set(map(tuple, logged.tolist()))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"under": "seismic"}, "prepared="),
        ({"under": "raw"}, "no kind of seismic"),
        ({"horizon": "top"}, "no horizon 'top'"),
        ({"twt": 1520, "inline": 100}, "not both"),
        ({"twt": 1.52}, "1502 to 1546 ms"),
    ],
)
def test_a_wrong_picture_is_refused(arguments, words):
    with pytest.raises(rpi.InputError, match=words):
        rpi.plot_section(make_result(), **arguments)
