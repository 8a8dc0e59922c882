import tomllib

import numpy as np
import pytest

from rpi_hooks import InputError
from rpi_plugin.study import load_study
from rpi_plugin.study.editing import edit_study

TEXT = """\
# The heading.
[seismic]
stacks = [
  { file = "near.sgy", angle = 10 },  # guessed from the name
  { file = "far.sgy", angle = 30 },
]

[horizons]
"top 1.5" = "top.txt"  # picked

[window]
top = "top 1.5"

[facies]
shale = { clay = [0.4, 1.0] }  # the cut-off
sand = {}

# The first well.
[[wells]]
name = "A.1"
logs = "a.las"
shift = 2.0  # by eye

# The second well.
[[wells]]
name = "B"
logs = ["b.las"]

[petrophysics]
interpreter = "archie"
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "study.toml").write_text(TEXT)
    return tmp_path / "study.toml"


def comments(text):
    return [line.partition("#")[2] for line in text.splitlines() if "#" in line]


def test_a_changed_value_changes_nothing_else_in_the_file(file):
    edit_study(file, {"facies.shale.clay": (np.float64(0.35), 1.0), ("wells", 0, "shift"): -4.0})
    assert file.read_text() == TEXT.replace("0.4,", "0.35,").replace("2.0  #", "-4.0  #")


@pytest.mark.parametrize(
    ("key", "dotted", "value"),
    [
        (("wells", 1, "shift"), "wells.B.shift", 3.5),
        ("wells.A.1.blind", "wells.0.blind", True),
        (("wells", 0, "logs", 0, "depth_unit"), "wells.0.logs.0.depth_unit", "ft"),
        (("wells", 0, "curves", "vp"), "wells.0.curves.vp", "DTC"),
        (("horizons", "top 1.5", "time_unit"), "horizons.top 1.5.time_unit", "s"),
        (("seismic", "stacks", 1, "angle"), "seismic.stacks.1.angle", 28),
        (("seismic", "stacks", 0, "wavelet", "file"), "seismic.stacks.0.wavelet.file", "w.txt"),
        (None, "window.top.shift", -10),
        (None, "tie.max_shift", 12),
        (None, "title", 'A "title" # and no comment'),
        (None, "facies.sand.clay", [0, 0.4]),
        (None, "facies.coal.porosity", [0, 0.1]),
        (None, "rock_physics.fluids.oil.density", 0.8),
        (None, "inversion.estimator.components", 2),
        (None, "inversion.bayesian.anything", 2),
        (None, "petrophysics.interpreter.anything", 2),
    ],
)
def test_an_edit_gives_the_study_that_the_same_setting_gives(file, key, dotted, value):
    expected = load_study(file, {dotted: value})
    assert edit_study(file, {key or dotted: value}) == expected == load_study(file)
    assert comments(TEXT) == [each for each in comments(file.read_text()) if "no comment" not in each]


def test_items_are_added_and_removed(file):
    edit_study(
        file,
        {
            ("wells", 2): {"name": "C", "logs": ["c.las"]},
            ("wells", 0, "shift"): None,
            ("seismic", "stacks", 2): {"file": "mid.sgy", "angle": 20},
            ("compartments", "faults", 0): "faults.txt",
            "facies.sand": None,
            "tie.margin": None,
        },
    )
    tables = tomllib.loads(file.read_text())
    assert [well["name"] for well in tables["wells"]] == ["A.1", "B", "C"]
    assert tables["seismic"]["stacks"][2] == {"file": "mid.sgy", "angle": 20}
    assert tables["compartments"] == {"faults": ["faults.txt"]} and list(tables["facies"]) == ["shale"]
    assert "shift" not in tables["wells"][0] and "tie" not in tables


def test_the_comment_above_a_heading_stays_there(file):
    edit_study(file, {"facies.coal.porosity": [0, 0.1], "wells.0.kb": 25})
    assert "# The first well.\n[[wells]]" in file.read_text()
    assert "kb = 25\n\n# The second well.\n[[wells]]" in file.read_text()
    edit_study(file, {("wells", 0): None})
    assert '# The second well.\n[[wells]]\nname = "B"' in file.read_text()


def test_an_invalid_change_leaves_the_file_as_it_is(file):
    with pytest.raises(InputError, match=r"facies\.shale\.clay: give fractions"):
        edit_study(file, {"tie.max_shift": 5, "facies.shale.clay": [40, 100]})
    assert file.read_text() == TEXT and list(file.parent.iterdir()) == [file]


def test_line_ends_and_links_are_kept(file):
    file.write_bytes(TEXT.replace("\n", "\r\n").encode())
    (link := file.with_name("link.toml")).symlink_to(file)
    edit_study(link, {"wells.0.shift": 1.0})
    assert (
        link.is_symlink() and file.read_bytes() == TEXT.replace("2.0", "1.0").replace("\n", "\r\n").encode()
    )
