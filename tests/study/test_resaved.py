"""A study whose every file is in an odd form gives the result of the clean one."""

import pytest

import rpi_plugin as rpi
from cheap_study import cheap_study
from study.resaving import FORMS, LOSSY, batches, change, resave_batch

BATCH = {
    "seismic": ["IBM, little-endian", "lines at 9 and 21", "shuffled"],
    "logs": ["LAS in field units", "semicolons and decimal commas", "LAS running upward"],
    "checkshots": ["Petrel", "one-way seconds", "feet"],
    "deviation": ["Petrel", "XYZ"],
    "horizons": ["XYZ in seconds", "Irap ASCII"],
}


def test_odd_files_give_the_same_result(small_study, tmp_path):
    """Without the two steps that amplify rounding, so that any change is the readers'."""
    study = cheap_study(small_study, {"compartments.use_seismic": False, "conditioning.denoise": False})
    found = change(rpi.invert(rpi.load_study(resave_batch(study, tmp_path, BATCH))), rpi.invert(study))
    assert found.porosity < 1e-3 and found.probability < 5e-3 and found.cells == 0


def test_odd_files_give_the_same_result_with_every_step_on(small_study, cheap_result, tmp_path):
    result = rpi.invert(rpi.load_study(resave_batch(cheap_study(small_study), tmp_path, BATCH)))
    found = change(result, cheap_result)
    assert found.probability_rms < 2e-3 and found.cells == 0
    if not (found.porosity < 1e-3 and found.probability < 5e-3):
        pytest.xfail(f"denoising and the pooled contacts amplify rounding in a few cells: {found}")


def test_the_benchmark_tries_every_form(small_study):
    planned = list(batches(rpi.load_study(small_study)))
    for kind, forms in FORMS.items():
        assert sorted([name for batch in planned for name in batch[kind]] + LOSSY.get(kind, [])) == sorted(
            forms
        )
