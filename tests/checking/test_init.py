"""`rpi init`: from a folder of files as people keep them to a study that runs."""

import shutil

import numpy as np
import pytest

import rpi_plugin as rpi
from formats import segy_forms, synthetic_inputs, text_forms
from rpi_plugin.cli import main
from rpi_plugin.demo import Design, make_field, write_field
from rpi_plugin.drafting import write_draft
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.review import review_study


def test_a_folder_with_a_list_of_wells_runs_without_editing(small_study, tmp_path, capsys):
    source, true = small_study.parent, rpi.load_study(small_study)
    for folder in ("seismic", "maps", "wells", "old/result.zarr"):
        (tmp_path / folder).mkdir(parents=True)
    for stack in true.seismic.stacks:
        shutil.copy(stack.file, tmp_path / "seismic")
    shutil.copy(source / "top.xyz", tmp_path / "maps/Top Reservoir.txt")
    shutil.copy(source / "base.xyz", tmp_path / "maps/Base Reservoir.txt")
    shutil.copy(source / "base.xyz", tmp_path / "old/base.xyz")
    np.savetxt(tmp_path / "maps/seabed.xyz", np.loadtxt(source / "top.xyz") - np.array([0, 0, 400]))
    shutil.copy(source / "A-3_path.csv", tmp_path / "wells/field a03 survey.txt")
    heads, shots = "Well;Easting;Northing;KB\n", "Well,TVDSS (m),TWT (ms)\n"
    for well in true.wells[:3]:
        shutil.copy(well.logs[0].file, tmp_path / "wells" / f"run {well.x:.0f}.LAS")
        heads += f"{well.name};{well.x};{well.y};{well.kb}\n".replace(".", ",")
        shots += "".join(f"{well.name},{row}\n" for row in well.checkshots.file.read_text().splitlines()[1:])
    (tmp_path / "wells/heads.csv").write_text(heads)
    (tmp_path / "wells/all shots.csv").write_text(shots)
    (tmp_path / "read me.txt").write_text("Nothing to see.\n")

    assert main(["init", str(tmp_path)]) == 0
    printed, text = capsys.readouterr().out, (tmp_path / "study.toml").read_text("utf-8")
    assert "3 stacks, 3 horizons and 3 wells" in printed and "To fill in" not in printed
    assert "read me.txt: not recognised" in text and "old/" not in text
    study = rpi.load_study(tmp_path / "study.toml", {"rock_physics.model": "linear"})
    assert [stack.angle for stack in study.seismic.stacks] == [8, 20, 32]
    assert list(study.horizons) == ["seabed", "Top_Reservoir", "Base_Reservoir"]
    assert (study.window.top.horizon, study.window.base.horizon) == ("Top_Reservoir", "Base_Reservoir")
    assert list(study.facies) == ["shale", "oil_sand", "brine_sand"]
    for drafted, well in zip(study.wells, true.wells[:3], strict=True):
        assert (drafted.name, drafted.x, drafted.y, drafted.kb) == (well.name, well.x, well.y, well.kb)
        assert (drafted.deviation is None, drafted.checkshots.well) == (well.deviation is None, well.name)
    assert min(tie.correlations.mean() for tie in rpi.prepare(study).tied.wells.values()) > 0.7

    assert main(["init", str(tmp_path)]) == 2
    assert (tmp_path / "study.toml").read_text("utf-8") == text


def test_what_no_file_says_is_left_to_fill_in_and_guesses_stay_in_view(tmp_path, capsys):
    write_field(make_field(Design(shape=(20, 24), fluid="gas")), tmp_path).unlink()
    (tmp_path / "well_heads.csv").unlink()
    draft = write_draft(tmp_path, tmp_path / "study.toml")
    assert (
        sum("x and y" in todo for todo in draft.todos) == sum("height" in todo for todo in draft.todos) == 6
    )
    assert main(["check", str(tmp_path / "study.toml")]) == 2
    printed = capsys.readouterr().out
    assert "wells.A-1.kb" in printed and "wells.A-1.x" in printed
    assert "still a guess: the hydrocarbon is gas" in printed

    (tmp_path / "study.toml").write_text(draft.text.replace("GUESS: ", ""), "utf-8")
    review_study(rpi.load_study(tmp_path / "study.toml"), journal := Journal())
    assert not journal.warnings


