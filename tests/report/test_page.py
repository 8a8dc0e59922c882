import base64
import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

import rpi_plugin as rpi
from browser import chromium
from hand_made import make_result
from rpi_plugin.decisions import summarise_decisions
from rpi_plugin.report import page
from rpi_plugin.report.scene import scene_data
from rpi_plugin.workflow.scoring import well_track
from rpi_plugin.workflow.summary import plain

MARKUP = "</script><img src=x onerror=alert(1)>'\"$\\frac{$ {{7*7}}"
A4, LETTER = (8.27, 11.69), (8.5, 11.0)
DRAWN = "document.getElementById('scene-canvas').dataset.faces"
PIXELS = "document.getElementById('scene-canvas').toDataURL()"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


def open_cleanly(browser, path):
    """Returns the page's text."""
    browser.open(path)
    if browser.value("!!document.querySelector('canvas')"):
        browser.wait_for(DRAWN)
    assert browser.messages == []
    assert browser.requests == [path.as_uri()]
    assert browser.value("[...document.images].every(image => image.naturalWidth > 0)")
    assert browser.value("[...document.links].every(link => document.querySelector(link.hash))")
    return browser.value("document.body.innerText")


def test_the_check_sees_errors_and_requests(browser, tmp_path):
    (tmp_path / "bad.html").write_text("<img src='absent.png'><script>console.error('wrong')</script>")
    browser.open(tmp_path / "bad.html")
    assert "wrong" in str(browser.messages)
    assert (tmp_path / "absent.png").as_uri() in browser.requests


def test_the_report_opens_offline_and_its_scene_turns(browser, small_output):
    text = open_cleanly(browser, small_output / "report.html")
    volume = json.loads((small_output / "summary.json").read_text("utf-8"))["decisions"]["pore_volume"]
    headline = browser.value("document.querySelector('.figure').innerText")
    assert float(headline.split()[-3]) == pytest.approx(volume["total"]["mean"] / 1e6, rel=0.01)
    assert "1 blind well" in text
    assert browser.value("document.querySelector('.brief').getBoundingClientRect().bottom") < 620
    assert int(browser.value(DRAWN)) > 100

    browser.value(f"document.getElementById('scene-canvas').scrollIntoView(); window.before = {PIXELS}; 0")
    browser.drag((500, 200), (600, 240))
    browser.wait_for(f"{PIXELS} !== window.before")
    assert browser.messages == []


def printed_pages(browser, paper):
    """Of the first page alone. `paper` is in inches."""
    browser.value("document.querySelectorAll('.first ~ *').forEach(part => part.remove())")
    printed = browser.call("Page.printToPDF", paperWidth=paper[0], paperHeight=paper[1])
    return len(re.findall(rb"/Type /Page\b", base64.b64decode(printed["data"])))


def test_the_first_page_has_the_cases_and_prints_on_one_sheet(browser, small_output):
    open_cleanly(browser, small_output / "report.html")
    summary = json.loads((small_output / "summary.json").read_text("utf-8"))
    tables = "[...document.querySelectorAll('.first table')]"
    cases, contacts = browser.value(f"{tables}.map(table => table.rows[table.rows.length - 1].innerText)")
    total = summary["decisions"]["pore_volume"]["total"]
    shown = [float(text) for text in cases.split("\t")[1:]]
    assert shown == pytest.approx([total[key] / 1e6 for key in ("p10", "p50", "p90", "mean")], rel=0.01)
    assert f"{summary['compartments'][-1]['contacts']['water']['depth']['p50']:.0f}" in contacts
    assert browser.value("document.querySelectorAll('.first img').length") == 2
    assert printed_pages(browser, A4) == printed_pages(browser, LETTER) == 1
    assert printed_pages(browser, (8.5, 6)) > 1


def test_no_fitted_parameter_is_shown_by_its_key(browser, small_output):
    open_cleanly(browser, small_output / "report.html")
    cells = "map(row => [...row.cells].map(cell => cell.textContent))"
    rows = dict(browser.value(f"[...document.querySelectorAll('.settings tr')].{cells}"))
    summary = json.loads((small_output / "summary.json").read_text("utf-8"))
    own_names = {
        *summary["rock_physics"],
        *(n for fit in summary["rock_physics"].values() for n in fit["held_out_misfit"]),
    }
    assert {name for name in rows if "_" in name} <= own_names
    assert rows["grain density"].endswith(" g/cm³")


