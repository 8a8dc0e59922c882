"""Real seismic and wells from Volve and Penobscot, which are kept outside this project."""

import numpy as np
import pytest

import rpi_plugin as rpi
from rpi_engine.seismic.upscaling import cell_means
from rpi_engine.statistics.scores import correlation


def test_volve_ties_and_inverts(reference_data):
    prepared = rpi.prepare(rpi.load_study(reference_data / "volve" / "study.toml"))
    hole, well, twt = prepared.inputs.boreholes[0], prepared.wells[0], prepared.problem.twt
    assert np.interp(3821.5, hole.measured_depth, hole.twt) == pytest.approx(2646.3, abs=2)  # top Hugin
    assert prepared.tied.wells[well.name].correlations.min() >= 0.8

    solved, scored = prepared.solver.solve(prepared.problem.sample), (twt >= 2560) & (twt <= 2712)
    logs = {"ip": well.curves["vp"] * well.curves["density"], "porosity": well.curves["porosity"]}
    for name, least in (("ip", 0.75), ("porosity", 0.35)):
        assert (
            correlation(cell_means(well.twt, logs[name], twt)[scored], solved[f"{name}_mean"][0, scored])
            >= least
        )


@pytest.mark.parametrize(
    ("field", "least"), [("volve_line", {"F-4": 0.7, "F-15 C": 0.7}), ("penobscot", {"L-30": 0.55})]
)
def test_fields_with_raw_logs_and_a_full_stack_tie(reference_data, field, least):
    study = rpi.load_study(reference_data / "fields" / field / "study.toml", {"rock_physics.model": "linear"})
    tied = rpi.prepare(study).tied
    for name, correlation_wanted in least.items():
        assert tied.wells[name].correlations[0] >= correlation_wanted
