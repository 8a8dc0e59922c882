"""Uses the real window as a user would. test_window.py runs it under a virtual display."""

import sys
import threading
import tomllib
from pathlib import Path

import numpy as np
import segyio
from qtpy import QtWidgets
from qtpy.QtTest import QTest
from window_user import KEYS, LEFT, User, enter, settle, start_application, wait_until

import rpi_plugin as rpi
from rpi_hooks import MenuAction, MenuOption
from rpi_plugin.host.qt.window import open_window


def green_pixels(picture):
    red, green, blue = np.moveaxis(picture, -1, 0)
    return int(np.sum((green > red + 0.12) & (green > blue + 0.08)))


def drawn(user, word):
    return [actor for name, actor in user.menu.plotter.actors.items() if word in name]


def a_new_study(user, folder):
    assert not any(user.item(name).isEnabled() for name in ("run", "edit_study", "export"))
    user.do("new_study", {"folder": folder})
    assert "3 stacks, 2 horizons and 6 wells" in user.find("new_study").toPlainText()
    assert "field/study.toml" in user.window.windowTitle() and user.session.result is None
    assert all(drawn(user, word) for word in ("'A-3'", "Horizon top", "Horizon base"))
    (section,) = drawn(user, "sections")
    with segyio.open(folder / "stack_08.sgy") as stack:
        times = np.isin(stack.samples, user.session.view.space.twt)
        expected = stack.iline[user.session.view.choices.inline][:, times]
    np.testing.assert_allclose(section.mapper.dataset["values"], expected.ravel("F"))
    user.photograph(folder / "1-new.png")

    user.click_menu("new_study")
    user.fill({"folder": folder})
    assert "give the study another name" in user.read_message()


def a_changed_cut_off(user, study):
    before = study.read_text()
    user.click_menu("edit_study")
    user.turn_to("facies", "shale")
    enter(user.find("facies.shale.clay"), "35 to 100")
    user.click("save")
    assert "not saved" in user.read_message() and study.read_text() == before
    assert "not percentages" in user.find("errors").item(0).text()
    enter(user.find("facies.shale.clay"), "0.35 to 1.0")
    user.click("close")
    assert "not saved" in user.read_message("Save")
    assert study.read_text() == before.replace("clay = [0.4, 1.0]", "clay = [0.35, 1.0]") != before
    assert not user.menu.editor.isVisible()
    user.do("choose_geo_model", {"file": study.with_name("model.gempy"), "domain": "time"})
    assert tomllib.loads(study.read_text())["geo_model"] == {"file": "model.gempy", "domain": "time"}


def edits_that_meet(user, study):
    """The form, the text and another program all change the study."""
    before, editor = study.read_text(), user.menu.editor
    user.click_menu("edit_study")
    user.turn_to("facies")
    user.click("add")
    user.fill({"name": "coal"})
    settle()
    enter(user.find("facies.coal.porosity"), "0 to 0.02")
    QTest.keyClick(user.find("tabs").tabBar(), KEYS.Key_Right)
    assert "coal = {porosity = [0, 0.02]}" in user.find("text").toPlainText()
    QTest.keyClicks(user.find("text"), "# Mine. ")
    study.write_text(f"{before}# Theirs.\n")
    user.click("save")
    assert "changed on disk" in user.read_message() and editor.copy.text.startswith("# Mine. ")
    assert not user.window.close()
    user.read_message()
    user.click_menu("run")
    assert "not saved" in user.read_message("Discard") and study.read_text() == f"{before}# Theirs.\n"
    user.fill({}, "Cancel")
    user.finish_work()