def test_the_scenes_surface_has_a_face_between_each_cell_inside_and_outside(browser, tmp_path):
    result = make_result(chance=np.random.default_rng(0).choice([0.1, 0.68, 0.7, 0.9], (9, 8, 12)))
    script = (page.files("rpi_plugin.report") / "templates/scene.js").read_text("utf-8")
    text = page.render("scene.html", scene=scene_data(result, ["#777777", "#00aa00"]), script=script)
    (tmp_path / "scene.html").write_text(f"<!DOCTYPE html><meta charset='utf-8'>{text}", "utf-8")
    open_cleanly(browser, tmp_path / "scene.html")
    inside = np.pad(result.probability[1].values > 0.69, 1)
    assert int(browser.value(DRAWN)) == sum(np.diff(inside, axis=axis).sum() for axis in range(3))


def test_users_names_stay_text(browser, small_study, tmp_path, monkeypatch):
    study = shutil.copytree(small_study.parent, tmp_path / "field") / small_study.name
    well, facies, horizon = (f"{kind}{MARKUP}" for kind in ("_W", "_F", "_H"))
    text = study.read_text("utf-8")
    for old, new in (
        ('name = "A-1"', f"name = {json.dumps(well)}"),
        ("\noil_sand =", f"\n{json.dumps(facies)} ="),
        ('\ntop = "top.xyz"', f'\n{json.dumps(horizon)} = "top.xyz"'),
        ('horizon = "top"', f"horizon = {json.dumps(horizon)}"),
    ):
        assert old in text
        text = text.replace(old, new)
    text = text.replace('"A synthetic field"', json.dumps(f"T{MARKUP}"))
    study.write_text(text, "utf-8")
    # As on a machine that cannot render: the scene must not need it.
    monkeypatch.setattr("sys.executable", shutil.which("false"))
    rpi.invert(rpi.load_study(study), output=tmp_path / "out")
    shown = open_cleanly(browser, tmp_path / "out" / "report.html")
    assert well in shown and facies in shown and horizon in shown
    assert browser.value("[document.title, document.querySelector('h1').innerText]") == [f"T{MARKUP}"] * 2
    assert "could not render" in shown and int(browser.value(DRAWN)) > 100
    assert browser.value("[document.scripts.length, document.querySelectorAll('[onerror]').length]") == [2, 0]


def _without_coordinates(result):
    return result.assign_coords(x=result.x * np.nan, y=result.y * np.nan).drop_dims("horizon")


def _dry(result):
    return result.assign(probability=result.probability * np.array([1, 0, 1])[:, None, None, None])


@pytest.mark.parametrize(
    ("change", "words", "parts"),
    [
        (lambda r: r[["porosity_mean", "zone"]], "% porosity", {"maps", "scene", "sections"}),
        (lambda r: r.sel(inline=[111]), "covers no area", {"maps", "prognosis", "sections"}),
        (lambda r: r.sel(inline=[111], crossline=[412]), "at this trace", {"prognosis"}),
        (_without_coordinates, "no coordinates", {"maps", "scene", "prognosis", "sections"}),
        (_dry, "In no cell is oil more likely than not", {"maps", "scene", "sections"}),
    ],
    ids=["porosity only", "2D line", "one trace", "no coordinates or horizons", "dry"],
)
def test_lesser_results_get_a_page(browser, small_output, small_prepared, tmp_path, change, words, parts):
    result = change(rpi.open_result(small_output))
    summary = json.loads(result.attrs["summary"]) | {"decisions": plain(summarise_decisions(result))}
    summary["volume"] |= {"traces": result.x.size, "cells": int((result.zone >= 0).sum())}
    prepared = replace(small_prepared, tied=None, calibrated=[])
    vars(prepared)["solver"] = None
    tracks = [well_track(result, small_prepared.wells[0], small_prepared.survey.geometry)]
    contents = page.page_contents(result, prepared, tracks, summary)
    path = tmp_path / "report.html"
    path.write_text(page.render("report.html", warnings=[], picture=None, **contents), "utf-8")
    text = open_cleanly(browser, path)
    assert words in text and "nan" not in text.lower().split() and "None" not in text
    assert browser.value("document.querySelectorAll('.first img').length") == (1 if result.x.size == 1 else 2)
    headings = set(browser.value("[...document.querySelectorAll('h2')].map(heading => heading.id)"))
    assert headings & {"maps", "scene", "prognosis", "sections"} == parts