def drafted(folder, small_study, cubes, *logs):
    grid = synthetic_inputs.geometry(4, 5, 30)
    for name in cubes:
        segy = segy_forms.Segy.of(synthetic_inputs.cube(grid), grid)
        (segy_forms.as_gather(segy) if "cdp" in name else segy).write(folder / f"{name}.sgy")
    if not logs:
        shutil.copy(small_study.with_name("A-1.las"), folder)
    draft = write_draft(folder, folder / "study.toml")
    return rpi.load_study(folder / "study.toml"), draft


@pytest.mark.parametrize(
    ("names", "angles", "guessed"),
    [
        (["NEAR_05-15deg", "far_angle_25_to_36"], [10, 30.5], 0),
        (["ST0202_v2_12", "ST0202_v2_24", "ST0202_v2_full", "velocity"], [12, 24], 2),
        (["near1", "MidStack2", "far3", "ultra_far4"], [10, 22, 34, 44], 4),
        (["\"odd\" 'name' #1 20deg", "unknown"], [20], 0),
        (["cdp"], [(8, 10), (12, 12), (30, 30)], 0),
    ],
)
def test_angles(tmp_path, small_study, names, angles, guessed):
    study, draft = drafted(tmp_path, small_study, names)
    assert [stack.angles or stack.angle for stack in study.seismic.stacks] == angles
    assert all(stack.file.exists() for stack in study.seismic.stacks)
    assert sum("the angle of" in guess for guess in draft.guesses) == guessed


def test_files_go_to_the_well_whose_name_fits_best(tmp_path, small_study):
    depth = np.arange(2000.0, 2050.0)
    values = {"vp": 3000, "vs": 1500, "density": 2.3, "porosity": 0.2, "clay": 0.1, "water_saturation": 1}
    sheet = text_forms.log_sheet(depth, {name: value * (1 - depth / 1e5) for name, value in values.items()})
    shots = small_study.with_name("A-1_checkshots.csv").read_text()
    (tmp_path / "W2").mkdir()
    files = dict.fromkeys(["W1.csv", "W10.csv", "W1 A.csv", "W2/logs.csv"], sheet.delimited())
    files |= dict.fromkeys(["w-1a_cs.txt", "cs_W01.txt", "W10_T2.txt", "W2/td.txt", "W3_cs.txt"], shots)
    files["W7.csv"] = text_forms.Sheet(sheet.columns[:4]).delimited()
    files["W7_cpi.csv"] = text_forms.Sheet(sheet.columns[:1] + sheet.columns[4:]).delimited()
    time = np.arange(-40.0, 41, 4)
    files["wavelet_far.txt"] = text_forms.wavelet_sheet(
        time, np.cos(time / 6) * np.exp(-(time**2) / 300)
    ).delimited()
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    study, draft = drafted(tmp_path, small_study, ["near", "far"], "logs")
    found = {
        well.name: (len(well.logs), well.checkshots and well.checkshots.file.name) for well in study.wells
    }
    assert found == {
        "W1": (1, "cs_W01.txt"),
        "W1 A": (1, "w-1a_cs.txt"),
        "W2": (1, "td.txt"),
        "W7": (2, None),
        "W10": (1, "W10_T2.txt"),
    }
    assert [guess for guess in draft.guesses if "belongs" in guess and "W10_T2.txt" not in guess] == []
    assert "W10_T2.txt belongs" in draft.text and "#   W3_cs.txt" in draft.text
    assert [stack.wavelet and stack.wavelet.file.name for stack in study.seismic.stacks] == [
        None,
        "wavelet_far.txt",
    ]
    assert study.facies["oil_sand"].like == "brine_sand"


@pytest.mark.parametrize(
    ("names", "chosen", "guessed"),
    [(["line_24"], "line_24", 1), (["velocity", "PSTM_full", "other"], "PSTM_full", 0)],
)
def test_a_full_stack(tmp_path, small_study, names, chosen, guessed):
    study, draft = drafted(tmp_path, small_study, names)
    assert [(stack.file.stem, stack.is_full_stack) for stack in study.seismic.stacks] == [(chosen, True)]
    assert sum("full stack" in guess for guess in draft.guesses) == guessed