def a_check(user, study):
    """Another program spoils the file, and the window leads to the field."""
    study.write_text(study.read_text().replace("A-2_checkshots", "A-2_shots"))
    wait_until(lambda: user.session.faults)
    settle()
    user.click("mend", user.find("problems"))
    field = user.menu.editor.focusWidget()
    assert (field.objectName(), field.text()) == ("wells.1.checkshots.file", "A-2_shots.csv")
    enter(field, "A-2_checkshots.csv")
    user.turn_to("rock_physics")
    enter(user.find("rock_physics.model"), "soft_sand")
    user.click("save_and_check")
    user.finish_work()
    page = user.find("check").toPlainText()
    assert "The study can run" in page and "soft_sand" in page and user.session.prepared is not None
    user.photograph(study.with_name("2-check.png"))
    user.click("confirm", user.find("problems"))
    assert "# GUESS" not in study.read_text() and "# the hydrocarbon is oil" in study.read_text()
    user.finish_work()


def a_cancel(user, folder):
    """Each step waits for the one before it, so the clock decides nothing."""
    clicked = threading.Event()

    def fails_before_it_sees_the_cancel(progress):
        clicked.wait()
        raise ImportError

    user.menu.start(fails_before_it_sees_the_cancel, print)
    user.click_menu("run")
    user.fill({"folder": folder / "out"})
    settle()
    QTest.mouseClick(user.find("cancel"), LEFT)
    clicked.set()
    user.finish_work()
    status = user.window.statusBar().currentMessage()
    assert user.session.result is None and status.startswith("Cancelled"), status
    assert not (folder / "out").exists()


def a_run(user, study):
    folder, session = study.parent, user.session
    user.click_menu("run")
    study.write_text(study.read_text().replace("seed = 0", "seed = 7"))
    user.fill({"inversion.method": "bayesian", "folder": folder / "out"})
    user.finish_work()
    used = rpi.Study.model_validate_json(session.result.attrs["study"])
    assert (used.facies["shale"].clay, used.inversion.seed) == ((0.35, 1.0), 7)
    assert used.inversion.method == rpi.load_study(study).inversion.method == "bayesian"
    assert user.window.windowTitle().startswith("field/study.toml, out –") and drawn(user, "Main fault")

    enter(user.find("show_inline"), False)
    likely = green_pixels(user.photograph(folder / "3-isosurface.png"))
    QTest.keyClick(user.find("level"), KEYS.Key_End)
    certain = green_pixels(user.photograph(folder / "4-certain.png"))
    assert likely > 20_000 and certain < 0.9 * likely, (likely, certain)


def in_the_scene(user):
    session, camera = user.session, user.menu.plotter.camera
    enter(user.find("facies"), "(none)")
    enter(user.find("show_inline"), True)
    settle()
    for key in (KEYS.Key_Home, KEYS.Key_Right):
        QTest.keyClick(user.find("inline"), key)
    settle()
    cell = session.result.isel(inline=1, crossline=6)
    twt = float(cell["horizon_twt"].mean())
    user.click_scene([cell["x"], cell["y"], -twt])
    assert (session.cursor.inline, session.cursor.crossline) == (102, 407) and abs(
        session.cursor.twt - twt
    ) < 2
    wait_until(lambda: user.find("posterior").figure.axes, 60)
    np.testing.assert_array_equal(
        user.find("posterior").figure.axes[0].lines[0].get_xdata(), cell["porosity_p50"]
    )

    enter(user.find("domain"), "depth")
    settle(10)
    depth = rpi.prognosis(session.result, inline=102, crossline=407).profile["depth"].interp(twt=twt)
    (ball,) = drawn(user, "'trace'-time")
    np.testing.assert_allclose(ball.mapper.dataset.center, [cell["x"], cell["y"], -depth], atol=4)

    start = camera.direction
    user.drag_scene(90, 40)
    assert camera.direction != start and camera.up == (0, 0, 1)
    user.click("from_above")
    here, north = (user.pixel_of([cell["x"], cell["y"] + step, -depth]) for step in (0, 200))
    assert north.x() == here.x() and north.y() < here.y() - 50
    corners = session.view.space.corners.reshape(-1, 3)
    assert all(user.menu.plotter.rect().contains(user.pixel_of(corner)) for corner in corners)
    user.click("reset")
    np.testing.assert_allclose(camera.direction, start, atol=1e-6)

    user.click_menu("sections")
    user.fill({"inline": 9999})
    assert "outside the result" in user.read_message() and session.view.choices.inline == 102
    user.fill({}, "Cancel")


