"""Every offered name is in the reference, with a whole docstring and an example that runs."""

import doctest
import inspect
import os
import re
import runpy
import subprocess
import sys
from functools import cache, wraps
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from numpydoc.docscrape import NumpyDocString

import rpi_plugin as rpi
from rpi_plugin.demo import write_field

DOCS = Path(__file__).parents[2] / "docs"
PAGES = {page.name: page.read_text("utf-8") for page in sorted(DOCS.glob("api-*.md"))}
WHOLLY_OFFERED = [
    "rpi_plugin",
    "rpi_plugin.decisions",
    "rpi_plugin.demo",
    "rpi_hooks",
    "rpi_hooks.conformance",
    "rpi_engine.rockphysics",
    "rpi_engine.propagation",
]
LISTED = runpy.run_path(str(DOCS / "api_pages.py"))["listed"]("\n".join(PAGES.values()))
NEEDS_QT = "add_inversion_menu"


def member(module, name):
    return getattr(import_module(module), name)


def test_every_offered_name_is_in_the_reference():
    described = {id(member(*each)) for each in LISTED}
    constants = re.findall(r"^\| `(\w+)` \|", "".join(PAGES.values()), re.MULTILINE)
    offered = [(module, name) for module in WHOLLY_OFFERED for name in import_module(module).__all__]
    assert [each for each in offered if id(member(*each)) not in described and each[1] not in constants] == []


def parameters_of(thing):
    """A class need not repeat what it inherits, and the study reference has the keys of a study's table."""
    if not inspect.isclass(thing):
        return list(inspect.signature(thing).parameters)
    if hasattr(thing, "model_fields") or getattr(thing, "_is_protocol", False):
        return []
    if fields := inspect.get_annotations(thing):
        return list(fields)
    return parameters_of(thing.__init__)[1:] if "__init__" in vars(thing) else []


def faults_of(thing):
    parts = NumpyDocString(inspect.cleandoc(thing.__doc__ or ""))
    rows = [*parts["Parameters"], *parts["Attributes"]]
    described = [name for row in rows if row.type and row.desc for name in row.name.split(", ")]
    faults = [f"no sentence on '{name}'" for name in parameters_of(thing) if name not in described]
    faults += [f"'{name}' is no parameter" for name in described if name not in parameters_of(thing)]
    if not " ".join(parts["Summary"]).endswith("."):
        faults.append("no opening sentence")
    if not inspect.isclass(thing) and inspect.signature(thing).return_annotation not in (None, "None"):
        faults += [] if parts["Returns"] else ["no Returns"]
    return faults + ([] if ">>>" in "".join(parts["Examples"]) else ["no example"])


def test_every_docstring_is_whole():
    assert {name: faults for module, name in LISTED if (faults := faults_of(member(module, name)))} == {}


def test_a_docstring_that_lacks_a_part_is_found():
    def bare(depth) -> float:
        pass

    assert faults_of(bare) == ["no sentence on 'depth'", "no opening sentence", "no Returns", "no example"]


@pytest.fixture(scope="module")
def after_the_demo(small_field, tmp_path_factory):
    """The folder in which a reader has run `rpi demo`, but with a smaller field."""
    folder = tmp_path_factory.mktemp("reader")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("RPI_CACHE_DIR", str(folder / "cache"))
        path = write_field(small_field, Path("rpi-demo/field"), geo_model=True)
        study, prepare = rpi.load_study(path), rpi.prepare
        rpi.invert(study, output="rpi-demo")
        # Many examples begin by preparing this study.
        once = cache(lambda: prepare(study))
        shared = wraps(prepare)(lambda asked: once() if asked == study else prepare(asked))
        patch.setitem(vars(rpi), "prepare", shared)
        yield
    plt.close("all")


def run_examples(text, name):
    examples, report = doctest.DocTestParser().get_doctest(text, {}, name, None, 0), []
    assert not doctest.DocTestRunner(verbose=False).run(examples, out=report.append).failed, "".join(report)


@pytest.mark.filterwarnings("ignore:This function is still in development")
@pytest.mark.parametrize(("module", "name"), [each for each in LISTED if each[1] != NEEDS_QT])
def test_the_example_runs(after_the_demo, module, name):
    run_examples(inspect.getdoc(member(module, name)), name)


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if ">>>" in text])
def test_the_examples_of_the_constants_run(page):
    run_examples(PAGES[page], page)


def test_the_example_of_the_menu_runs():
    """In a process of its own, because a process has only one Qt application."""
    pytest.importorskip("pyvistaqt")
    program = doctest.script_from_examples(inspect.getdoc(member("rpi_plugin", NEEDS_QT)))
    subprocess.run(
        [sys.executable, "-c", program], env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}, check=True
    )
