"""The editor's fields and the way from a problem to its field, without any widget."""

import ast
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pytest

import rpi_plugin as rpi
from rpi_hooks import InputError
from rpi_plugin.host.editor.locating import line_of, locate
from rpi_plugin.host.editor.values import as_choice, as_text, default_text, from_text
from rpi_plugin.host.editor.working_copy import WorkingCopy
from rpi_plugin.host.problems import Problem, for_window, problems_of
from rpi_plugin.workflow.framing import build_framing
from rpi_plugin.workflow.inputs import read_inputs
from rpi_plugin.workflow.journal import Journal


@dataclass(frozen=True)
class Kernels:
    name: str = "kernels"
    width: float = 0.3
    """Of each kernel."""
    shape: Literal["box", "bell"] = "bell"

    def fit(self, samples, rng): ...


@pytest.fixture
def copy(small_study, tmp_path):
    folder = shutil.copytree(small_study.parent, tmp_path / "field")
    return WorkingCopy(folder / "study.toml", rpi.Registry().add("estimators", Kernels()))


def saved(copy):
    copy.save()
    return rpi.load_study(copy.file)


def test_every_key_of_a_study_has_a_field(copy):
    def keys(value, key=()):
        yield key
        is_tables = isinstance(value, list) and value and isinstance(value[0], dict)
        for name, inner in (
            enumerate(value) if is_tables else value.items() if isinstance(value, dict) else ()
        ):
            yield from keys(inner, (*key, name))

    fields = {field.key for field in copy.root.walk()}
    assert set(keys(rpi.load_study(copy.file).model_dump())) <= fields
    assert ("inversion", "markov_field") in fields


def test_each_value_and_default_is_read_back_from_its_text(copy):
    leaves = [field for field in copy.root.walk() if not field.is_container]
    for field in leaves:
        assert from_text(field, as_text(field, field.value)) == field.value, field.key
        if default_text(field):
            default = list(field.default) if isinstance(field.default, tuple) else field.default
            assert from_text(field, default_text(field)) == default, field.key
        assert [from_text(field, as_choice(each)) for each in field.choices] == list(field.choices)
    assert len(leaves) > 400


def test_a_plugin_brings_its_options_and_takes_them_away(copy):
    key = ("inversion", "estimator")
    assert "kernels" in copy.root.find((*key, "name")).choices
    copy.set((*key, "name"), "kernels")
    width, shape = (copy.root.find((*key, name)) for name in ("width", "shape"))
    assert (width.default, width.about, shape.choices) == (0.3, "Of each kernel.", ("box", "bell"))
    copy.set(width.key, 0.5)
    assert saved(copy).inversion.estimator.options == {"width": 0.5}
    copy.set((*key, "name"), "kernel_density")
    assert saved(copy).inversion.estimator.options == {}


def test_emptied_fields_go_back_to_their_defaults(copy):
    for key in (("window", "top", "horizon"), ("window", "top", "shift"), ("wells", 2, "deviation", "file")):
        copy.set(key, None)
    study = saved(copy)
    assert study.window.top is None and study.wells[2].deviation is None


def test_items_are_added_and_put_in_order_with_their_comments(copy):
    comments = re.findall("#.*", copy.text)
    copy.move_up(key := copy.add(("facies",), "tight sand"))
    copy.set((*key, "porosity"), [0, 0.1])
    copy.move_up(("facies", "oil_sand"))
    well = copy.add(("wells",), "C-1")
    assert "wells.C-1.logs" in copy.problems[0].text
    copy.add((*well, "logs"), value="A-1.las")
    copy.add((*well, "curves"), "clay", "VSH")
    with pytest.raises(InputError, match="taken"):
        copy.add(("wells",), "A-1")
    study = saved(copy)
    assert list(study.facies) == ["oil_sand", "shale", "tight sand", "brine_sand"]
    assert study.wells[-1].curves == {"clay": "VSH"} and re.findall("#.*", copy.text) == comments


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("[0.4, 1.0]", "[40, 100]", "facies.shale.clay"),
        ('name = "A-2"', 'name = "A-2"\nshfit = 3', "wells.1.shfit"),
        ("[seismic]", "titel = 'x'\n[seismic]", "titel"),
        ("angle = 20", "angle = 200", "seismic.stacks.1.angle"),
        ("stack_32.sgy", "stack_33.sgy", "seismic.stacks.2.file"),
        ('"A-4.las"', '"top.xyz.las"', "wells.3.logs.0.file"),
        ("kb = 28.0", "", "wells.0.kb"),
        ('horizon = "top"', 'horizon = "tip"', "window.top"),
        ('name = "A-3"', 'name = "A-3"\ntime_from = "sonic"', "wells.2.checkshots.file"),
    ],
)
def test_a_real_fault_leads_to_its_field(copy, old, new, key):
    copy.file.write_text(copy.text.replace(old, new, 1))
    copy.revert()
    with pytest.raises(InputError) as caught:
        study, journal = rpi.load_study(copy.file), Journal(quiet=True)
        build_framing(study, read_inputs(study, journal), journal)
    field = locate(problems_of(caught.value)[0], copy.root, copy.file.parent)
    assert ".".join(map(str, field.key)) == key


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (
            "Well 'A-2' is shifted 30 ms, the most allowed. Check its kb, or raise tie.max_shift.",
            "tie.max_shift",
        ),
        ("Well 'A-3' ties poorly, at 0.31. Check its position, or set tie = false.", "wells.2.tie"),
        ("Facies 'oil_sand' has too few samples. Say which facies it is 'like'.", "facies.oil_sand.like"),
        ("The wells tie at 0.4, and the window is short, as is the seismic.", None),
    ],
)
def test_a_warning_leads_to_its_field_or_to_none(copy, text, key):
    field = locate(Problem("warning", text), copy.root, copy.file.parent)
    assert (field and ".".join(map(str, field.key))) == key


def test_text_that_is_not_toml_leads_to_its_line(copy):
    copy.replace_text("# one\n[seismic]\nstacks = near.sgy\n")
    assert copy.root is None and line_of(copy.problems[0], copy.text) == 3


def test_no_error_below_the_command_line_advises_a_flag_in_the_window():
    """The window has no box for a cluster or for settings, so it never meets their errors."""
    package = Path(rpi.__file__).parent
    texts = [
        node.value
        for file in package.rglob("*.py")
        if file.relative_to(package).parts[0] != "cli"
        for call in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(call, ast.Call) and re.search("Error|warn", ast.unparse(call.func))
        for node in ast.walk(call)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    advice = re.compile(r"(^|\s)--?[a-z]|`rpi ")
    flagged = [text for text in texts if advice.search(text) and not re.search("--scheduler|--set", text)]
    assert len(flagged) > 4 and [text for text in flagged if advice.search(for_window(text))] == []