def a_section(user, folder):
    user.do("view_section")
    QTest.keyClick((section := user.find("section")).canvas, KEYS.Key_Right)
    wait_until(lambda: user.session.view.choices.inline != 102, 60)
    assert user.session.view.choices.inline == user.session.cursor.inline == section.number.value() == 103
    oil = user.session.result["probability"].sel(facies="oil_sand", inline=103)
    np.testing.assert_array_equal(section.picture.cube.values, oil)
    user.photograph(folder / "5-section.png")


def a_decision(user, folder):
    result, cursor = user.session.result, user.session.cursor
    user.do("show_prognosis", {"inline": 110})
    expected = rpi.prognosis(result, inline=110, crossline=cursor.crossline).net_pay.mean
    assert f"\n{expected:.1f}\n" in user.find("prognosis").toPlainText() and user.session.cursor.inline == 110
    user.photograph(folder / "6-prognosis.png")
    assert user.find("prognosis").width() > 600
    user.do("show_volumes", {"oil_factor": 1.3})
    assert "oil at the surface" in user.find("volumes").toPlainText()
    user.do("units")
    assert "Share of oil sand" in user.find("units").toPlainText()

    user.click_menu("export")
    user.fill({"variables": ["clay_mean"]})
    assert "Wrote 1 file" in user.read_message()
    written = segyio.tools.cube(folder / "out/export/clay_mean.sgy")
    np.testing.assert_array_equal(written, result["clay_mean"].values)
    user.click_menu("export")
    user.fill({"variables": ["clay_mean"]})
    assert "tick Overwrite" in user.read_message()
    opened = []
    user.menu.open_document = opened.append
    user.click_menu("report")
    assert opened == [folder / "out/report.html"]


def a_study_with_errors(user, folder):
    (folder / "bad.toml").write_text("[seismic]\n'<b>stack' = 1")
    user.click_menu("open_study")
    user.pick_path(folder / "bad.toml")
    assert user.session.result is None and not drawn(user, "rpi-")
    assert any("unknown key '<b>stack'" in problem.text for problem in user.session.problems)
    user.click_menu("open_result")
    user.pick_path(folder / "out")
    assert user.session.study_file == folder / "study.toml" and not user.session.problems
    user.session.edit_study({"inversion.seed": 8})
    assert "the study has changed since this run" in user.window.windowTitle()
    user.finish_work()


def in_another_application(result):
    def count(host, values):
        host.show_message(f"{host.result.sizes['inline'] * values['factor']:g}")

    registry = rpi.Registry()
    registry.add(
        "menu_actions", MenuAction("count", "Count", count, [MenuOption("factor", "Times", "number", 1)])
    )
    registry.add("menu_actions", MenuAction("broken", "Broken", lambda host, values: 1 / 0))
    window = QtWidgets.QMainWindow()
    window.menuBar().addMenu("File")
    user = User(window, rpi.add_inversion_menu(window.menuBar(), registry=registry))
    window.show()
    user.click_menu("broken")
    assert "'Broken' of package 'this script' failed: ZeroDivisionError" in user.read_message()
    user.session.show(result.drop_vars("horizon_twt").assign_attrs(geo_model="{}"))
    user.item("count").trigger()
    user.fill({"factor": 2})
    assert user.read_message() == str(2 * result.sizes["inline"])
    assert drawn(user, "isosurfaces")
    user.menu.plotter.close()


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    application = start_application()
    user = User(*open_window())
    a_new_study(user, folder)
    a_changed_cut_off(user, folder / "study.toml")
    edits_that_meet(user, folder / "study.toml")
    a_check(user, folder / "study.toml")
    a_cancel(user, folder)
    a_run(user, folder / "study.toml")
    in_the_scene(user)
    a_section(user, folder)
    a_decision(user, folder)
    a_study_with_errors(user, folder)
    user.window.close()
    in_another_application(user.session.result)
    print("all done")