def test_each_well_gets_its_own_times(tmp_path, small_study):
    depth = np.arange(2000.0, 2050.0)
    for name, more in {"F-1": "", "F-2": "", "F-3": "GL.M -90 :", "F-4": "", "F-5": "", "F-6": ""}.items():
        head = f"~V\nVERS. 2.0 :\n~W\nWELL. 7/1-{name} :\nX.M 431000 :\nY.M 6471000 :\nEKB.M 25 :\n{more}\n"
        curves = (
            f"~C\nDEPT.M :\nDT.US/F :\nRHOB.G/CC :\nGR.API :\nT2.{'MS' if name == 'F-4' else 'LB'} :\n~A\n"
        )
        rows = "".join(f"{at} 100 2.3 {30 + at % 7 * 15} {at * 0.9}\n" for at in depth)
        (tmp_path / f"logs of {name}.las").write_text(head + curves + rows)
    (tmp_path / "F-1_ACTUAL").write_text("MD INC AZI\n0 0 0\n1000 5 40\n3000 10 40\n")
    for name in ("7_1-F-1", "7_1-F-5A"):
        (tmp_path / f"{name}_shots.csv").write_text("MD,TWT\n1000,1000\n2100,1900\n")
    picks = ("F-1,A,2010,1800", "F-1,B,2040,1820", "F-2,A,2010,1810", "F-2,B,2040,1830", "F-5 A,A,2010,1800")
    (tmp_path / "picks.csv").write_text("Well,Pick,MD,TWT\n" + "".join(f"NO 7/1-{row}\n" for row in picks))
    (tmp_path / "F-6_D2T_TVDSS.txt").write_text("1000 1.0\n1500 1.4\n2100 1.9\n")
    (tmp_path / "lost.las").write_text(
        f"~V\nVERS. 2.0 :\n~W\nWELL. G-1 :\n{curves.replace('T2.LB', 'TWT.MS')}{rows}"
    )
    (tmp_path / "gamma.csv").write_text("MD,GR\n1000,50\n1001,60\n")
    (tmp_path / "report.pdf").write_bytes(b"%PDF-1.4\n")

    study, draft = drafted(tmp_path, small_study, ["full"], "logs")
    assert [
        (
            well.checkshots and well.checkshots.file.name,
            well.time_from,
            well.curves.get("twt"),
            bool(well.tops),
        )
        for well in study.wells
    ] == [
        ("7_1-F-1_shots.csv", None, None, True),
        ("picks.csv", None, None, True),
        (None, "sonic", None, False),
        (None, None, "T2", False),
        (None, None, None, False),
        ("F-6_D2T_TVDSS.txt", None, None, False),
    ]
    assert (study.wells[0].deviation.file.name, study.wells[2].water_depth) == ("F-1_ACTUAL", 90)
    assert study.wells[5].checkshots.columns == {"tvdss": 1, "twt": 2}
    assert len(draft.todos) == 1 and '# name = "G-1"' in draft.text
    assert "report.pdf: a PDF document" in draft.text and "gamma.csv: its well has neither" in draft.text


@pytest.mark.parametrize(
    ("field", "edits", "facies", "least_tie"),
    [
        ("volve_line", {}, ["shale", "oil_sand", "brine_sand"], 0.65),
        (
            "penobscot",
            {"# x = ...": "inline = 1190", "# y = ...": "crossline = 1155"},
            ["shale", "brine_sand"],
            0.5,
        ),
    ],
)
def test_a_delivered_field_is_tied_from_its_draft(reference_data, tmp_path, field, edits, facies, least_tie):
    draft = write_draft(reference_data / "fields" / field, path := tmp_path / "study.toml")
    assert len(draft.todos) == bool(edits)
    text = draft.text
    for asked, answer in edits.items():
        text = text.replace(asked, answer)
    path.write_text(text, "utf-8")
    study = rpi.load_study(path)
    assert (list(study.facies), study.inversion.method) == (facies, "learned")
    assert max(tie.correlations.mean() for tie in rpi.prepare(study).tied.wells.values()) > least_tie


def test_a_folder_without_data_is_refused(tmp_path, capsys):
    assert main(["init", str(tmp_path)]) == main(["init", str(tmp_path / "absent")]) == 2
    assert "neither SEG-Y nor well logs" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
