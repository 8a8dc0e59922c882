"""The well view, the cross-plot and the map."""

import tomllib

import lasio
import numpy as np
import pytest

import rpi_plugin as rpi
from hand_made import THICKNESS, make_result, position
from rpi_plugin.host.session import Cursor

pytest.importorskip("pyqtgraph")
from view_driver import choose, click, drag, hover, labels, pixel_of, settle, wait_for


def changed_lines(before, after):
    return [line for line in after.splitlines() if line not in before.splitlines()]


def test_a_dragged_shift_gives_numpys_correlation_and_is_written_on_release(with_study, show):
    file, tie = with_study.study.file, with_study.prepared.tied.wells["A-2"]
    before, view = file.read_text("utf-8"), show("well")
    choose(view, "well_name", "A-2")
    np.testing.assert_allclose(view.correlations, tie.correlations, atol=1e-9)
    plot, twt = view.tracks.plots[0], tie.trace.twt
    start = twt[tie.trace.usable].mean()
    assert abs(pixel_of(view, plot, 0, start).y() - pixel_of(view, view.tracks.ruler, 0, start).y()) <= 1

    release = drag(view, plot, (0, start), (0, start + 3), (0, start + 7))
    shift = view.shift.value()
    assert shift == pytest.approx(tie.shift + 7, abs=0.4) and file.read_text("utf-8") == before
    delayed = tie.synthetic @ np.sinc((twt - (shift - tie.shift) - twt[:, None]) / (twt[1] - twt[0]))
    pairs = zip(tie.trace.seismic[:, tie.trace.usable], delayed[:, tie.trace.usable], strict=True)
    expected = [np.corrcoef(*pair)[0, 1] for pair in pairs]
    np.testing.assert_allclose(view.correlations, expected, atol=0.005)
    assert expected[0] < tie.correlations[0] - 0.2
    assert view.tracks.titles[0].text.endswith(f"r = {view.correlations[0]:.2f}")

    release()
    after = file.read_text("utf-8")
    assert changed_lines(before, after) == [f"shift = {shift}"] and not changed_lines(after, before)
    assert tomllib.loads(after)["wells"][1]["shift"] == view.shift.value() == shift
    assert view.canvas.isVisible() and "has changed" in view.note.text()

    # The new tie arrives in the middle of the next drag, and must not end it.
    release = drag(view, plot, (0, start), (0, start - 2), (0, start - 4))
    with_study.toolkit.finish_jobs()
    assert with_study.prepared.tied.wells["A-2"].shift == shift
    release()
    assert tomllib.loads(file.read_text("utf-8"))["wells"][1]["shift"] == pytest.approx(shift - 4, abs=0.4)
    wait_for(lambda: view.tracks.plots[0] is not plot)
    view.automatic.click()
    assert file.read_text("utf-8") == before


def test_the_well_view_shows_the_logs_and_the_result_along_them(with_study, show, small_output):
    with_study.result = result = rpi.open_result(small_output)
    view, log = show("well"), lasio.read(with_study.study.wells[0].logs[0].file)
    choose(view, "axis", "Measured depth")
    index, track = next((k, each) for k, each in enumerate(view.tracks.tracks) if each.title == "porosity")
    band, *_, logged, mean = track.curves
    np.testing.assert_allclose(np.interp(log.index, logged.along, logged.values), log["PHIE"], atol=1e-6)

    click(view, view.tracks.plots[index], np.mean(track.limits), mean.along[5])
    cursor = with_study.cursor
    cell = result.sel(inline=cursor.inline, crossline=cursor.crossline).sel(twt=cursor.twt, method="nearest")
    assert (band.start[5], mean.values[5], band.values[5]) == tuple(
        cell[f"porosity_{each}"] for each in ("p10", "mean", "p90")
    )

    other = with_study.study.wells[3]
    trace = rpi.prognosis(result, x=other.x, y=other.y)
    with_study.move_cursor(Cursor(trace.inline, trace.crossline))
    wait_for(lambda: view.well.currentText() == other.name)


def test_a_dragged_cut_off_recolours_the_logs_and_is_written_on_release(with_study, show):
    file, view = with_study.study.file, show("crossplot")
    before, wells = file.read_text("utf-8"), [well for well in with_study.prepared.wells if not well.blind]
    clay = np.concatenate([well.curves["clay"][well.in_window] for well in wells])
    np.testing.assert_array_equal(view.labels == 0, clay >= 0.4)
    choose(view, "across", "clay")
    middle = np.mean(view.plot.viewRange()[1])

    release = drag(view, view.plot, (0.4, middle), (0.5, middle), (0.65, middle))
    assert np.mean(view.labels == 0) == pytest.approx(np.mean(clay >= 0.65), abs=0.02)
    assert file.read_text("utf-8") == before
    grey = np.array([brush.color().name() == "#7d7468" for brush in view.points.data["brush"]])
    assert view.points.data["x"][grey].min() > 0.64 and view.points.data["x"][~grey].max() < 0.66

    release()
    after = file.read_text("utf-8")
    low, high = tomllib.loads(after)["facies"]["shale"]["clay"]
    assert (low, high) == (pytest.approx(0.65, abs=0.005), 1.0) and len(changed_lines(before, after)) == 1
    assert after.count("#") == before.count("#") > 3
    np.testing.assert_array_equal(view.labels == 0, clay >= low)


def test_a_cut_off_stops_at_its_rules_other_end_as_the_file_has_it(with_study, show):
    file, view = with_study.study.file, show("crossplot")
    choose(view, "up", "clay")
    file.write_text(file.read_text("utf-8").replace("clay = [0.4, 1.0]", "clay = [0.4, 0.75]"), "utf-8")
    middle = np.mean(view.plot.viewRange()[0])
    drag(view, view.plot, (middle, 0.4), (middle, 0.6), (middle, 0.9))()
    assert tomllib.loads(file.read_text("utf-8"))["facies"]["shale"]["clay"] == [0.75, 0.75]


def test_a_click_on_the_map_gives_that_traces_prognosis(session, show):
    session.result = result = make_result()
    view = show("map")
    wait_for(lambda: view.picture.values is not None)
    pay = THICKNESS * result.probability[1].sum("twt", min_count=1)
    np.testing.assert_allclose(view.picture.values, pay, rtol=1e-4)
    assert {"A", "B"} <= set(labels(view.marks))

    click(view, view.plot, *position(7.2, 0.8))
    assert session.cursor == Cursor(114, 8)
    columns = [view.table.horizontalHeaderItem(k).text() for k in range(view.table.columnCount())]
    assert view.table.item(2, 0).text() == "All zones"
    assert view.table.item(2, columns.index("Net pay (m)")).text() == f"{pay.values[7, 1]:.1f}"
    hover(view, view.plot, *position(3, 6))
    assert view.readout.text().endswith(f"{pay.values[3, 6]:.4g}")

    click(view, view.plot, *position(0, 0))
    assert view.table.rowCount() == 0 and "no answer" in view.place.text()
    click(view, view.plot, *position(4, -2))
    settle()
    assert session.cursor == Cursor(100, 7)
